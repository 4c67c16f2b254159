import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createClient } from "graphql-ws";
import WebSocket from "ws";
import { startPortero } from "./support/portero.js";
import { eventually } from "./support/wait.js";

const portero = await startPortero();
after(() => portero.stop());
const admin = await portero.logIn();

/** Subscribes with the graphql-ws client, and collects the results and the failure. */
function subscribe(t, query, token, headers = {}) {
  const client = createClient({
    url: portero.endpoint.replace("http", "ws"),
    connectionParams: token && { authorization: `Bearer ${token}` },
    retryAttempts: 0,
    webSocketImpl: class extends WebSocket {
      constructor(url, protocol) {
        super(url, protocol, { headers });
      }
    },
  });
  t.after(() => client.dispose());
  const seen = { results: [], failure: undefined };
  client.subscribe({ query }, { next: (result) => seen.results.push(result), error: (failure) => (seen.failure = failure), complete() {} });
  return seen;
}

/** The protocol does not say when a subscription has begun, so this repeats a change until one is reported. */
function untilLive(seen, change) {
  let round = 0;
  return eventually("a first result", async () => {
    await change(++round);
    return seen.results[0];
  });
}

const submitProfile = (buyer) => (round) =>
  portero.data(
    "mutation($input: BusinessProfileInput!) { submitBusinessProfile(input: $input) { id } }",
    { input: { companyName: buyer.user.email, address: `Calle ${round}` } },
    buyer.accessToken,
  );

test("a buyer sees the approval arrive", async (t) => {
  const buyer = await portero.signUp("buyer@example.com", { role: "comprador" });
  const seen = subscribe(t, "subscription { accountChanged { status businessProfile { reviewStatus } } }", buyer.accessToken);
  assert.equal((await untilLive(seen, submitProfile(buyer))).data.accountChanged.status, "PENDING");

  await portero.data("mutation($id: ID!) { adminSetUserStatus(id: $id, status: ACTIVE) { id } }", { id: buyer.user.id }, admin.accessToken);

  const approval = await eventually("the approval", () => seen.results.find(({ data }) => data.accountChanged.status === "ACTIVE"));
  assert.equal(approval.data.accountChanged.businessProfile.reviewStatus, "APPROVED");
});

test("an admin, signed in by cookie, sees account events", async (t) => {
  const seen = subscribe(t, "subscription { accountEvents { type user { email } } }", undefined, { Cookie: `auth_token=${admin.accessToken}` });
  await untilLive(seen, () => portero.logIn());

  await portero.signUp("new@example.com");

  const event = await eventually("the sign-up", () => seen.results.find(({ data }) => data.accountEvents.type === "user.registered"));
  assert.equal(event.data.accountEvents.user.email, "new@example.com");
});

test("anybody else is refused account events", async (t) => {
  const seen = subscribe(t, "subscription { accountEvents { type } }", (await portero.signUp("ana@example.com")).accessToken);
  const errors = await eventually("the refusal", () => seen.failure ?? seen.results[0]?.errors);
  assert.equal(errors[0].extensions.code, "FORBIDDEN");
});

test("a logout closes the socket with 4403", async (t) => {
  const buyer = await portero.signUp("leaving@example.com", { role: "comprador" });
  const seen = subscribe(t, "subscription { accountChanged { id } }", buyer.accessToken);
  await untilLive(seen, submitProfile(buyer));

  await portero.data("mutation { logout }", {}, buyer.accessToken);

  const { code, reason } = await eventually("the close", () => seen.failure);
  assert.deepEqual({ code, reason }, { code: 4403, reason: "UNAUTHENTICATED" });
});

test("a socket needs a session", async (t) => {
  const seen = subscribe(t, "subscription { accountChanged { id } }");
  assert.equal((await eventually("the close", () => seen.failure)).code, 4403);
});

test("a socket needs an allowed origin", async (t) => {
  const seen = subscribe(t, "subscription { accountChanged { id } }", admin.accessToken, { Origin: "https://other.example" });
  assert.match((await eventually("the refusal", () => seen.failure)).message, /403/);
});
