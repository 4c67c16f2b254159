// portero-client/server, with no peer installed.
import assert from "node:assert/strict";
import { test } from "node:test";
import { decodeJwt, generateKeyPair, SignJWT } from "jose";
import { installClient } from "./support/client.js";
import { listen } from "./support/oidc.js";
import { password, startPortero } from "./support/portero.js";
import { expiringIn, jwtSecret } from "./support/tokens.js";
import { eventually } from "./support/wait.js";

const { load } = installClient(["express", "express4@npm:express@4.22.3"]);
const { createAdminClient, createVerifier, requireUser } = await load("portero-client/server");

const setUps = { ES256: { JWT_ALGORITHM: "ES256", JWT_AUDIENCE: "notes" }, HS256: {} };

async function start(t, settings) {
  const portero = await startPortero({ JWT_SECRET: jwtSecret, ...settings });
  t.after(() => portero.stop());
  return portero;
}

/** Lets the verifier's copy of the keys grow old. */
const later = (t, seconds) => t.mock.timers.enable({ apis: ["Date"], now: Date.now() + seconds * 1000 });
const refused = (message) => ({ name: "PorteroError", code: "UNAUTHENTICATED", message });

for (const [algorithm, settings] of Object.entries(setUps)) {
  test(`${algorithm}: the URL alone verifies an active account's token, in any spelling`, async (t) => {
    const portero = await start(t, settings);
    const { accessToken, user } = await portero.signUp("ana@example.com");
    for (const url of [portero.url, `${portero.url}/`, ` ${portero.localhostUrl}/graphql/`]) {
      const { sub, role, iss } = await createVerifier({ url })(accessToken);
      assert.deepEqual({ sub, role, iss }, { sub: user.id, role: "user", iss: portero.url });
    }
    assert.equal((await createVerifier({ url: portero.url })(`bearer  ${accessToken} `)).sub, user.id);
  });

  test(`${algorithm}: it checks the issuer, the audience and the status`, async (t) => {
    const portero = await start(t, { ...settings, REQUIRE_SECOND_FACTOR: "productor" });
    const { url } = portero;
    const { accessToken } = await portero.signUp("ana@example.com");
    await assert.rejects(createVerifier({ url, issuer: "https://id.example.com" })(accessToken), refused(/issuer is http:.*not https:\/\/id.example.com/));
    await assert.rejects(createVerifier({ url, audience: "other" })(accessToken), refused(/audience is (notes|missing), where other/));

    for (const [role, status] of [["comprador", /PENDING/], ["productor", /SECOND_FACTOR_REQUIRED/]]) {
      const session = await portero.signUp(`${role}@example.com`, { role });
      await assert.rejects(createVerifier({ url })(session.accessToken), { code: "FORBIDDEN", message: status });
    }

    await portero.restart({ JWT_AUDIENCE: "another-app" });
    // With HS256 Portero is asked first, and refuses another audience itself.
    await assert.rejects(createVerifier({ url })(accessToken), refused(algorithm === "ES256" ? /audience/ : /not Portero's/));
  });

  test(`${algorithm}: a token that Portero did not sign is refused, whatever its header says`, async (t) => {
    const portero = await start(t, settings);
    const verify = createVerifier({ url: portero.url });
    const { accessToken, refreshToken } = await portero.signUp("ana@example.com");
    const claims = { ...decodeJwt(accessToken), role: "admin" };
    const part = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
    const [header, , signature] = accessToken.split(".");
    const signed = (alg, key) => new SignJWT(claims).setProtectedHeader({ alg }).sign(key);

    for (const token of [
      undefined, "", "undefined", "a.b.c", "é.é.é", refreshToken, `${header}.${part(claims)}.${signature}`, `${part({ alg: "none" })}.${part(claims)}.`,
      `${part({ alg: "none" })}.${part(claims)}.${signature}`, await signed("ES256", (await generateKeyPair("ES256")).privateKey),
      await signed("HS256", new TextEncoder().encode(algorithm === "ES256" ? jwtSecret : "another secret")),
    ]) await assert.rejects(verify(token), refused(/refused/), String(token));
  });

  test(`${algorithm}: Portero's absence is UNAVAILABLE, and its return is noticed`, async (t) => {
    const portero = await start(t, settings);
    const { accessToken } = await portero.logIn();
    const [used, unused] = [createVerifier({ url: portero.url }), createVerifier({ url: portero.url })];
    await used(accessToken);
    await portero.stop();

    await assert.rejects(unused(accessToken), { code: "UNAVAILABLE", message: /cannot be reached at http:.*(ECONNREFUSED|UND_ERR_SOCKET)/ });
    if (algorithm === "HS256") await assert.rejects(used(accessToken), { code: "UNAVAILABLE" });
    else assert.equal((await used(accessToken)).role, "admin");

    const again = await start(t, { ...settings, PORT: new URL(portero.url).port });
    assert.equal((await unused((await again.logIn()).accessToken)).role, "admin");
  });
}

test("an expired token is refused", async (t) => {
  const [hs256, es256] = [await start(t, setUps.HS256), await start(t, setUps.ES256)];
  await assert.rejects(createVerifier({ url: hs256.url })(await expiringIn((await hs256.logIn()).accessToken, -60)), refused(/expired/));
  const { accessToken } = await es256.logIn();
  later(t, 16 * 60);
  await assert.rejects(createVerifier({ url: es256.url })(accessToken), refused(/it has expired/));
});

test("with HS256 a logout applies at once", async (t) => {
  const portero = await start(t, {});
  const verify = createVerifier({ url: portero.url });
  const { accessToken } = await portero.logIn();
  await verify(accessToken);
  await portero.data("mutation { logout }", {}, accessToken);
  await assert.rejects(verify(accessToken), refused(/session has ended/));
});

test("with ES256 a logout applies within 3 seconds, at one request for many tokens, and holds while Portero is away", async (t) => {
  const portero = await start(t, setUps.ES256);
  const verify = createVerifier({ url: portero.url });
  const [leaving, staying] = [(await portero.logIn()).accessToken, (await portero.logIn()).accessToken];
  await verify(leaving);
  await portero.data("mutation { logout }", {}, leaving);
  await eventually("the feed", async () => Object.keys((await (await fetch(`${portero.url}/.well-known/revocations`)).json()).revoked).length);

  later(t, 2.1);
  const requests = t.mock.method(globalThis, "fetch");
  await assert.rejects(verify(leaving), refused(/revoked/));
  await Promise.all(Array.from({ length: 100 }, () => verify(staying)));
  assert.equal(requests.mock.callCount(), 1);

  await portero.stop();
  t.mock.timers.tick(10_000);
  await assert.rejects(verify(leaving), refused(/revoked/));
  assert.equal((await verify(staying)).role, "admin");
});

test("a verifier follows a new key, a new audience and a PUBLIC_URL that it cannot reach", async (t) => {
  const portero = await start(t, setUps.ES256);
  const verify = createVerifier({ url: portero.url });
  const earlier = await portero.logIn();
  await verify(earlier.accessToken);

  const proxy = await listen((_request, response) => response.writeHead(502).end());
  t.after(proxy.stop);
  await portero.restart({ JWT_SECRET: `${jwtSecret}, changed`, JWT_AUDIENCE: "other", PUBLIC_URL: `http://127.0.0.1:${proxy.port}/auth` });
  const { accessToken } = await portero.logIn();
  later(t, 2);
  assert.equal((await verify(accessToken)).iss, `http://127.0.0.1:${proxy.port}/auth`);
  await assert.rejects(verify(earlier.accessToken), refused(/not signed/));
});

test("a URL that is not Portero's is named as the cause", async (t) => {
  const other = await listen((request, response) => response.writeHead(request.url.startsWith("/down") ? 502 : 200).end("<html>"));
  t.after(other.stop);
  const url = `http://127.0.0.1:${other.port}`;
  await assert.rejects(createVerifier({ url })("a.b.c"), { code: "UNAVAILABLE", message: /Is url Portero's/ });
  await assert.rejects(createVerifier({ url: `${url}/down` })("a.b.c"), { code: "UNAVAILABLE", message: /HTTP 502/ });
  for (const url of [undefined, "", "localhost:8080", "/auth"]) assert.throws(() => createVerifier({ url }), /url must start with http/);
});

test("in front of an old backend, with no published issuer, the option stands in", async (t) => {
  const old = await listen((_request, response) => response.writeHead(404).end());
  t.after(old.stop);
  const portero = await start(t, { UPSTREAM_URL: `http://127.0.0.1:${old.port}` });
  const { accessToken } = await portero.logIn();
  await assert.rejects(createVerifier({ url: portero.url })(accessToken), { code: "UNAVAILABLE", message: /Give createVerifier the issuer/ });
  assert.equal((await createVerifier({ url: portero.url, issuer: `${portero.url}/` })(accessToken)).role, "admin");
});

for (const name of ["express", "express4"]) {
  test(`${name}: the middleware sets req.auth, or answers 401, 403 or 503`, async (t) => {
    const portero = await start(t, {});
    const verify = createVerifier({ url: portero.url });
    const app = (await load(name)).default();
    const answer = (request, response) => response.json({ code: request.auth.role });
    app.get("/", requireUser(verify), answer).get("/admin", requireUser(verify, { role: ["editor", "admin"] }), answer);
    app.get("/nobody", requireUser(verify, { role: [] }), answer).get("/part", requireUser(verify, { role: "superuser" }), answer);
    const api = await listen(app);
    t.after(api.stop);
    async function get(path, session) {
      const response = await fetch(`http://127.0.0.1:${api.port}${path}`, { headers: session && { Authorization: `Bearer ${session.accessToken}` } });
      return `${response.status} ${(await response.json()).code}`;
    }
    const [admin, ana, buyer] = [await portero.logIn(), await portero.signUp("ana@example.com"), await portero.signUp("buyer@example.com", { role: "comprador" })];

    assert.deepEqual([await get("/", ana), await get("/admin", admin), await get("/")], ["200 user", "200 admin", "401 UNAUTHENTICATED"]);
    for (const call of [["/", buyer], ["/admin", ana], ["/nobody", admin], ["/part", ana]]) assert.equal(await get(...call), "403 FORBIDDEN");
    await portero.stop();
    const log = t.mock.method(console, "error", () => {});
    assert.equal(await get("/", ana), "503 UNAVAILABLE");
    assert.match(log.mock.calls[0].arguments[0], /No answer from Portero at http:/);
  });
}

test("a role that is given in the wrong way is refused, and does not let everybody in", () => {
  const verify = createVerifier({ url: "http://127.0.0.1:8080" });
  for (const options of ["editor", ["editor"], { roles: ["editor"] }, { role: undefined }]) assert.throws(() => requireUser(verify, options), /role: "editor"/);
  assert.equal(typeof requireUser(verify, {}), "function");
});

test("the admin client does all that a service key may", async (t) => {
  const portero = await start(t, { PUBLIC_PROFILES: "true", ASSIGNED_ROLES: "editor" });
  const create = 'mutation($password: String) { adminCreateServiceKey(input: { name: "tests" }, password: $password) { secret } }';
  const { secret } = (await portero.data(create, { password }, (await portero.logIn()).accessToken)).adminCreateServiceKey;
  const admin = createAdminClient({ url: portero.url, key: `${secret}\n` });

  const { id } = await admin.createUser({ email: "ana@example.com", firstName: "Ana", emailVerified: true });
  assert.equal((await admin.updateUser({ id, input: { role: "editor" } })).role, "editor");
  assert.deepEqual((await admin.users({ filter: { role: "editor" }, first: 100 })).nodes, [await admin.user({ id })]);
  assert.deepEqual((await admin.profiles({ ids: [id] })).map(({ name }) => name), ["Ana"]);
  assert.deepEqual([await admin.resetPassword({ id, newPassword: password }), await admin.revokeSessions({ id }), await admin.resetSecondFactor({ id })], [true, true, true]);
  assert.equal((await admin.setUserStatus({ id, status: "SUSPENDED" })).status, "SUSPENDED");
  assert.equal((await admin.auditLog({ filter: { userId: id }, first: 100 })).nodes[0].actorKey, "tests");
  assert.equal((await admin.deleteUser({ id })).status, "DELETED");
  await admin.eraseUser({ id });
  assert.deepEqual(await admin.request("{ users { totalCount } }"), { users: { totalCount: 1 } });

  const invitation = await admin.inviteUser({ email: "ben@example.com", role: "editor" });
  await admin.revokeInvitation({ id: (await admin.resendInvitation({ id: invitation.id })).id });
  assert.equal((await admin.invitations()).totalCount, 0);

  await assert.rejects(admin.inviteUser({ email: "no email" }), (error) => error.code === "BAD_USER_INPUT" && "email" in error.fields);
  await assert.rejects(createAdminClient({ url: portero.url, key: `${secret}x` }).users(), { code: "UNAUTHENTICATED" });
  assert.throws(() => createAdminClient({ url: portero.url }), /portero key create/);
});
