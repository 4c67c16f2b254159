import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { errorCodes } from "./support/graphql.js";
import { startPortero } from "./support/portero.js";

const [secret, nextSecret] = [randomBytes(32).toString("hex"), randomBytes(32).toString("hex")];

async function start(t, algorithm) {
  const portero = await startPortero({ JWT_ALGORITHM: algorithm, JWT_SECRET: secret });
  t.after(() => portero.stop());
  const keysUrl = new URL("/.well-known/jwks.json", portero.url);
  return {
    portero,
    keys: async () => (await (await fetch(keysUrl)).json()).keys,
    verify: ({ accessToken }) => jwtVerify(accessToken, createRemoteJWKSet(keysUrl), { algorithms: ["ES256"] }),
    refusals: async ({ accessToken }) => errorCodes(await portero.request("{ me { id } }", {}, accessToken)),
  };
}

test("another service verifies an ES256 token with the published key", async (t) => {
  const { portero, keys, verify } = await start(t, "ES256");
  const session = await portero.logIn();

  const { payload, protectedHeader } = await verify(session);
  assert.equal(payload.sub, session.user.id);
  assert.deepEqual((await keys()).map(({ kid, d }) => ({ kid, d })), [{ kid: protectedHeader.kid, d: undefined }]);
});

test("a plain JWT library can tell an active account's token for this app from others", async (t) => {
  const portero = await startPortero({ JWT_ALGORITHM: "ES256", JWT_AUDIENCE: "my-app" });
  t.after(() => portero.stop());
  const { issuer, jwks_uri: keysUrl } = await (await fetch(`${portero.url}/.well-known/openid-configuration`)).json();
  assert.equal(keysUrl, `${issuer}/.well-known/jwks.json`);
  const keys = createRemoteJWKSet(new URL(keysUrl));
  const verify = async (token) => (await jwtVerify(token, keys, { issuer, audience: "my-app", algorithms: ["ES256"] })).payload;

  const [admin, buyer] = [await portero.logIn(), await portero.signUp("buyer@example.com", { role: "comprador" })];
  assert.equal((await verify(admin.accessToken)).role, "admin");
  assert.deepEqual([(await verify(admin.accessToken)).status, (await verify(buyer.accessToken)).status], ["ACTIVE", "PENDING"]);
  await portero.restart({ JWT_AUDIENCE: "another-app" });
  await assert.rejects(verify((await portero.logIn()).accessToken), { claim: "aud" });
});

test("a new secret signs nobody out while the old one is listed", async (t) => {
  const { portero, verify, refusals } = await start(t, "ES256");
  const earlier = await portero.logIn();

  await portero.restart({ JWT_SECRET: nextSecret, JWT_PREVIOUS_SECRET: secret });
  const later = await portero.logIn();
  assert.notEqual((await verify(earlier)).protectedHeader.kid, (await verify(later)).protectedHeader.kid);
  assert.deepEqual([await refusals(earlier), await refusals(later)], [[], []]);

  await portero.restart({ JWT_SECRET: nextSecret });
  await assert.rejects(verify(earlier), { code: "ERR_JWKS_NO_MATCHING_KEY" });
  assert.deepEqual([await refusals(earlier), await refusals(later)], [["UNAUTHENTICATED"], []]);
});

test("only the configured algorithm is accepted", async (t) => {
  const { portero, refusals } = await start(t, "HS256");
  const hs256 = await portero.logIn();

  await portero.restart({ JWT_ALGORITHM: "ES256" });
  const es256 = await portero.logIn();
  assert.deepEqual([await refusals(hs256), await refusals(es256)], [["UNAUTHENTICATED"], []]);

  await portero.restart({ JWT_ALGORITHM: "ES256", JWT_SECRET: nextSecret, JWT_PREVIOUS_SECRET: secret });
  assert.deepEqual([await refusals(hs256), await refusals(es256)], [["UNAUTHENTICATED"], []]);

  await portero.restart({ JWT_ALGORITHM: "HS256" });
  assert.deepEqual([await refusals(hs256), await refusals(es256)], [[], ["UNAUTHENTICATED"]]);
});

test("an HS256 token verifies with the secret, which is not published", async (t) => {
  const { portero, keys } = await start(t, "HS256");
  const session = await portero.logIn();

  const { payload } = await jwtVerify(session.accessToken, new TextEncoder().encode(secret), { algorithms: ["HS256"] });
  assert.equal(payload.sub, session.user.id);
  assert.deepEqual(await keys(), []);
});
