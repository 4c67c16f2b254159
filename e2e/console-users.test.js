import assert from "node:assert/strict";
import { test } from "node:test";
import { act, enrol, enter, markup, openConsole, press, sees, seesTitle } from "./console-steps.js";
import { errorCodes } from "./support/graphql.js";
import { password } from "./support/portero.js";
import { eventually } from "./support/wait.js";

/**
 * Opens the page of a new account.
 * @param {import("node:test").TestContext} t
 */
async function openAccount(t) {
  const { page, portero } = await openConsole(t);
  const ana = await portero.signUp("ana@example.com", { phone: "555 0100", age: 30 });
  const admin = await portero.logIn();
  await enter(page, `/users/${ana.user.id}`);
  await seesTitle(page, "Ana Rojas");
  const stored = async (/** @type {string} */ fields) => (await portero.data(`{ user(id: "${ana.user.id}") { ${fields} } }`, {}, admin.accessToken)).user;
  return { page, portero, ana, admin, stored };
}

test("users are paged, searched and filtered, and Back returns to the same page", async (t) => {
  const { page, portero } = await openConsole(t);
  await Promise.all(Array.from({ length: 22 }, (_, i) => portero.signUp(`person${i}@example.com`)));
  await portero.signUp("jose@example.com", { firstName: "José", role: "comprador" });
  await enter(page);
  await sees(page, "1–20 of 24");
  await press(page, "Next");
  await sees(page, "21–24 of 24");
  await page.getByRole("table").getByRole("link").first().click();
  await seesTitle(page, "Ana Rojas");
  await page.goBack();
  await sees(page, "21–24 of 24");
  await press(page, "Previous");
  await sees(page, "1–20 of 24");

  await page.getByLabel("Search").fill(" JOSE rojas ");
  await sees(page, "1–1 of 1");
  await page.getByLabel("Status").selectOption("Active");
  await sees(page, "No account matches");
  await page.getByLabel("Search").fill("");
  await sees(page, "1–20 of 23");
  await page.getByLabel("Role").selectOption("admin");
  await sees(page, "1–1 of 1");
  await page.reload();
  await sees(page, "1–1 of 1");
});

test("the rows do not wait for the total, or fail with it", async (t) => {
  const { page, portero } = await openConsole(t);
  await Promise.all(Array.from({ length: 20 }, (_, i) => portero.signUp(`person${i}@example.com`)));
  /** @type {import("playwright-core").Route[]} */
  const totals = [];
  await page.route("**/graphql", (route) => (route.request().postDataJSON().query.includes("totalCount") ? totals.push(route) : route.continue()));
  await enter(page);
  await sees(page, /^1–20$/);
  const first = await eventually("the request for the total", () => totals[0]);
  await first.fulfill({ json: { data: null, errors: [{ message: "Too slow.", extensions: { code: "UNAVAILABLE" } }] } });
  await page.evaluate(() => fetch("/healthz").then(() => {})); // by now the page has read that answer
  await press(page, "Next");
  await sees(page, /^21–21$/);
  await (await eventually("a second request for the total", () => totals[1])).continue();
  await sees(page, "21–21 of 21");
  await press(page, "Previous");
  await sees(page, "1–20 of 21");
  assert.equal(totals.length, 2);
});

test("typing sends one search, and a late answer to an older one is ignored", async (t) => {
  const { page, portero } = await openConsole(t);
  await portero.signUp("ana@example.com");
  await page.clock.install();
  await enter(page);
  await sees(page, "1–2 of 2");
  await page.clock.pauseAt(Date.now() + 5000);
  /** @type {import("playwright-core").Route[]} */
  const searches = [];
  await page.route("**/graphql", (route) => (route.request().postDataJSON().variables?.filter?.search ? searches.push(route) : route.continue()));
  for (const [i, text] of ["nobody", "ana@"].entries()) {
    await page.getByLabel("Search").clear();
    await page.getByLabel("Search").pressSequentially(text);
    await page.clock.runFor(300);
    await eventually("the search", () => searches[i]);
  }
  assert.deepEqual(searches.map((route) => route.request().postDataJSON().variables.filter.search), ["nobody", "ana@"]);
  await searches[1].continue();
  await sees(page, "1–1 of 1");
  await searches[0].continue();
  await (await searches[0].request().response())?.finished();
  await page.evaluate(() => fetch("/healthz").then(() => {})); // by now the page has read that answer
  assert.match(await page.getByRole("main").innerText(), /ana@example\.com/);
});

test("an edit shows errors at their fields, and saves only what changed", async (t) => {
  const { page, portero, ana, stored } = await openAccount(t);
  const dialog = await act(page, "Edit", { Email: "no address", Age: "500" }, "Save");
  await dialog.locator("[name=age][aria-invalid=true]").waitFor();
  await dialog.locator("[name=email][aria-invalid=true]:focus").waitFor();
  await dialog.getByLabel("Age").fill("41");
  await dialog.getByLabel("Email").fill("admin@example.com");
  await press(dialog, "Save");
  await sees(dialog, "This email already has an account.");

  await portero.data('mutation { updateProfile(input: { lastName: "Vega" }) { id } }', {}, ana.accessToken);
  await dialog.getByLabel("Email").fill("ana@example.com");
  await dialog.getByLabel("Phone").clear();
  await dialog.getByLabel("Role").selectOption("productor");
  await press(dialog, "Save");
  await seesTitle(page, "Ana Vega");
  assert.deepEqual(await stored("age phone role emailVerified"), { age: 41, phone: null, role: "productor", emailVerified: true });
  await page.locator("button:focus", { hasText: "Edit" }).waitFor();
});

test("an account is suspended until a date, reactivated, deleted and erased", async (t) => {
  const { page, stored } = await openAccount(t);
  const dialog = await act(page, "Suspend", { Reason: "Spam", "End date": "2001-01-01T09:00" });
  await sees(dialog, "End date must be in the future.");
  await page.keyboard.press("Escape");
  await page.locator("button:focus", { hasText: "Suspend" }).waitFor();

  await act(page, "Suspend", { Reason: "Spam", "End date": "2099-01-01T09:00" });
  await sees(page, /Suspended by an admin until Jan 1, 2099.*Reason: Spam/);
  assert.equal(Date.parse((await stored("suspendedUntil")).suspendedUntil), new Date("2099-01-01T09:00").getTime());
  for (const [action, status] of [["Reactivate", "ACTIVE"], ["Delete", "DELETED"]]) {
    await (await act(page, action)).waitFor({ state: "detached" });
    assert.deepEqual(await stored("status"), { status });
  }

  await act(page, "Erase", { Email: "other@example.com" });
  await sees(dialog, "Email is not this account's.");
  assert.notEqual(await stored("id"), null);
  await dialog.getByLabel("Email").fill(" Ana@Example.com");
  await press(dialog, "Erase");
  await sees(page, "1–1 of 1");
  assert.equal(await stored("id"), null);
});

test("sessions are ended, and a password and a second factor are reset", async (t) => {
  const { page, portero, ana, stored } = await openAccount(t);
  await enrol(portero, ana.accessToken);
  await sees(page.getByRole("region", { name: "Sessions" }), "127.0.0.1");
  await act(page, "End sessions");
  await sees(page, "No live session.");
  await sees(page.getByRole("region", { name: "Recent events" }), "Session ended");
  assert.deepEqual(errorCodes(await portero.request("{ me { id } }", {}, ana.accessToken)), ["UNAUTHENTICATED"]);

  await act(page, "Reset second factor");
  await sees(page, "The second factor was removed.");
  assert.deepEqual(await stored("totpEnabled"), { totpEnabled: false });

  const dialog = await act(page, "Reset password", { "New password": "short" });
  await dialog.locator("[aria-invalid=true]").waitFor();
  await dialog.getByLabel("New password").fill(`${password}-2`);
  await press(dialog, "Reset password");
  await sees(page, "The password was reset.");
  await portero.data(`mutation { login(input: { email: "ana@example.com", password: "${password}-2" }) { expiresAt } }`);
});

test("the last admin is kept, and an unknown account is reported", async (t) => {
  const { page, portero, admin } = await openAccount(t);
  await page.goto(`${portero.url}/console#/users/${admin.user.id}`);
  await sees(page, "(this session)");
  await sees(await act(page, "Delete"), "This is the last active admin.");
  for (const id of ["0".repeat(24), "nonsense"]) {
    await page.goto(`${portero.url}/console#/users/${id}`);
    await page.reload();
    await sees(page, "There is no such account");
  }
});

test("the audit log is paged and filtered", async (t) => {
  const { page, portero } = await openAccount(t);
  await Promise.all(Array.from({ length: 20 }, () => portero.logIn()));
  await page.getByRole("link", { name: "All about this account" }).click();
  await sees(page.getByRole("table"), "Email verified");
  assert.doesNotMatch(await page.getByRole("table").innerText(), /admin@example\.com/);
  await page.getByLabel("About account").fill("nonsense");
  await sees(page.getByRole("alert"), /userId/);
  await page.getByLabel("About account").clear();
  await sees(page, "1–20");
  await press(page, "Next");
  await sees(page, /^21–\d+$/);
  await page.getByRole("combobox", { name: "Event" }).selectOption("Registered");
  await sees(page, /^1–2$/);
  await page.getByRole("combobox", { name: "Event" }).selectOption("Data exported");
  await sees(page, "No event matches");
});

test("markup in an account's fields stays text, and every view fits a phone", async (t) => {
  const { page, portero } = await openConsole(t, {}, { viewport: { width: 375, height: 700 } });
  const { user, accessToken } = await portero.signUp(`${"long".repeat(15)}@example.com`, { firstName: markup, lastName: "W".repeat(100), role: "comprador" });
  await portero.data("mutation($text: String!) { submitBusinessProfile(input: { companyName: $text, address: $text }) { id } }", { text: markup }, accessToken);
  await enter(page, `/users/${user.id}`);
  await act(page, "Reject", { Reason: markup });
  await sees(page, `Reason: ${markup}`);
  await portero.signUp("second@example.com", { firstName: markup, role: "comprador" });
  for (const [view, text] of [[`users/${user.id}`, markup], ["users", "1–3 of 3"], ["approvals", "1 awaiting approval"], ["audit", "Status changed"]]) {
    await page.goto(`${portero.url}/console#/${view}`);
    await page.getByRole("main").getByText(text).filter({ visible: true }).first().waitFor();
    if (view !== "audit") await sees(page.getByRole("main"), markup);
    assert.equal(await page.locator("img").count(), 0, view);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375, view);
  }
});

test("an admin's own email needs their password", async (t) => {
  const { page, portero } = await openConsole(t);
  await enter(page, `/users/${(await portero.logIn()).user.id}`);
  await press(page, "Edit");
  await page.getByLabel("Email").fill("boss@example.com");
  await press(page, "Save");
  await press(page.getByRole("dialog", { name: "Confirm that it is you" }), "Cancel");
  await sees(page, "give your current password");
  await press(page, "Save");
  await page.getByLabel("Your password").fill("wrong");
  await press(page, "Confirm");
  await sees(page, "The current password is wrong.");
  await page.getByLabel("Your password").fill(password);
  await press(page, "Confirm");
  await sees(page, "The changes were saved.");
  await portero.logIn("boss@example.com");
});
