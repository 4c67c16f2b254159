import assert from "node:assert/strict";
import { after, test } from "node:test";
import { logIn, see, startExample, submit } from "./support/example.js";
import { password } from "./support/portero.js";
import { expiringIn, jwtSecret } from "./support/tokens.js";
import { eventually } from "./support/wait.js";

const { url, portero, open, stop } = await startExample(() => ({ JWT_SECRET: jwtSecret }));
after(stop);
const admin = await portero.logIn();

const rename = ({ id }, firstName) =>
  portero.data("mutation($id: ID!, $firstName: String) { adminUpdateUser(id: $id, input: { firstName: $firstName }) { id } }", { id, firstName }, admin.accessToken);

async function refreshesOf({ id }) {
  const query = 'query($id: ID) { auditLog(filter: { userId: $id, type: "session.refreshed" }) { nodes { id } } }';
  return (await portero.data(query, { id }, admin.accessToken)).auditLog.nodes.length;
}

/** Holds back the page's refresh until this many of its requests have been refused, so that they all overlap it. */
async function holdRefresh(page, refusals) {
  let refused = 0;
  page.on("response", async (response) => {
    if (response.url().endsWith("/graphql") && (await response.text().catch(() => "")).includes("UNAUTHENTICATED")) refused++;
  });
  await page.route("**/graphql", async (route) => {
    if (route.request().postDataJSON()?.operationName === "Refresh") await eventually("the refusals", () => refused >= refusals);
    await route.continue();
  });
}

/** `untilLiveAgain` waits for a second socket to subscribe, and repeats a change until that socket reports one. */
function watchSockets(page) {
  let subscriptions = 0;
  let reported = false;
  page.on("websocket", (socket) => {
    socket.on("framesent", ({ payload }) => payload.includes('"subscribe"') && subscriptions++);
    socket.on("framereceived", ({ payload }) => (reported ||= payload.includes('"next"')));
  });
  return {
    async untilLiveAgain(change) {
      await eventually("a second subscription", () => subscriptions >= 2);
      let round = 0;
      await eventually("a result", () => change(++round).then(() => reported));
    },
  };
}

async function signedInByCookie(t, email) {
  const { user } = await portero.signUp(email);
  const page = await open(t);
  await logIn(page, email);
  await see(page, "Hello, Ana");
  async function expireIn(seconds) {
    const cookie = (await page.context().cookies()).find(({ name }) => name === "auth_token");
    await page.context().addCookies([{ ...cookie, value: await expiringIn(cookie.value, seconds) }]);
  }
  return { user, page, expireIn };
}

test("cookies: a visit after the access cookie has gone is still signed in", async (t) => {
  const { user, page } = await signedInByCookie(t, "returning@example.com");
  await page.context().clearCookies({ name: "auth_token" });
  await page.reload();

  await see(page, "Hello, Ana");
  assert.equal(await refreshesOf(user), 1);
});

test("cookies: requests that meet an expired token share one refresh", async (t) => {
  const { user, page, expireIn } = await signedInByCookie(t, "busy@example.com");
  await holdRefresh(page, 2);
  await expireIn(-60);

  await submit(page, "Profile", { Age: "30" }, "Save");
  await submit(page, "Authenticator app", { Password: password }, "Set up");
  await see(page, "Saved.");
  await see(page, "Turn on");
  assert.equal(await refreshesOf(user), 1);
});

test("cookies: a socket closed by the expiry refreshes, subscribes again and catches up", async (t) => {
  const { user, page, expireIn } = await signedInByCookie(t, "watching@example.com");
  const sockets = watchSockets(page);
  let shortened;
  await page.route("**/graphql", async (route) => {
    const operation = route.request().postDataJSON()?.operationName;
    if (operation === "Me") await (shortened ??= expireIn(5)); // the last request before the socket opens
    if (operation === "Refresh") await rename(user, "Missed");
    await route.continue();
  });
  await page.reload();

  await see(page, "Hello, Missed");
  await sockets.untilLiveAgain((round) => rename(user, `Name ${round}`));
  await see(page, /^Hello, Name/);
  assert.equal(await refreshesOf(user), 1);
});

/** Loads the example's bearer set-up in a page on another site than Portero, and signs in with it. */
async function signedInByBearer(t, email) {
  const { user, accessToken, refreshToken } = await portero.signUp(email);
  const page = await open(t, url.replace("localhost", "127.0.0.1"));
  await see(page, "Use a passkey");
  const app = await page.evaluateHandle(async (uri) => {
    const { createBearerClient, saveTokens } = await import("/src/client/bearer.ts");
    const app = { saveTokens, operations: await import("/src/generated/graphql.ts"), signedOut: false };
    return Object.assign(app, { client: createBearerClient(uri, () => (app.signedOut = true)) });
  }, `${portero.localhostUrl}/graphql`);
  const expireIn = async (seconds) =>
    app.evaluate(({ saveTokens }, tokens) => saveTokens(tokens), { accessToken: await expiringIn(accessToken, seconds), refreshToken });
  return { user, page, app, expireIn };
}

test("bearer: requests that meet an expired token share one refresh, with no cookie", async (t) => {
  const { user, page, app, expireIn } = await signedInByBearer(t, "bearer@example.com");
  await holdRefresh(page, 3);
  await expireIn(-60);

  const emails = await app.evaluate(async ({ client, operations }) => {
    const update = (age) => client.mutate({ mutation: operations.UpdateProfileDocument, variables: { input: { age } } });
    return (await Promise.all([20, 21, 22].map(update))).map(({ data }) => data.updateProfile.email);
  });
  assert.deepEqual(emails, Array(3).fill(user.email));
  assert.equal(await refreshesOf(user), 1);
  assert.deepEqual(await page.context().cookies(), []);
});

test("bearer: a subscription outlives its token, and ends with its session", async (t) => {
  const { user, page, app, expireIn } = await signedInByBearer(t, "subscriber@example.com");
  const sockets = watchSockets(page);
  await expireIn(4);
  await app.evaluate((app) => {
    app.client.subscribe({ query: app.operations.AccountChangedDocument }).subscribe(({ data, error }) => {
      app.latest = data?.accountChanged.firstName ?? error.message;
    });
  });

  await sockets.untilLiveAgain((round) => rename(user, `Name ${round}`));
  await page.waitForFunction(({ latest }) => latest?.startsWith("Name"), app);
  assert.equal(await refreshesOf(user), 1);

  await app.evaluate(({ client, operations }) => client.mutate({ mutation: operations.LogoutDocument }));
  await page.waitForFunction(({ signedOut, latest }) => signedOut && latest.includes("4403"), app);
  assert.equal(await page.evaluate(() => localStorage.getItem("portero.tokens")), "null");
});
