import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseEnv } from "node:util";
import { refusingServers } from "./console-servers.js";
import { act, appFolder, enter, markup, openConsole, press, sees, seesTitle } from "./console-steps.js";
import { assertAccessible } from "./support/axe.js";
import { password } from "./support/portero.js";
import { eventually } from "./support/wait.js";

const register = (portero, email, role) =>
  portero.data("mutation ($input: RegisterInput!) { register(input: $input) { id } }", { input: { email, password, firstName: "Luz", role } });

test("the overview counts and plots, and tells unverified from awaiting approval", async (t) => {
  const { page, portero } = await openConsole(t);
  await portero.signUp("awaiting@example.com", { role: "comprador" });
  await register(portero, "buyer@example.com", "comprador");
  await register(portero, "user@example.com");
  await portero.request('mutation { login(input: { email: "admin@example.com", password: "wrong" }) { expiresAt } }');
  await enter(page, "");
  await seesTitle(page, "Overview");
  for (const name of ["Accounts 4", "Unverified 2", "Awaiting approval 1", "Invitations 0"]) await page.getByRole("link", { name, exact: true }).waitFor();
  await page.getByRole("img", { name: /^Logins by day, over 30 days: 2 in all/ }).waitFor();
  await page.getByLabel("Period").selectOption("Last 7 days");
  await page.getByRole("img", { name: /^Failed logins by day, over 7 days: 1 in all/ }).waitFor();
  await page.getByText("Show the numbers").click();
  assert.equal(await page.getByRole("table", { name: "Activity by day" }).getByRole("row").count(), 8);
  await assertAccessible(page);

  const badges = () => page.getByRole("table").locator(".badge").allInnerTexts();
  await page.getByRole("link", { name: "Unverified 2" }).click();
  await sees(page, "1–2 of 2");
  assert.deepEqual(await badges(), ["Unverified", "Unverified"]);
  await page.getByLabel("Status").selectOption("Awaiting approval");
  await sees(page, "1–1 of 1");
  assert.deepEqual(await badges(), ["Awaiting approval"]);
  await page.goto(`${portero.url}/console#/users?status=PENDING`); // a link from an earlier release
  await sees(page, "1–3 of 3");
});

test("a plot can be read with zero, one and huge values", async (t) => {
  const { page } = await openConsole(t);
  const activity = [
    { day: "2026-01-30", signUps: 0, logins: 0, failedLogins: 2147483647 },
    { day: "2026-01-31", signUps: 0, logins: 1, failedLogins: 1 },
  ];
  await page.route("**/graphql", (route) => (route.request().postData().includes("activity(") ? route.fulfill({ json: { data: { activity } } }) : route.continue()));
  await enter(page, "");
  await page.getByRole("img", { name: "Sign-ups by day, over 2 days: none." }).waitFor();
  const plots = await page.locator(".plot").evaluateAll((all) => all.map((plot) => ({
    axis: [...plot.querySelectorAll(".y span")].map((tick) => tick.textContent),
    bars: [...plot.querySelectorAll(".bar")].map((bar) => Math.round(bar.height.baseVal.value)),
  })));
  assert.deepEqual(plots, [{ axis: ["2", "1", "0"], bars: [0, 0] }, { axis: ["2", "1", "0"], bars: [0, 50] }, { axis: ["3B", "1.5B", "0"], bars: [72, 2] }]);
  await page.getByRole("img", { name: "Failed logins" }).locator("g").first().hover();
  await sees(page, "2,147,483,647 on Jan 30");
  await assertAccessible(page);
});

test("failed mail and webhooks raise a sign, show their cause as text, and are retried or discarded", async (t) => {
  const servers = await refusingServers(t, markup);
  const { page, portero } = await openConsole(t, servers.settings);
  const { accessToken } = await portero.logIn();
  for (const name of ["ana", "luz", "eva", "bea"]) await portero.data(`mutation { adminInviteUser(input: { email: "${name}@example.com" }) { id } }`, {}, accessToken);
  await portero.data('mutation { adminCreateUser(input: { email: "new@example.com", firstName: "New" }) { id } }', {}, accessToken);
  await eventually("the failures", async () => {
    const { mail, hooks } = await portero.data("{ mail: deliveries(kind: MAIL) { failedCount } hooks: deliveries(kind: WEBHOOK) { nodes { cause } } }", {}, accessToken);
    return mail.failedCount === 4 && hooks.nodes.some(({ cause }) => cause);
  });
  await enter(page, "");
  await sees(page, /^4 mails and \d webhooks? could not be delivered\.$/);
  await assertAccessible(page);
  await page.getByRole("link", { name: "See why, and retry" }).click();
  await sees(page.getByRole("row", { name: "ana@example.com" }), markup);
  await sees(page.getByRole("table", { name: "Webhooks" }), "503");
  assert.equal(await page.locator("img").count(), 0);
  await assertAccessible(page);

  await page.getByRole("table", { name: "Webhooks" }).getByRole("button", { name: "Retry" }).first().click();
  await sees(page, "It is being sent again.");

  const row = (name) => page.getByRole("row", { name: `${name}@example.com` });
  await row("bea").getByRole("button", { name: "Discard" }).click();
  await assertAccessible(page);
  await press(page.getByRole("dialog"), "Discard");
  servers.mended = true;
  await row("ana").getByRole("button", { name: "Retry" }).click();
  await row("ana").waitFor({ state: "detached" });
  assert.deepEqual(servers.mails, ["ana@example.com"]);
  await press(page, "Retry these mails");
  await assertAccessible(page);
  await press(page.getByRole("dialog"), "Retry");
  await sees(page, "No mail is waiting");
  assert.deepEqual(servers.mails.toSorted(), ["ana@example.com", "eva@example.com", "luz@example.com"]);
});

test("a new app sees nothing that it does not use", async (t) => {
  const { path, run } = appFolder();
  run(["init", "--yes", "--name", "Team Notes"]);
  const { page, portero } = await openConsole(t, { ...parseEnv(readFileSync(join(path, ".env"), "utf8")), PORTERO_CONFIG: join(path, "portero.yaml") });
  const unused = /approv|rejected|business|attribute|identit|passkeys|webhook|phone|\bage\b/i;
  const looksPlain = async (text) => {
    await sees(page, text);
    assert.doesNotMatch(await page.locator("body").textContent(), unused);
  };
  await register(portero, "luz@example.com");
  await enter(page, "/approvals");
  await seesTitle(page, "Overview");
  await looksPlain("luz@example.com");
  await page.getByRole("link", { name: "Deliveries" }).click();
  await looksPlain("No mail is waiting");
  await page.getByRole("link", { name: "Users" }).click();
  await page.getByLabel("Select this page").check();
  await press(page, "Add user");
  await looksPlain("No mail is sent");
  await press(page, "Cancel");
  await page.getByRole("link", { name: "Luz" }).click();
  await press(page, "Edit");
  await looksPlain("A new email counts");
});

test("a field that the app requires is asked for", async (t) => {
  const { page } = await openConsole(t, { REST_DIALECTS: "ecoit" });
  await enter(page);
  await act(page, "Add user", { Email: "luz@example.com", "First name": "Luz", "Last name": "Vega", Phone: "555 0100", Age: "41" });
  await seesTitle(page, "Luz Vega");
  await sees(page.getByRole("region", { name: "Profile" }), "555 0100");
});
