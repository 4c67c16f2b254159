import assert from "node:assert/strict";
import { test } from "node:test";
import { act, enter, openConsole, press, sees } from "./console-steps.js";
import { password } from "./support/portero.js";
import { eventually } from "./support/wait.js";

const REGISTER = "mutation($input: RegisterInput!) { register(input: $input) { id } }";
const SUBMIT = 'mutation($name: String!) { submitBusinessProfile(input: { companyName: $name, address: "1 Example Street" }) { id } }';
const buyer = (/** @type {string} */ name) => ({ email: `${name.toLowerCase()}@example.com`, password, firstName: name, lastName: "Rojas", role: "comprador" });

test("a buyer moves through the queue live, and is approved", async (t) => {
  const { page, portero } = await openConsole(t);
  const stage = (/** @type {string} */ name) => page.getByRole("region", { name });
  await enter(page, "/approvals");
  await sees(page, "Nobody is waiting");
  await sees(page, /^Live$/);

  await portero.data(REGISTER, { input: buyer("Ana") });
  await sees(stage("Email not verified"), "ana@example.com");
  await page.getByRole("button", { name: "Approve Ana Rojas" }).focus();
  const input = { email: "ana@example.com", code: await portero.inbox.code("ana@example.com") };
  const { accessToken } = (await portero.data("mutation($input: VerifyEmailInput!) { verifyEmail(input: $input) { accessToken } }", { input })).verifyEmail;
  await sees(stage("Awaiting approval"), "ana@example.com");
  assert.doesNotMatch(await page.getByRole("main").innerText(), /business/i);
  await portero.data(SUBMIT, { name: "Example Beans" }, accessToken);
  await sees(stage("Ready for review"), "Example Beans");
  await page.getByRole("link", { name: "Approvals 1 waiting" }).waitFor();

  await page.keyboard.press("Enter"); // the focus has followed the row
  await press(page.getByRole("dialog"), "Approve");
  await sees(page, "Nobody is waiting");
  const { me } = await portero.data("{ me { status businessProfile { reviewStatus } } }", {}, accessToken);
  assert.deepEqual(me, { status: "ACTIVE", businessProfile: { reviewStatus: "APPROVED" } });
});

test("a rejection mails its reason, and an early approval warns first", async (t) => {
  const { page, portero } = await openConsole(t);
  await portero.signUp("ana@example.com", buyer("Ana"));
  await portero.data(REGISTER, { input: buyer("Luz") });
  await enter(page, "/approvals");
  await act(page, "Reject Ana Rojas", { Reason: "No tax number" }, "Reject");
  await sees(page, "0 awaiting approval, 1 unverified.");
  await eventually("the rejection's mail", async () => (await portero.inbox.mails("ana@example.com")).some((mail) => mail.text.includes("No tax number")));

  await press(page, "Approve Luz Rojas");
  await sees(page.getByRole("dialog"), "Nobody has proved to own this email.");
  await press(page.getByRole("dialog"), "Approve");
  await sees(page, "Nobody is waiting");
});

test("after a restart the socket refreshes the session, reconnects and catches up", async (t) => {
  const { page, context, portero } = await openConsole(t);
  await page.clock.install();
  await enter(page, "/approvals");
  await sees(page, /^Live$/);
  await page.clock.pauseAt(Date.now() + 5000); // holds back the reconnection
  await portero.restart();
  await sees(page, "Reconnecting…");
  await context.clearCookies({ name: "auth_token" });
  await portero.signUp("ana@example.com", buyer("Ana"));
  await page.clock.resume();
  await sees(page, "ana@example.com");
  await sees(page, /^Live$/);
  await portero.signUp("luz@example.com", buyer("Luz"));
  await sees(page, "luz@example.com");
});

test("the queue spans roles and pages", async (t) => {
  const { page, portero } = await openConsole(t, { ROLES_NEEDING_APPROVAL: "comprador,productor" });
  await Promise.all(Array.from({ length: 101 }, (_, i) => portero.data(REGISTER, { input: buyer(`Buyer${i}`) })));
  await portero.signUp("ana@example.com", { role: "productor" });
  await enter(page, "/approvals");
  await sees(page, "1 awaiting approval, 101 unverified.");
});

test("once somebody has a business profile, those without one stand apart", async (t) => {
  const { page, portero } = await openConsole(t);
  await portero.data(SUBMIT, { name: "Example Beans" }, (await portero.signUp("ana@example.com", buyer("Ana"))).accessToken);
  await portero.signUp("luz@example.com", buyer("Luz"));
  await enter(page, "/approvals");
  await sees(page.getByRole("region", { name: "Ready for review" }), "ana@example.com");
  await sees(page.getByRole("region", { name: "No business profile yet" }), "luz@example.com");
});
