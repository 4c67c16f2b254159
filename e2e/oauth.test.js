// The OAuth server with clients that others wrote: openid-client and the MCP SDK. People use Chromium.
import assert from "node:assert/strict";
import { test } from "node:test";
import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import express from "express";
import * as openid from "openid-client";
import { createVerifier, guardResource, requireUser } from "../clients/js/dist/server/index.js";
import { assertAccessible } from "./support/axe.js";
import { mcpProvider } from "./support/oauth.js";
import { listen } from "./support/oidc.js";
import { startPages } from "./support/pages.js";
import { adminEmail, password } from "./support/portero.js";
import { eventually } from "./support/wait.js";

const api = express().get(["/back", "/bye"], (_request, response) => response.send('<link rel="icon" href="data:,"><h1>The client</h1>'));
const served = await listen(api);
test.after(served.stop);
const origin = `http://127.0.0.1:${served.port}`;
const [back, bye, resource] = ["back", "bye", "mcp"].map((path) => `${origin}/${path}`);
const secret = "wiki secret: 100% + é";
const { portero, url, open, restart } = await startPages({}, `organizations: { roles: { editor: [notes:write] } }
oauth:
  scopes: { "notes:read": Read your notes, "notes:write": Write notes }
  resources: [${resource}/]
  registration: open
  clients:
    wiki: { name: Wiki, secret: "${secret}", redirectUris: [${back}], postLogoutRedirectUris: [${bye}] }
    job: { secret: "${secret}" }
    cli: { name: Orbit CLI, device: true }`);

const verify = createVerifier({ url });
api.get("/own", requireUser(verify), (request, response) => response.send(request.auth.sub));
api.get("/notes", requireUser(verify, { scope: "notes:read" }), (request, response) => response.send(request.auth.sub));
api.use(guardResource({ url, resource, scope: "notes:read" }));
api.post("/mcp", async (request, response) => {
  const [server, transport] = [new McpServer({ name: "notes", version: "1" }), new StreamableHTTPServerTransport({})];
  server.registerTool("who", {}, ({ authInfo }) => ({ content: [{ type: "text", text: authInfo.extra.sub }] }));
  await server.connect(transport);
  await transport.handleRequest(request, response);
});

const call = (path, token) => fetch(origin + path, { headers: { Authorization: `Bearer ${token}` } });
const statusOf = async (path, token) => (await call(path, token)).status;
const discover = (id, authentication, algorithm) =>
  openid.discovery(new URL(url), id, undefined, authentication, { algorithm, execute: [openid.allowInsecureRequests, openid.enableNonRepudiationChecks] });

async function begin(config, parameters) {
  const checks = { pkceCodeVerifier: openid.randomPKCECodeVerifier(), expectedState: openid.randomState(), expectedNonce: openid.randomNonce() };
  const link = openid.buildAuthorizationUrl(config, {
    redirect_uri: back, scope: "openid email profile notes:read", state: checks.expectedState, nonce: checks.expectedNonce,
    code_challenge: await openid.calculatePKCECodeChallenge(checks.pkceCodeVerifier), code_challenge_method: "S256", ...parameters,
  });
  return { link: link.href, finish: async (page) => (await page.waitForURL(`${back}?*`), openid.authorizationCodeGrant(config, new URL(page.url()), checks)) };
}

for (const [JWT_ALGORITHM, javaScriptEnabled] of [["HS256", false], ["RS256", false], ["ES256", true]]) {
  test(`with ${JWT_ALGORITHM}, openid-client signs in, refreshes, introspects, revokes and logs out`, async () => {
    await restart({ JWT_ALGORITHM });
    const email = `${JWT_ALGORITHM.toLowerCase()}@example.com`;
    const { user, accessToken } = await portero.signUp(email);
    const wiki = await discover("wiki", openid.ClientSecretBasic(secret));
    let flow = await begin(wiki, { login_hint: email });
    const { page, press, at } = await open(flow.link, { javaScriptEnabled });
    await press("Log in", { Password: password });
    await at("Let Wiki use your account?", "consent");
    await press("Allow");
    const first = await flow.finish(page);
    assert.equal(first.claims().name, "Ana Rojas");
    const tokens = await openid.refreshTokenGrant(wiki, first.refresh_token);
    assert.equal((await openid.fetchUserInfo(wiki, tokens.access_token, user.id)).email, email);
    assert.equal((await openid.tokenIntrospection(wiki, tokens.access_token)).sub, user.id);

    const fresh = createVerifier({ url });
    for (const token of [tokens.access_token, accessToken]) assert.equal((await fresh(token, { scope: "notes:read" })).sub, user.id);
    for (const needs of [undefined, { scope: [] }, { role: "user" }]) await assert.rejects(fresh(tokens.access_token, needs), { code: "UNAUTHENTICATED" });
    await assert.rejects(fresh(tokens.id_token, { scope: "notes:read" }), { code: "UNAUTHENTICATED" });
    await assert.rejects(fresh(tokens.access_token, { scope: ["notes:read", "notes:write"] }), { code: "FORBIDDEN" });
    await openid.tokenRevocation(wiki, tokens.refresh_token);
    await assert.rejects(openid.refreshTokenGrant(wiki, tokens.refresh_token), { error: "invalid_grant" });
    await eventually("the revocation", () => fresh(tokens.access_token, { scope: "notes:read" }).then(() => false, ({ message }) => /revoked/.test(message)));

    await page.goto((flow = await begin(wiki, { prompt: "none" })).link);
    await page.goto(openid.buildEndSessionUrl(wiki, { id_token_hint: (await flow.finish(page)).id_token, post_logout_redirect_uri: bye }).href);
    assert.equal(page.url(), bye);
    await page.goto((flow = await begin(wiki, { prompt: "none" })).link);
    await assert.rejects(flow.finish(page), { error: "login_required" });
  });
}

test("a machine and a CLI get tokens, which work only where a scope is named", async () => {
  const machine = await openid.clientCredentialsGrant(await discover("job", openid.ClientSecretPost(secret), "oauth2"), { scope: "notes:read" });
  assert.equal(await (await call("/notes", machine.access_token)).text(), "job");

  const { user } = await portero.signUp("cli@example.com");
  const cli = await discover("cli", openid.None());
  const device = await openid.initiateDeviceAuthorization(cli, { scope: "openid notes:read" });
  const { press, at, see, logIn } = await open(device.verification_uri);
  await logIn("cli@example.com");
  await press("Continue", { Code: "BBBB-BBBB" });
  await at("Connect a device", "device");
  await press("Continue", { Code: device.user_code.toLowerCase() });
  await at("Let Orbit CLI use your account?", "consent-device");
  await see(device.user_code);
  await press("Allow");
  await at("The device is connected", "device-allowed");
  const tokens = await openid.pollDeviceAuthorizationGrant(cli, { ...device, interval: 0.01 });
  assert.equal(tokens.claims().sub, user.id);
  assert.deepEqual(await Promise.all(["/notes", "/own", "/mcp"].map((path) => statusOf(path, tokens.access_token))), [200, 401, 401]);
});

test("the MCP SDK's client finds Portero from a 401, registers, and works until the person disconnects it", async () => {
  const { user, accessToken } = await portero.signUp("mcp@example.com");
  assert.equal(await statusOf("/mcp", accessToken), 401);
  let tab;
  const authProvider = mcpProvider(back, async (link) => void (tab = await open(link.href)));
  const transport = () => new StreamableHTTPClientTransport(new URL(resource), { authProvider });
  const [first, client] = [transport(), new Client({ name: "assistant", version: "1" })];
  await assert.rejects(client.connect(first), UnauthorizedError);
  await tab.logIn("mcp@example.com");
  await tab.at("Let Helpful Assistant use your account?", "consent-stranger");
  await tab.press("Allow");
  await first.finishAuth(new URL(tab.page.url()).searchParams.get("code"));
  await client.connect(transport());
  const who = async () => (await client.callTool({ name: "who" })).content[0].text;
  assert.equal(await who(), user.id);
  assert.equal(await statusOf("/notes", authProvider.tokens().access_token), 401);
  authProvider.saveTokens({ ...authProvider.tokens(), access_token: "ended" }); // so it refreshes
  assert.equal(await who(), user.id);

  const { page, press, at } = tab;
  await page.goto(`${url}/auth/account`);
  await press("Disconnect: Helpful Assistant");
  await at("Disconnect Helpful Assistant?", "remove-app");
  await press("Disconnect the app");
  await eventually("the refusal", () => who().then(() => false, (error) => error instanceof UnauthorizedError));
  await client.close();
});

test("a person makes a token for an organisation on the account page, and revokes it", async () => {
  const { accessToken } = await portero.signUp("pat@example.com");
  await portero.data('mutation { createOrganization(input: { name: "Acme", slug: "acme" }) { id } }', {}, accessToken);
  const { page, press, at, see, field, logIn } = await open((await begin(await discover("wiki"), { scope: "openid notes:write" })).link);
  await logIn("pat@example.com");
  await at("Let Wiki use your account?", "consent-organization");
  await press("Allow");
  const made = [];
  for (const scope of ["Read your notes", "Write notes"]) {
    await page.goto(`${url}/auth/account`);
    await press("Add: Personal tokens");
    await press("Create", { Name: `<b>${made.length}` });
    await see("Choose at least one");
    await at("Create a personal token", !made.length && "new-token");
    await field(scope).check();
    await field("In the organisation").selectOption("Acme (acme)");
    await press("Create");
    await at("Copy your token", !made.length && "token");
    made.push(await page.locator("code").textContent());
  }
  const [reads, writes] = made;
  assert.equal((await verify(writes, { scope: "notes:write", permission: "notes:write" })).org_slug, "acme");
  await assert.rejects(verify(reads, { scope: "notes:read", permission: "notes:write" }), { code: "FORBIDDEN" }); // though it is an owner's
  assert.deepEqual(await Promise.all(["/notes", "/own", "/mcp"].map((path) => statusOf(path, reads))), [200, 401, 404]);
  const challenge = (await call("/mcp", writes)).headers.get("WWW-Authenticate");
  assert.equal(challenge, `Bearer error="insufficient_scope", scope="notes:read", resource_metadata="${origin}/.well-known/oauth-protected-resource/mcp"`);

  await press("I have copied it");
  await at("Your account", "account-grants");
  await press("Revoke: <b>0");
  await at("Revoke <b>0?", "remove-token");
  await press("Revoke the token");
  await eventually("the refusal", async () => (await statusOf("/notes", reads)) === 401);

  await page.goto(`${url}/oauth/authorize?client_id=wiki&redirect_uri=https://elsewhere.example/`);
  await at("The app's request cannot be served", "bad-request");
});

test("an admin adds, edits and deletes a client in the console", async () => {
  const { page, press, see, field, logIn } = await open("/console");
  await logIn(adminEmail);
  await press("OAuth clients");
  await press("Add client");
  await field("notes:read").check();
  await assertAccessible(page, "console-new-client");
  const dialog = page.getByRole("dialog");
  const confirm = async (action) => {
    await dialog.getByRole("button", { name: action }).click();
    await page.getByLabel("Password").last().fill(password);
    await page.keyboard.press("Enter");
  };
  await field("Name").fill("Dashboard");
  await field("Redirect URIs").fill(`${back}\n`);
  await confirm("Add client");
  const given = await page.locator(".secret").textContent();
  const id = (await dialog.last().textContent()).match(/app_[0-9a-f]+/)[0];
  await press("Done");
  await see("Helpful Assistant");
  await assertAccessible(page, "console-clients");

  await page.getByRole("button", { name: /^Edit/ }).click();
  await field("Trusted").check();
  await press("Save");
  await see("The client was saved.");
  const dashboard = await discover(id, openid.ClientSecretBasic(given));
  assert.equal((await openid.clientCredentialsGrant(dashboard)).scope, "notes:read");
  await page.getByRole("button", { name: /^Delete.*Dashboard/ }).click();
  await dialog.getByRole("button", { name: "Delete" }).click();
  await see("The client was deleted.");
  await assert.rejects(openid.clientCredentialsGrant(dashboard), { status: 401 });

  await press("Users");
  await page.getByRole("row", { name: /pat@example.com/ }).getByRole("link").click();
  await see("Personal token, expires");
  await assertAccessible(page, "console-user-grants");
});
