// The client's flows and its session in Node, which like a phone has no window, storage or channel. No peer is installed.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { after, test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { buildSchema, parse, validate } from "graphql";
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from "jose";
import { installClient } from "./support/client.js";
import { listen } from "./support/oidc.js";
import { password, startPortero } from "./support/portero.js";
import { expiringIn, jwtSecret } from "./support/tokens.js";
import { totpCode } from "./support/totp.js";
import { eventually } from "./support/wait.js";

const { load } = installClient();
const { createPortero, PorteroError } = await load("portero-client");
const portero = await startPortero({ JWT_SECRET: jwtSecret, LOGIN_BY_CODE: "true", ASSIGNED_ROLES: "editor" });
const admin = await portero.logIn();

/** An API that echoes a request, and refuses a missing or expired token. */
async function echo(request, response) {
  const redirect = new URL(request.url, "http://api").searchParams.get("redirect");
  if (redirect) return response.writeHead(307, { Location: redirect }).end();
  const token = request.headers.authorization?.slice("Bearer ".length);
  const good = token?.includes(".") && decodeJwt(token).exp > Date.now() / 1000 && request.url !== "/never";
  response.writeHead(good ? 200 : 401).end(JSON.stringify({ token: token ?? null, body: await text(request), kept: request.headers["x-kept"] }));
}
const servers = [await listen(echo), await listen(echo)];
const [api, stranger] = servers.map(({ port }) => `http://127.0.0.1:${port}`);
after(() => Promise.all([portero.stop(), ...servers.map(({ stop }) => stop())]));

/** Answers late, as a phone's does. */
function asyncStorage(items = new Map()) {
  const late = (action) => (...args) => setImmediate().then(() => action.apply(items, args));
  return { items, getItem: late(items.get), setItem: late(items.set), removeItem: late(items.delete) };
}

const newClient = (options) => createPortero({ url: portero.url, session: "bearer", apiOrigins: [`${api}/notes/`], ...options });
let accounts = 0;

async function signedIn() {
  const { user, accessToken } = await portero.signUp(`user${++accounts}@example.com`);
  await portero.data("mutation { logout }", {}, accessToken);
  const storage = asyncStorage();
  const client = newClient({ storage });
  await client.login({ email: user.email, password });
  async function expire() {
    const [[key, saved]] = storage.items;
    storage.items.set(key, JSON.stringify({ ...JSON.parse(saved), accessToken: await expiringIn(JSON.parse(saved).accessToken, -60) }));
  }
  return { client, user, storage, expire };
}

const asAdmin = (query, variables) => portero.data(query, variables, admin.accessToken);
const sessionsOf = async ({ id }) => (await asAdmin("query($id: ID!) { user(id: $id) { sessions { id } } }", { id })).user.sessions.length;
const refreshesOf = async ({ id }) => (await asAdmin('query($id: ID) { auditLog(filter: { userId: $id, type: "session.refreshed" }) { nodes { id } } }', { id })).auditLog.nodes.length;

/** Puts `handle` between the client and Portero, for the operations with this name. */
function intercept(t, name, handle) {
  const real = fetch;
  return t.mock.method(globalThis, "fetch", (input, init) => (init?.body?.includes?.(`result:${name}`) || init?.body?.includes?.(`{${name}(`) ? handle(() => real(input, init)) : real(input, init))).mock;
}
const offline = () => Promise.reject(new TypeError("fetch failed"));

/** Lets the server answer a refresh, and keeps that answer from the client until `release`. */
function holdRefresh(t) {
  const held = {};
  const released = new Promise((resolve) => (held.release = resolve));
  held.answered = new Promise((resolve) => intercept(t, "refreshSession", (send) => send().finally(() => (resolve(), released))));
  return held;
}

test("sign-up, verification, a profile, a login by username and a logout change the state", async () => {
  const client = newClient();
  const states = [];
  const unsubscribe = client.subscribe(({ status, user }) => states.push(user?.firstName ?? status));
  assert.equal(client.getState().status, "loading");
  const email = "new@example.com";
  await assert.rejects(client.register({ email, password: "short", firstName: "Ana" }), (error) => error instanceof PorteroError && "password" in error.fields);
  await client.register({ email, password, firstName: "Ana", username: "ana" });
  await assert.rejects(client.login({ email, password }), { code: "EMAIL_NOT_VERIFIED" });
  await assert.rejects(client.resendVerification({ email }), (error) => error.code === "RATE_LIMITED" && error.retryAfter > 0);
  assert.equal((await client.verifyEmail({ email, code: await portero.inbox.code(email) })).email, email);
  await client.updateProfile({ firstName: "Inés" });
  assert.equal(await client.logout(), true);
  await assert.rejects(client.request("{ me { id } }"), { code: "UNAUTHENTICATED" });
  await client.login({ username: "ana", password });
  unsubscribe();
  await client.logout();
  assert.deepEqual(states, ["signedOut", "Ana", "Inés", "signedOut", "Inés"]);
});

test("a sign-up that a stranger has replaced is not verified", async (t) => {
  const own = await startPortero();
  t.after(() => own.stop());
  const [client, email] = [newClient({ url: own.url }), "taken@example.com"];
  await client.register({ email: " Taken@example.com", password, firstName: "Ana" });
  await newClient({ url: own.url }).register({ email, password: "Another-horse-43", firstName: "Eve" });
  await assert.rejects(client.verifyEmail({ email, code: await own.inbox.code(email) }), { code: "REGISTRATION_REPLACED" });
});

test("a mailed code, a reset link and an invitation sign in", async () => {
  const { client, user: { email } } = await signedIn();
  await client.requestPasswordReset({ email });
  await client.resetPassword({ token: new URL(await portero.inbox.link(email)).searchParams.get("token"), newPassword: "Another-horse-43" });
  assert.equal(client.getState().status, "signedOut");
  await client.requestLoginCode({ email });
  assert.equal((await client.loginWithCode({ email, code: await portero.inbox.code(email) })).email, email);

  await asAdmin('mutation { adminInviteUser(input: { email: "invited@example.com", role: "editor" }) { id } }');
  await client.acceptInvitation({ token: new URL(await portero.inbox.link("invited@example.com")).searchParams.get("token"), password, firstName: "Ben" });
  assert.equal(client.getState().user.role, "editor");
});

test("a native SDK's ID token signs in, and links an identity", async (t) => {
  const { privateKey, publicKey } = await generateKeyPair("RS256");
  const keys = [await exportJWK(publicKey)];
  const google = await listen((_request, response) => {
    const document = { issuer, jwks_uri: `${issuer}/keys`, authorization_endpoint: issuer, token_endpoint: issuer, keys };
    response.setHeader("Content-Type", "application/json").end(JSON.stringify(document));
  });
  const issuer = `http://127.0.0.1:${google.port}`;
  const own = await startPortero({ GOOGLE_ISSUER: issuer, GOOGLE_CLIENT_ID: "phone" });
  t.after(() => Promise.all([own.stop(), google.stop()]));
  async function proof(email, nonce) {
    const token = new SignJWT({ sub: email, email, email_verified: true, given_name: "Paula", nonce, iss: issuer, aud: "phone" });
    return { provider: "google", nonce, idToken: await token.setProtectedHeader({ alg: "RS256" }).setIssuedAt().setExpirationTime("5m").sign(privateKey) };
  }

  const client = newClient({ url: own.url });
  // Only Google's own issuer is trusted for an address.
  const email = "paula@gmail.com";
  const { code, registrationId } = await client.loginWithIdToken(await proof(email, "first")).catch((error) => error);
  assert.equal(code, "EMAIL_NOT_VERIFIED");
  await client.verifyEmail({ email, registrationId, code: await own.inbox.code(email) });
  await client.logout();
  assert.equal((await client.loginWithIdToken(await proof(email, "again"))).firstName, "Paula");
  const { user } = await own.signUp("ana@example.com");
  await client.login({ email: user.email, password });
  await client.linkIdentityWithIdToken({ ...(await proof("ana@gmail.com", "second")), password });
  await client.logout();
  assert.equal((await client.loginWithIdToken(await proof("ana@gmail.com", "third"))).id, user.id);
});

test("every method's operation is valid for the schema", async (t) => {
  const schema = buildSchema(readFileSync(new URL("../schema.graphqls", import.meta.url), "utf8"));
  const portero = newClient();
  const client = { ...portero, ...(await load("portero-client/organizations")).createOrganizations(portero) };
  const requests = t.mock.method(globalThis, "fetch", offline).mock;
  const names = Object.keys(schema.getMutationType().getFields()).filter((name) => !/^(admin|refreshSession|logout)/.test(name));
  for (const name of names) await assert.rejects(client[name]({}), { code: "NETWORK_ERROR" }, name);
  assert.equal(requests.callCount(), names.length);
  assert.deepEqual(requests.calls.flatMap(({ arguments: [, { body }] }) => validate(schema, parse(JSON.parse(body).query))), []);
});

test("TOTP is turned on, asked for at login, stood in for by a recovery code, and turned off", async () => {
  const { client, user: { email } } = await signedIn();
  const { secret } = await client.enrollTotp({ password });
  const oldCodes = await client.confirmTotp({ code: totpCode(secret) });
  assert.deepEqual([new Set(oldCodes).size, client.getState().user.totpEnabled], [10, true]);
  async function challenged() {
    await client.logout();
    const { code, challenge } = await client.login({ email, password }).catch((error) => error);
    assert.deepEqual([code, client.getState().status], ["SECOND_FACTOR_REQUIRED", "signedOut"]);
    return challenge;
  }

  await client.completeLogin({ challenge: await challenged(), code: totpCode(secret, 1) });
  const newCodes = await client.regenerateRecoveryCodes({ password });
  const challenge = await challenged();
  await assert.rejects(client.completeLogin({ challenge, code: oldCodes[0] }), { code: "INVALID_CODE" });
  assert.equal((await client.completeLogin({ challenge, code: newCodes[0] })).recoveryCodesLeft, 9);
  await client.disableTotp({ password });
  await client.logout();
  assert.equal((await client.login({ email, password })).totpEnabled, false);
});

test("reauthenticate replaces the session, also one whose token has expired, and erasing the account signs out", async () => {
  const { client, user, expire } = await signedIn();
  await assert.rejects(client.eraseAccount(), { reauthenticate: true });
  await expire();
  await client.reauthenticate({ password });
  assert.equal(await sessionsOf(user), 1);
  await client.eraseAccount();
  assert.equal(client.getState().status, "signedOut");
});

test("requests that meet an expired token share one refresh, and send their bodies again", async () => {
  const { client, user, expire } = await signedIn();
  await expire();
  const post = { method: "POST", headers: { "X-Kept": "yes" } };
  const answers = await Promise.all([
    client.fetch(`${api}/notes`, { ...post, body: "text" }),
    client.fetch(new Request(api, { ...post, body: "request" })),
    client.fetch(new URL(api), { ...post, body: new Blob(["stream"]).stream(), duplex: "half" }),
  ].map(async (answer) => (await answer).json()).concat(client.request("{ me { id } }")));

  assert.deepEqual(answers.map(({ body, kept, me }) => me?.id ?? `${body} ${kept}`), ["text yes", "request yes", "stream yes", user.id]);
  assert.equal(await refreshesOf(user), 1);
  assert.equal((await client.fetch(`${api}/never`)).status, 401);
  assert.equal(await refreshesOf(user), 2);
});

test("the token goes only to apiOrigins, and another origin's 401 causes no refresh", async (t) => {
  const { client, user } = await signedIn();
  for (const url of [stranger, api.replace("127.0.0.1", "localhost"), `${stranger}/${api}`, `${api}/?redirect=${stranger}`]) {
    const response = await client.fetch(url);
    assert.deepEqual([response.status, (await response.json()).token], [401, null], url);
  }
  assert.equal((await (await client.fetch(api, { headers: { Authorization: "Bearer own" } })).json()).token, "own");
  assert.equal(await refreshesOf(user), 0);

  const other = newClient({ apiOrigins: ["https://API.example.com:443"] });
  await other.login({ email: user.email, password });
  t.mock.method(globalThis, "fetch", async (request) => Response.json(request.headers.has("Authorization")));
  const urls = ["https://api.example.com/a", "https://api.example.com.evil.test", "https://notapi.example.com", "https://x.api.example.com", "http://api.example.com", "https://api.example.com:8443"];
  assert.deepEqual(await Promise.all(urls.map(async (url) => (await other.fetch(url)).json())), [true, false, false, false, false, false]);
});

test("a token is replaced before it expires, and once the account has changed", async (t) => {
  const { client, user } = await signedIn();
  await asAdmin('mutation($id: ID!) { adminUpdateUser(id: $id, input: { role: "editor" }) { id } }', { id: user.id });
  assert.equal((await client.reload()).user.role, "editor");
  assert.equal(decodeJwt(await client.getAccessToken()).role, "editor");
  await client.fetch(api);
  assert.equal(await refreshesOf(user), 1);

  t.mock.timers.enable({ apis: ["Date"], now: Date.now() + 14.5 * 60_000 });
  await client.fetch(api);
  await client.fetch(api);
  assert.equal(await refreshesOf(user), 2);
});

test("a refresh that fails for any cause but the session's end signs nobody out", async (t) => {
  const { client, storage, expire } = await signedIn();
  await expire();
  const failing = (code) => async () => Response.json({ errors: [{ message: code, extensions: { code } }] });
  for (const [code, answer] of [
    ["NETWORK_ERROR", offline],
    ["NETWORK_ERROR", async () => new Response("<html>", { status: 502 })],
    ["NETWORK_ERROR", async () => Response.json({ message: "A proxy's" }, { status: 401 })],
    ...["UNAVAILABLE", "RATE_LIMITED", "INTERNAL_SERVER_ERROR"].map((code) => [code, failing(code)]),
  ]) {
    const mock = intercept(t, "refreshSession", answer);
    await assert.rejects(client.fetch(api), { code });
    assert.equal(client.getState().status, "signedIn");
    mock.restore();
  }
  const mock = t.mock.method(globalThis, "fetch", offline).mock;
  assert.equal((await newClient({ storage: asyncStorage(new Map(storage.items)) }).ready()).status, "signedIn");
  mock.restore();
  assert.equal((await client.fetch(api)).status, 200);
});

test("a refresh whose answer stalls is given up, and frees the lock for a logout", async (t) => {
  const { client, user, expire } = await signedIn();
  const stalling = await listen((_request, response) => response.write("{"));
  t.after(stalling.stop);
  await expire();
  const real = fetch;
  const stalled = new Promise((resolve) => t.mock.method(globalThis, "fetch", (input, init) => {
    if (!init?.body?.includes("refreshSession")) return real(input, init);
    return real(`http://127.0.0.1:${stalling.port}`, init).finally(resolve);
  }));
  const timers = t.mock.method(globalThis, "setTimeout").mock;
  const request = assert.rejects(client.fetch(api), { code: "NETWORK_ERROR" });
  await stalled;
  const logout = client.logout();
  timers.calls.findLast(({ arguments: [, delay] }) => delay === 20_000).arguments[0]();
  await request;
  assert.deepEqual([await logout, await sessionsOf(user)], [true, 0]);
});

test("a session that the server has ended signs out", async () => {
  const { client, user, storage, expire } = await signedIn();
  await asAdmin("mutation($id: ID!) { adminRevokeSessions(id: $id) }", { id: user.id });
  await expire();
  assert.equal((await client.fetch(api)).status, 401);
  assert.deepEqual([client.getState(), storage.items.size], [{ status: "signedOut", user: null }, 0]);
});

test("a logout with an expired token ends the session on the server", async () => {
  const { client, user, storage, expire } = await signedIn();
  await expire();
  assert.equal(await sessionsOf(user), 1);
  await client.logout();
  assert.deepEqual([await sessionsOf(user), storage.items.size], [0, 0]);
});

test("a logout ends the session on the server after a change of the algorithm or the audience", async (t) => {
  const own = await startPortero();
  t.after(() => own.stop());
  const { user } = await own.signUp("ana@example.com");
  for (const change of [{ JWT_ALGORITHM: "ES256" }, { JWT_ALGORITHM: "ES256", JWT_AUDIENCE: "notes" }]) {
    const storage = asyncStorage();
    const client = newClient({ url: own.url, storage });
    await client.login({ email: user.email, password });
    const { refreshToken } = JSON.parse([...storage.items.values()][0]);
    await own.restart(change);
    await client.logout();
    await eventually("the logout", () => storage.items.size === 0);
    await assert.rejects(own.data("mutation($refreshToken: String) { refreshSession(refreshToken: $refreshToken) { expiresAt } }", { refreshToken }), /INVALID_TOKEN/);
  }
});

test("a logout with no network signs out, and reaches the server later, also after a restart of the app", async (t) => {
  for (const restart of [false, true]) {
    const { client, user, storage } = await signedIn();
    const mock = intercept(t, "logout", offline);
    assert.equal(await client.logout(), false);
    assert.deepEqual([client.getState().status, await client.getAccessToken(), await sessionsOf(user)], ["signedOut", undefined, 1]);
    assert.doesNotMatch([...storage.items.values()].join(), /refreshToken|example.com/);
    mock.restore();
    if (restart) {
      const copy = new Map(storage.items);
      storage.items.clear();
      assert.equal((await newClient({ storage: asyncStorage(copy) }).ready()).status, "signedOut");
    }
    await eventually("the session's end", async () => (await sessionsOf(user)) === 0);
  }
});

test("a storage that fails signs nobody out, and does not stop a logout", async (t) => {
  for (const methods of [["setItem"], ["setItem", "removeItem"], ["getItem", "setItem", "removeItem"]]) {
    const { client, user, storage, expire } = await signedIn();
    await expire();
    const mocks = methods.map((method) => t.mock.method(storage, method, () => Promise.reject(new Error("disk full"))).mock);
    if (methods.includes("getItem")) await assert.rejects(client.fetch(api), /disk full/);
    else assert.equal((await client.fetch(api)).status, 200);
    assert.equal(client.getState().status, "signedIn");

    assert.equal(await client.logout(), true);
    assert.deepEqual([await client.getAccessToken(), client.getState().status, await sessionsOf(user)], [undefined, "signedOut", 0]);
    mocks.forEach((mock) => mock.restore());
    await client.login({ email: user.email, password });
    assert.equal((await client.fetch(api)).status, 200);
  }
});

test("a logout with a full storage and no network still holds after a restart of the app", async (t) => {
  const { client, user, storage } = await signedIn();
  t.mock.method(storage, "setItem", () => Promise.reject(new Error("disk full")));
  const mock = intercept(t, "logout", offline);
  assert.equal(await client.logout(), false);
  assert.equal((await newClient({ storage: asyncStorage(new Map(storage.items)) }).ready()).status, "signedOut");
  mock.restore();
  await eventually("the session's end", async () => (await sessionsOf(user)) === 0);
});

test("a refresh in flight does not undo a logout", async (t) => {
  const { client, user, storage, expire } = await signedIn();
  await expire();
  const refresh = holdRefresh(t);
  const request = client.fetch(api);
  await refresh.answered;
  const states = [];
  client.subscribe(({ status }) => states.push(status));
  const logout = client.logout();
  assert.equal(client.getState().status, "signedOut");
  refresh.release();

  assert.deepEqual([(await request).status, await logout], [401, true]);
  assert.deepEqual([states, storage.items.size, await sessionsOf(user)], [["signedOut"], 0, 0]);
});

test("a login that was asked for before a logout does not sign in after it", async () => {
  const { client, user } = await signedIn();
  await client.logout();
  const [login] = await Promise.allSettled([client.login({ email: user.email, password }), client.logout()]);
  assert.deepEqual([client.getState().status, await sessionsOf(user), login.reason?.code], ["signedOut", 0, "UNAUTHENTICATED"]);
});

test("a login straight after a logout stands, and a refused request is not repeated as the next user", async (t) => {
  const [{ client, expire }, { user: next }] = [await signedIn(), await signedIn()];
  await expire();
  const real = fetch;
  t.mock.method(globalThis, "fetch", async (input, init) => {
    const response = await real(input, init);
    if (response.status === 401) await Promise.all([client.logout(), client.login({ email: next.email, password })]);
    return response;
  });
  assert.equal((await client.fetch(api, { method: "POST", body: "a private note" })).status, 401);
  assert.equal((await client.request("{ me { id } }")).me.id, next.id);
});

test("clients share no session, and a damaged one reads as none", async () => {
  const { user, storage } = await signedIn();
  await newClient().login({ email: user.email, password });
  assert.equal((await newClient().ready()).status, "signedOut");
  assert.equal((await newClient({ storage }).ready()).user.id, user.id);
  for (const damaged of ["{", "null", "7", '"text"']) {
    storage.items.forEach((_, key) => storage.items.set(key, damaged));
    assert.equal((await newClient({ storage }).ready()).status, "signedOut");
  }
});

test("the options take any spelling of the URL, and name what is wrong", (t) => {
  const requests = t.mock.method(globalThis, "fetch").mock;
  const endpoint = (url) => createPortero({ url, session: "cookie" }).endpoint;
  for (const end of ["", "/", "/graphql", "/graphql/", "/graphql?x#y"]) {
    assert.deepEqual([endpoint(`https://ID.example.com${end}`), endpoint(`https://example.com/auth${end}`)], ["https://id.example.com/graphql", "https://example.com/auth/graphql"]);
  }
  assert.equal(endpoint("http://graphql"), "http://graphql/graphql");
  assert.equal(requests.callCount(), 0);
  assert.throws(() => endpoint("localhost:8080"), /url must start with http/);
  assert.throws(() => newClient({ session: "cookies" }), /session must be "cookie" or "bearer"/);
  assert.throws(() => newClient({ apiOrigins: ["localhost:3000"] }), /apiOrigins must start with http/);
});
