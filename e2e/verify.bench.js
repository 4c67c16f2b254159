// Times the verifier with the feed of revocations, against the same tokens with no claim rev, for which it does what it did before there was one.
import { setTimeout } from "node:timers/promises";
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from "jose";
import { installClient } from "./support/client.js";
import { listen } from "./support/oidc.js";
import { startPortero } from "./support/portero.js";

const { createVerifier } = await installClient([]).load("portero-client/server");
const portero = await startPortero({ REST_DIALECTS: "none", RATE_LIMITS: "off" });
for (let i = 0; i < 1000; i++) await portero.data("mutation { logout }", {}, (await portero.logIn()).accessToken);

// Only a key of our own can sign a token with no rev, so a proxy publishes that in place of Portero's.
const { privateKey, publicKey } = await generateKeyPair("ES256");
const keys = JSON.stringify({ keys: [await exportJWK(publicKey)] });
let requests = 0;
const proxy = await listen(async ({ url }, response) => {
  requests++;
  response.end(url?.includes("jwks") ? keys : await (await fetch(portero.url + url)).text());
});
const verify = createVerifier({ url: `http://127.0.0.1:${proxy.port}` });
const claims = decodeJwt((await portero.logIn()).accessToken);
const tokens = await Promise.all([claims, { ...claims, rev: undefined }].map((one) => new SignJWT(one).setProtectedHeader({ alg: "ES256" }).sign(privateKey)));

const ratios = [];
for (let round = 0; round < 41; round++) {
  const took = [0, 0];
  for (const i of round % 2 ? [0, 1] : [1, 0]) {
    const began = performance.now();
    for (let n = 0; n < 1000; n++) await verify(tokens[i]);
    took[i] = performance.now() - began;
  }
  ratios.push(took[1] / took[0]);
}
console.log(`With the feed, the verifier has ${ratios.sort((a, b) => a - b)[20].toFixed(2)} of its rate without.`);

const idle = Array.from({ length: 100 }, () => createVerifier({ url: `http://127.0.0.1:${proxy.port}` }));
for (const one of idle) await one(tokens[0]);
requests = 0;
await setTimeout(5000);
console.log(`${idle.length} idle verifiers made ${requests} requests in 5 seconds.`);
await Promise.all([portero.stop(), proxy.stop()]);
