import assert from "node:assert/strict";
import { after, test } from "node:test";
import { serverAudits } from "graphql-http";
import { startPortero } from "./support/portero.js";

const portero = await startPortero();
after(() => portero.stop());

test("all 61 server audits of graphql-http pass", async () => {
  const results = [];
  for (const audit of serverAudits({ url: portero.endpoint })) results.push(await audit.fn());

  assert.equal(results.length, 61);
  assert.deepEqual(results.filter(({ status }) => status !== "ok").map(({ name, reason }) => `${name}: ${reason}`), []);
});

test("the same server runs no mutation that another site could send with the cookie", async (t) => {
  const { accessToken } = await portero.signUp("ana@example.com");
  const query = 'mutation { updateProfile(input: { firstName: "Changed" }) { id } }';
  const json = JSON.stringify({ query });
  const multipart = new FormData();
  multipart.set("operations", json);
  multipart.set("map", "{}");

  const send = ({ search = "", method = "POST", headers, body }) =>
    fetch(portero.endpoint + search, { method, headers: { Cookie: `auth_token=${accessToken}`, ...headers }, body });
  const firstName = async () => (await portero.data("{ me { firstName } }", {}, accessToken)).me.firstName;

  for (const [name, status, request] of [
    ["by GET", 405, { method: "GET", search: `?${new URLSearchParams({ query })}` }],
    ["as plain text", 415, { body: json }],
    ["with no content type", 415, { body: new TextEncoder().encode(json) }],
    ["as a form", 415, { body: new URLSearchParams({ query }) }],
    ["as a multipart form", 415, { body: multipart }],
    ["from an unlisted origin", 403, { body: json, headers: { "Content-Type": "application/json", Origin: "https://other.example" } }],
  ]) {
    await t.test(name, async () => {
      assert.equal((await send(request)).status, status);
      assert.equal(await firstName(), "Ana");
    });
  }

  await t.test("but runs it as JSON from an allowed origin", async () => {
    await send({ body: json, headers: { "Content-Type": "application/json", Origin: "http://localhost:5173" } });
    assert.equal(await firstName(), "Changed");
  });
});
