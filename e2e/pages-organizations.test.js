// Organisations and impersonation, on the pages and in the console.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assertAccessible } from "./support/axe.js";
import { listen } from "./support/oidc.js";
import { startPages } from "./support/pages.js";
import { adminEmail, password } from "./support/portero.js";

const backend = await listen((_request, response) => response.writeHead(isBroken ? 500 : 200).end("{}"));
let isBroken = false;
const { portero, url, appUrl, open } = await startPages({ WEBHOOK_SECRET: `whsec_${"abcd".repeat(8)}` }, `organizations: {}\nhooks: { beforeLogin: "http://127.0.0.1:${backend.port}" }`);
test.after(backend.stop);

for (const javaScriptEnabled of [true, false]) {
  const tag = javaScriptEnabled ? "on" : "off";

  test(`with scripts ${tag}, an owner creates an organisation, invites, hands it over and leaves, and the next deletes it`, async () => {
    const [ana, ben, eva] = ["ana", "ben", "eva"].map((name) => `${name}-${tag}@example.com`);
    await portero.signUp(ana);
    await portero.signUp(ben, { firstName: "Ben" });
    const { page, press, at, see, field, logIn } = await open("/auth/organizations", { javaScriptEnabled });
    await logIn(ana);
    await press("Add: Organisations");
    await at("Create an organisation", "new-organization");
    await press("Create", { Name: "Acme <b>Roasters</b>", "Short name": "a b" });
    await see("with no spaces");
    await press("Create", { "Short name": `Acme-${tag}` });
    for (const email of [ben, eva, "late@example.com"]) {
      await press("Invite");
      await at("Invite somebody", email === ben && "invite-member");
      await press("Send the invitation", { Email: email });
    }
    await at("Acme <b>Roasters</b>", "organization");
    await press("Revoke: late@example.com");
    await press("Revoke it");
    await see("The invitation was revoked.");

    const other = await open(await portero.inbox.link(ben), { javaScriptEnabled });
    await other.logIn(ben);
    await other.at("Join Acme", "join");
    await other.press("Accept the invitation");
    await other.see("You have joined.");
    const guest = await open(await portero.inbox.link(eva), { javaScriptEnabled });
    await guest.at("Join Acme");
    await guest.press("Accept the invitation", { "First name": "Eva", Password: password });
    await guest.page.goto(`${url}/auth/organizations`);
    await guest.at("Your organisations", "organizations");
    await guest.press("Open: Acme.*");
    await guest.page.waitForURL(`${appUrl}/?organization=acme-${tag}`);

    await page.reload();
    await press("Leave: Acme.*");
    await press("Leave the organisation");
    await see("has no other owner");
    await press("Cancel");
    await press("Remove: Eva");
    await press("Remove the member");
    await press("Change: Ben.*");
    await at("The role of Ben", "member");
    await field("Role").selectOption("Owner");
    await press("Save");
    await press("Leave: Acme.*");
    await press("Leave the organisation");
    await see("You are in no organisation");

    await other.page.reload();
    await other.press("Edit: Settings");
    await other.press("Save", { Name: "Ben's" });
    await other.press("Delete: Ben's");
    await other.press("Continue", { Password: password });
    await other.press("Delete the organisation");
    await other.see("The organisation was deleted.");
  });
}

test("an admin runs an organisation in the console, impersonates a member, and sees a broken hook", async () => {
  const { user, accessToken } = await portero.signUp("cam@example.com", { firstName: "Cam" });
  await portero.signUp("dan@example.com", { firstName: "Dan" });
  const { page, press, at, see, logIn, errors } = await open("/console#/organizations");
  const submit = async (name, typed) => {
    const dialog = page.getByRole("dialog");
    for (const [label, value] of Object.entries(typed)) await dialog.getByLabel(label, { exact: true }).fill(value);
    await dialog.getByRole("button", { name, exact: true }).click();
    await dialog.waitFor({ state: "detached" });
  };
  await logIn(adminEmail);
  await press("Create organisation");
  await submit("Create", { Name: "Delta", Slug: "delta", "Owner's email": "cam@example.com" });
  await press("Add member");
  await submit("Add", { Email: "dan@example.com" });
  await see("dan@example.com");
  await press("Invite");
  await submit("Send invitation", { Email: "fay@example.com" });
  await see("fay@example.com");
  await assertAccessible(page, "console-organization");
  await press("← All organisations");
  await see("delta");
  await assertAccessible(page, "console-organizations");

  await page.goto(`${url}/console#/users/${user.id}`);
  await see("Delta");
  await press("Impersonate");
  await at("Impersonate Cam", "impersonate");
  await press("Impersonate", { Reason: "Ticket 7" });
  await see("You are impersonating cam@example.com.");
  await at("Your account", "impersonating");
  assert.equal((await portero.data("{ me { sessions { impersonatorId } } }", {}, accessToken)).me.sessions.filter((one) => one.impersonatorId).length, 1);
  await press("Change: Email");
  await see("Only the account's owner can do this.");
  await press("Stop impersonating");
  await press("Stop");
  await at("Cam");
  await see("Impersonation started");
  assert.equal((await portero.data("{ me { sessions { id } } }", {}, accessToken)).me.sessions.length, 1);

  isBroken = true;
  await assert.rejects(portero.logIn("cam@example.com"));
  await page.goto(`${url}/console#/overview`);
  await see("The hook beforeLogin failed");
  await assertAccessible(page, "console-hook");
  assert.deepEqual(errors.filter((error) => !error.includes("403")), []);
});
