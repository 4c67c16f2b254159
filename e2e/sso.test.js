// Single sign-on and SCIM, on the pages and in the console, with oidc-provider and samlify as the customers' providers.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertAccessible } from "./support/axe.js";
import { startIssuer } from "./support/oidc.js";
import { startPages } from "./support/pages.js";
import { adminEmail } from "./support/portero.js";
import { startSamlProvider } from "./support/saml.js";
import { eventually } from "./support/wait.js";

const { portero, url, appUrl, open } = await startPages({}, "organizations: {}");
const [issuer, saml] = await Promise.all([startIssuer(), startSamlProvider({ "ana@beta.example": ["Leads"], "ben@beta.example": ["Staff", "leads"] })]);
after(() => [issuer, saml].forEach(({ stop }) => stop()));
const admin = (await portero.logIn()).accessToken;
const markup = "<b>Leads</b>";

/** Makes an organisation with the domain SLUG.example, and brings its owner to its page of single sign-on. */
async function organization(slug, options) {
  const owner = `ana@${slug}.example`;
  const { accessToken } = await portero.signUp(owner);
  const { id } = (await portero.data("mutation ($input: OrganizationInput!) { createOrganization(input: $input) { id } }", { input: { name: slug, slug } }, accessToken)).createOrganization;
  const tab = await open(`/auth/organization?id=${slug}`, options);
  await tab.logIn(owner);
  await tab.press("Manage: Single sign-on");
  return {
    ...tab, id, owner,
    vouch: () => portero.data("mutation ($id: ID!, $domain: String!) { adminVerifyDomain(organizationId: $id, domain: $domain) }", { id, domain: `${slug}.example` }, admin),
    /** The values on the page that are there to be copied. */
    values: () => tab.page.locator("code").allTextContents(),
    async roleOf(email) {
      const { organization } = await portero.data("query ($id: ID) { organization(id: $id) { members { nodes { email role } } } }", { id }, admin);
      return organization.members.nodes.find((member) => member.email === email)?.role;
    },
    /** Each test has a new login at the provider, which is on another host than Portero. */
    async testAs(email) {
      await tab.context.clearCookies({ domain: "127.0.0.1" });
      await tab.press("Test");
      await pass(tab, email);
      await tab.at("Single sign-on");
    },
    async giveRole(group, role) {
      await tab.press("Edit: .*Roles");
      await tab.at("Give a group a role", slug === "acme" && "sso-role");
      await tab.field("Role").selectOption(role);
      await tab.press("Save", { Group: group });
    },
  };
}

async function pass(tab, email) {
  await tab.passProvider(email);
  await tab.press("Continue");
}

async function logInBySso(email) {
  const tab = await open("/auth/login");
  await tab.press("Use single sign-on", { Email: email });
  await pass(tab, email);
  await tab.page.waitForURL(`${appUrl}/`);
  await tab.context.close();
}

async function openConsole(id) {
  const tab = await open(`/console#/organizations/${id}`);
  await tab.logIn(adminEmail);
  async function act(opener, submit, typed = {}) {
    await tab.press(opener);
    for (const [label, value] of Object.entries(typed)) await tab.field(label).fill(value);
    const button = tab.page.getByRole("dialog").getByRole("button", { name: submit, exact: true });
    await button.click();
    await button.waitFor({ state: "detached" });
  }
  return { ...tab, act };
}

test("an owner sets OpenID Connect up and requires it, people join by it, and the owner gets back in by a link", async () => {
  const { page, press, at, see, values, vouch, testAs, giveRole, roleOf, owner, id } = await organization("acme");
  await at("Single sign-on", "sso-empty");
  await press("Add: Domain");
  await at("Prove a domain", "sso-domain"); // its button would ask the real DNS
  await vouch();
  await press("Cancel");
  await press("Set up: OpenID Connect");
  issuer.serve(await values(), { [owner]: [markup], "ben@acme.example": [markup] });
  await press("Save", { "Issuer URL": `${issuer.issuer}/wrong`, "Client ID": issuer.client.client_id, "Client secret": issuer.client.client_secret });
  await see("This does not work");
  await at("OpenID Connect", "sso-oidc");
  await press("Save", { "Issuer URL": issuer.issuer, "Client secret": issuer.client.client_secret });

  await testAs("eva@elsewhere.example");
  await see("elsewhere.example is not a verified domain");
  await press("Turn on: .*");
  await press("Continue");
  await see("Run a test that works first.");
  await at("Single sign-on", "sso-failed");
  await testAs(owner);
  await see(`Groups: ${markup}`);
  await giveRole(markup, "Admin");
  await logInBySso("ben@acme.example");
  await logInBySso("cam@acme.example");
  assert.deepEqual([await roleOf("ben@acme.example"), await roleOf("cam@acme.example"), await roleOf("eva@elsewhere.example")], ["admin", "member", undefined]);

  await press("Turn on: .*");
  await press("Continue");
  await see("Your organisation requires single sign-on."); // the owner's own session came from a password
  await press("Continue"); // the provider remembers the test
  await page.getByRole("button", { name: "Turn off" }).waitFor();
  await at("Single sign-on", "sso-done");
  const locked = await open("/auth/login");
  await locked.at("Log in", "sso-button");
  await locked.logIn(owner);
  await locked.see("Your organisation requires single sign-on.");
  await locked.at("Single sign-on", "sso-login");
  await locked.press("Continue");
  await pass(locked, owner);
  await locked.page.waitForURL(`${appUrl}/`);

  const desk = await openConsole(id);
  await desk.see(`Groups: ${markup}`);
  await assertAccessible(desk.page, "console-sso-required");
  await desk.act("Stop requiring", "Stop requiring");
  await portero.logIn(owner);
  await desk.act("Require", "Require");
  await assert.rejects(portero.logIn(owner), /SSO_REQUIRED/);

  const lost = await open("/auth/login");
  await lost.press("Use single sign-on");
  await lost.press("Continue", { Email: "eva@elsewhere.example" });
  await lost.see("This email has no single sign-on.");
  await lost.press("Get a link");
  await lost.at("Get back in as an owner", "sso-recovery");
  await lost.press("Get a link", { Email: owner });
  await lost.at("Check your mail");
  await lost.page.goto(await portero.inbox.link(owner));
  await lost.at("Get back in as an owner", "sso-recovery-link");
  await lost.press("Log in");
  await lost.press("Manage: acme");
  await lost.press("Turn off: .*");
  await lost.see("The change was saved.");
  await portero.logIn(owner);
  await eventually("the warning", async () => (await portero.inbox.mails(owner)).some(({ subject }) => subject.includes("gone round single sign-on")));
});

test("an owner sets SAML up by a URL, and logins outlast a new certificate", async () => {
  const { press, at, see, values, vouch, testAs, giveRole, roleOf, owner } = await organization("beta");
  await vouch();
  await press("Set up: SAML 2.0");
  await at("SAML 2.0", "sso-saml");
  const [acsUrl, audience] = await values();
  await press("Save", { "Metadata URL": saml.metadataUrl });
  Object.assign(saml.app, { acsUrl, audience: "urn:another-app" });
  await testAs(owner);
  await see(`The audience (entity ID) must be ${audience}`);
  saml.app.audience = audience;
  await testAs(owner);
  await see("Groups: Leads");
  await giveRole("Leads", "Admin");
  await logInBySso("ben@beta.example");
  assert.equal(await roleOf("ben@beta.example"), "admin");

  saml.changeKey();
  const tab = await open("/auth/login");
  await eventually("a login with the new key, which is fetched at most every 5 seconds", async () => {
    await tab.page.goto(`${url}/auth/login`);
    await tab.press("Use single sign-on", { Email: "cam@beta.example" });
    await pass(tab, "cam@beta.example");
    await tab.page.getByText(/The app|did not confirm the login/).waitFor();
    return tab.page.url() === `${appUrl}/`;
  });
  assert.equal(await roleOf("cam@beta.example"), "member");
});

test("with scripts off, an owner sets SAML up by a file, replaces that for a new certificate, and removes it", async () => {
  const { press, see, field, values, vouch, testAs, roleOf, owner } = await organization("gamma", { javaScriptEnabled: false });
  async function upload(text) {
    await field("Or a file of metadata").setInputFiles({ name: "metadata.xml", mimeType: "text/xml", buffer: Buffer.from(text) });
    await press("Save");
  }
  await vouch();
  await press("Set up: SAML 2.0");
  [saml.app.acsUrl, saml.app.audience] = await values();
  await upload("<!doctype html><p>Log in");
  await see("as a web page does");
  await upload(saml.metadata());
  await see("From a file of metadata");
  saml.changeKey();
  await testAs(owner);
  await see("certificate is not in the metadata");
  await press("Edit: SAML 2.0");
  await upload(saml.metadata());
  await testAs(owner);
  await see("Worked");
  await logInBySso("ben@gamma.example");
  assert.equal(await roleOf("ben@gamma.example"), "member");
  await press("Remove: SAML 2.0");
  await press("Continue");
  await press("Set up: SAML 2.0");
});

test("a SCIM secret is shown once, a refusal shows on the page and in the console, and an admin manages both", async () => {
  const { page, press, at, see, values, roleOf, id } = await organization("delta");
  await press("Create: Secret token");
  await at("Secret token", "scim-secret");
  const [base, secret] = await values();
  async function add(userName, token) {
    const body = JSON.stringify({ schemas: ["urn:ietf:params:scim:schemas:core:2.0:User"], userName, name: { givenName: "Ben" } });
    return (await fetch(`${base}/Users`, { method: "POST", headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/scim+json" }, body })).status;
  }
  assert.equal(await add("ben@delta.example", secret), 400);
  await press("Continue");
  await see("POST /Users");
  assert.ok(!(await page.content()).includes(secret));
  await at("Single sign-on", "sso-scim");
  await press("Replace: Secret token");
  await at("Are you sure?", "sso-sure");

  const desk = await openConsole(id);
  await desk.see("POST /Users");
  await desk.act("Vouch for a domain", "Vouch", { Domain: "delta.example" });
  await assertAccessible(desk.page, "console-sso");
  assert.equal(await add("ben@delta.example", secret), 201);
  assert.equal(await roleOf("ben@delta.example"), "member");
  await desk.act("Replace secret", "Replace");
  const next = await desk.page.locator(".secret").textContent();
  await desk.press("Done");
  assert.deepEqual([await add("cam@delta.example", secret), await add("cam@delta.example", next)], [401, 201]);
  await desk.act("Revoke secret", "Revoke");
  assert.equal(await add("dan@delta.example", next), 401);
  await desk.act("Remove delta.example", "Remove");
  await desk.see("None is verified.");
  await desk.press("Set up and test");
  await desk.at("Single sign-on");
  await desk.page.goto(`${url}/console#/audit`);
  await desk.see("SCIM access: revoked");
  assert.deepEqual(desk.errors, []);
});
