// Adding and inviting, attributes, identities and service keys.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { act, appWithAttributes, enter, markup, openConsole, press, sees, seesTitle } from "./console-steps.js";
import { assertAccessible } from "./support/axe.js";
import { errorCodes } from "./support/graphql.js";
import { password } from "./support/portero.js";

const closed = (dialog) => dialog.waitFor({ state: "detached" });

async function stored(portero, email, fields) {
  const { users } = await portero.data(`{ users(filter: { email: "${email}" }) { nodes { ${fields} } } }`, {}, (await portero.logIn()).accessToken);
  return users.nodes[0];
}

/** Opens the page of an imported account. */
async function openImported(t, account) {
  const { page, portero } = await openConsole(t, appWithAttributes([{ email: "ana@example.com", firstName: "Ana", emailVerified: true, ...account }]));
  const { id } = await stored(portero, "ana@example.com", "id");
  await enter(page, `/users/${id}`);
  await seesTitle(page, "Ana");
  return { page, portero, id };
}

test("a user is added with a username, an external id and attributes, and can log in", async (t) => {
  const { page, portero } = await openConsole(t, appWithAttributes());
  await enter(page);
  const values = { Email: " Luz@Example.com", "First name": "Luz", Username: "no spaces", "External id": markup, Password: password, Seats: "501" };
  const dialog = await act(page, "Add user", values);
  await dialog.locator("[name=username][aria-invalid=true]:focus").waitFor();
  await sees(dialog, "Seats must be at most 500.");
  await assertAccessible(page);
  await dialog.getByLabel("Username").fill("Luz.V");
  await dialog.getByLabel("Seats").fill("0");
  await dialog.getByLabel("Role").selectOption("productor");
  await press(dialog, "Add user");
  await seesTitle(page, "Luz");
  for (const text of ["Luz.V", markup]) await sees(page.getByRole("region", { name: "Profile" }), text);
  assert.deepEqual(await stored(portero, "luz@example.com", "role status attributes"), { role: "productor", status: "ACTIVE", attributes: { plan: "free", seats: 0 } });
  await portero.logIn("luz@example.com");

  await closed(await act(page, "Edit", { Username: "", "External id": "crm-7" }, "Save"));
  assert.deepEqual(await stored(portero, "luz@example.com", "username externalId"), { username: null, externalId: "crm-7" });

  await page.getByRole("link", { name: "Overview" }).click();
  await press(page, "Add user");
  await dialog.getByLabel("Email", { exact: true }).fill("eva@example.com");
  await dialog.getByLabel("First name").fill("Eva");
  await dialog.getByLabel("Count the email as verified").uncheck();
  await press(dialog, "Add user");
  await seesTitle(page, "Eva");
  await sees(page, /^Unverified$/);
});

test("an invitation is sent, sent again and revoked", async (t) => {
  const { page, portero } = await openConsole(t, { ...appWithAttributes(), ASSIGNED_ROLES: "editor" });
  const opens = (link) => portero.request("query ($token: String!) { invitation(token: $token) { role attributes } }", { token: new URL(link).searchParams.get("token") });
  await enter(page);
  const dialog = await act(page, "Invite", { Email: "nobody" }, "Send invitation");
  await dialog.locator("[name=email][aria-invalid=true]").waitFor();
  await assertAccessible(page);
  await dialog.getByLabel("Email").fill("luz@example.com");
  await dialog.getByLabel("Role").selectOption("editor");
  await dialog.getByLabel("Plan").selectOption("pro");
  await press(dialog, "Send invitation");
  await sees(page.getByRole("table", { name: "Invitations" }), "luz@example.com");
  await assertAccessible(page);
  const first = await portero.inbox.link("luz@example.com");
  assert.deepEqual((await opens(first)).data.invitation, { role: "editor", attributes: { plan: "pro" } });

  await press(page, "Resend luz@example.com");
  await assertAccessible(page);
  await press(dialog, "Resend");
  const second = await portero.inbox.link("luz@example.com");
  assert.deepEqual([errorCodes(await opens(first)), errorCodes(await opens(second))], [["INVALID_TOKEN"], []]);

  await press(page, "Revoke luz@example.com");
  await assertAccessible(page);
  await press(dialog, "Revoke");
  await sees(page, "No open invitation");
  assert.deepEqual(errorCodes(await opens(second)), ["INVALID_TOKEN"]);
});

test("each type of attribute is edited and cleared, and only changed keys are sent", async (t) => {
  const { page, portero } = await openImported(t, { attributes: { note: markup, renewal: "2027-03-01T09:05:07Z" } });
  const sent = [];
  page.on("request", (request) => request.postData()?.includes("adminUpdateUser") && sent.push(request.postDataJSON().variables.input));
  const panel = page.getByRole("region", { name: "Attributes" });
  await sees(panel, markup);

  const dialog = await act(page, "Edit attributes", { Preferences: "{oops", Seats: "2.5", Website: "javascript:alert(1)" }, "Save");
  await sees(dialog, "Preferences is not valid JSON");
  await dialog.getByLabel("Preferences").fill(JSON.stringify({ theme: markup }));
  await press(dialog, "Save");
  await sees(dialog, "Website must be a URL");
  await assertAccessible(page);
  await dialog.getByLabel("Website").fill("https://example.com/ana");
  await dialog.getByLabel("Plan").selectOption("pro");
  await dialog.getByLabel("Newsletter").selectOption("No");
  await press(dialog, "Save");
  await closed(dialog);
  const written = { plan: "pro", seats: 2.5, newsletter: false, website: "https://example.com/ana", preferences: { theme: markup } };
  assert.deepEqual(sent.at(-1), { attributes: written });
  await panel.getByRole("link", { name: written.website }).waitFor();
  assert.equal(await page.locator("img").count(), 0);

  await closed(await act(page, "Edit attributes", { Renewal: "2027-04-02T10:30" }, "Save"));
  assert.equal(Date.parse((await stored(portero, "ana@example.com", "attributes")).attributes.renewal), Date.parse("2027-04-02T10:30Z"));

  await press(page, "Edit attributes");
  for (const label of ["Seats", "Renewal", "Website", "Note", "Preferences"]) await dialog.getByLabel(label).clear();
  for (const label of ["Plan", "Newsletter"]) await dialog.getByLabel(label).selectOption("Not set");
  await press(dialog, "Save");
  await closed(dialog);
  await closed(await act(page, "Edit attributes", { Renewal: "2028-02-29" }, "Save"));
  assert.deepEqual(await stored(portero, "ana@example.com", "attributes"), { attributes: { plan: "free", renewal: "2028-02-29" } });
});

test("an attribute that only admins read is shown after a session is renewed at the start", async (t) => {
  const { page } = await openImported(t, { attributes: { note: "Pays late" } });
  await page.context().clearCookies({ name: "auth_token" });
  await page.reload();
  await sees(page, "Pays late");
});

test("identities and passkeys are shown, and an identity is unlinked", async (t) => {
  const createdAt = Date.parse("2026-01-31");
  const identities = [{ provider: "github", subject: markup, email: "ana@work.example", createdAt }, { provider: "gitlab", subject: "7", createdAt }];
  const { page, portero } = await openImported(t, { factors: { identities, passkeys: { abc: { credential: "{}", name: markup, createdAt } } } });
  await sees(page.getByRole("region", { name: "Passkeys" }), markup);
  await sees(page.getByRole("region", { name: "Linked identities" }), markup);
  await assertAccessible(page);
  await press(page, "Reset second factor");
  await assertAccessible(page);
  await press(page, "Cancel");
  await press(page, "Unlink github");
  await assertAccessible(page);
  await press(page.getByRole("dialog"), "Unlink");
  await sees(page, "github was unlinked.");
  assert.deepEqual(await stored(portero, "ana@example.com", "identities { provider }"), { identities: [{ provider: "gitlab" }] });
});

test("a service key needs proof, is shown once, is named in the audit log, and is revoked", async (t) => {
  const { page, portero } = await openConsole(t, {}, { permissions: ["clipboard-read", "clipboard-write"] });
  await enter(page, "/keys");
  await press(page, "Create key");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Name").fill(markup);
  await dialog.getByLabel("Access").selectOption("Full");
  await dialog.getByLabel("Expires").selectOption("In 30 days");
  await assertAccessible(page);
  await press(dialog, "Create key");
  await page.getByLabel("Your password").fill(password);
  await press(page, "Confirm");
  await press(page, "Copy");
  await sees(page, "Copied.");
  const secret = await page.evaluate(() => navigator.clipboard.readText());
  await assertAccessible(page);
  await press(page, "Done");
  await sees(page.getByRole("table"), `Ends in ${secret.slice(-4)}`);
  await closed(dialog);
  assert.ok(!(await page.content()).includes(secret));
  await assertAccessible(page);
  const [{ expiresAt }] = (await portero.data("{ serviceKeys { expiresAt } }", {}, (await portero.logIn()).accessToken)).serviceKeys;
  assert.equal(Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000), 30);

  await portero.data('mutation { adminCreateUser(input: { email: "luz@example.com", firstName: "Luz" }) { id } }', {}, secret);
  await page.getByRole("link", { name: "Events by" }).click();
  await sees(page.getByRole("row", { name: "Registered" }), `Service key ${markup}`);
  await page.getByRole("link", { name: "luz@example.com" }).click();
  await sees(page.getByRole("region", { name: "Recent events" }), `Service key ${markup}`);

  await page.getByRole("link", { name: "Service keys" }).click();
  await press(page, `Revoke ${markup}`);
  await assertAccessible(page);
  await press(dialog, "Revoke");
  await sees(page, "No service key");
  assert.deepEqual(errorCodes(await portero.request("{ users { totalCount } }", {}, secret)), ["UNAUTHENTICATED"]);
});

test("the audit log's filter has every type of event", async (t) => {
  const source = readFileSync(new URL("../internal/account/event.go", import.meta.url), "utf8");
  const types = [...source.matchAll(/EventType = "(.+)"/g)].map((match) => match[1]);
  const { page } = await openConsole(t);
  await enter(page, "/audit");
  const offered = await page.getByRole("combobox", { name: "Event" }).evaluate((select) => [...select.options].map(({ value }) => value));
  assert.deepEqual(offered.slice(1).sort(), types.sort());
});

test("the other views and dialogs are accessible", async (t) => {
  const { page, portero } = await openConsole(t);
  const { user, accessToken } = await portero.signUp("ana@example.com", { role: "comprador" });
  await portero.data('mutation { submitBusinessProfile(input: { companyName: "Beans", address: "1 Example Street" }) { id } }', {}, accessToken);
  await enter(page, "/approvals");
  await sees(page, "Ready for review");
  await assertAccessible(page);
  await page.getByRole("link", { name: "Audit log" }).click();
  await sees(page.getByRole("table"), "Email verified");
  await assertAccessible(page);
  await page.goto(`${portero.url}/console#/users/${user.id}`);
  await sees(page, "Business profile");
  await assertAccessible(page);
  for (const action of ["Edit", "Reject", "Reset password", "End sessions", "Delete", "Erase", "Approve"]) {
    await press(page, action);
    await assertAccessible(page);
    await press(page.getByRole("dialog"), action === "Approve" ? action : "Cancel");
  }
  await press(page, "Suspend");
  await assertAccessible(page);
  await page.getByLabel("Reason").fill("Spam");
  await press(page.getByRole("dialog"), "Suspend");
  await sees(page, "Suspended by an admin");
  await assertAccessible(page);
  await press(page, "Reactivate");
  await assertAccessible(page);
});
