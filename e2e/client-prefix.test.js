// The packed client with Portero below a path prefix, and with the oldest React that its peer range allows.
/* global apollo, gql, portero */
import assert from "node:assert/strict";
import { request } from "node:http";
import { connect } from "node:net";
import { after, test } from "node:test";
import { startClientPage } from "./support/client-page.js";
import { listen } from "./support/oidc.js";
import { password, startPortero } from "./support/portero.js";
import { jwtSecret } from "./support/tokens.js";
import { eventually } from "./support/wait.js";

const server = await startPortero({ JWT_SECRET: jwtSecret });
const proxy = await listen((from, to) => {
  if (!from.url.startsWith("/id/")) return to.writeHead(404).end();
  const onward = request(server.url + from.url.slice("/id".length), { method: from.method, headers: from.headers });
  from.pipe(onward).on("response", (answer) => answer.pipe(to.writeHead(answer.statusCode, answer.headers))).on("error", () => to.destroy());
});
proxy.server.on("upgrade", (from, socket) => {
  if (from.url !== "/id/graphql") return socket.destroy();
  const onward = connect(new URL(server.url).port, "127.0.0.1");
  onward.write(`GET /graphql HTTP/1.1\r\n${Object.entries(from.headers).map(([name, value]) => `${name}: ${value}\r\n`).join("")}\r\n`);
  socket.on("error", () => onward.destroy()).pipe(onward).on("error", () => socket.destroy()).pipe(socket);
});
const url = `http://localhost:${proxy.port}/id`;
await server.restart({ PUBLIC_URL: url });
const { apiUrl, open, expire, stop } = await startClientPage({ url, localhostUrl: url }, ["react@18.0.0", "react-dom@18.0.0"]);
after(() => Promise.all([stop(), server.stop(), proxy.stop()]));

for (const session of ["cookie", "bearer"]) {
  test(`${session}: below /id, in React 18, a user logs in, refreshes, calls the API, subscribes and logs out`, async (t) => {
    const [{ user, accessToken }, page] = await Promise.all([server.signUp(`${session}@example.com`), open(t, session, { query: true })]);
    const see = (name) => page.getByRole("heading", { name, exact: true }).waitFor();
    await see("signedOut");
    await page.evaluate((input) => portero.login(input), { email: user.email, password });
    await see("Ana");

    await expire(page);
    await page.reload();
    await see("Ana");
    assert.equal(await page.evaluate(async (url) => (await portero.fetch(url)).text(), `${apiUrl}/me`), user.id);

    await page.evaluate(() => void apollo.subscribe({ query: gql`subscription { accountChanged { id firstName } }` }).subscribe(() => {}));
    let round = 0;
    await eventually("a result", async () => {
      await server.data(`mutation { updateProfile(input: { firstName: "Live ${++round}" }) { id } }`, {}, accessToken);
      return page.getByText("Live").isVisible();
    });

    assert.equal(await page.evaluate(() => portero.logout()), true);
    await see("no data");
    await page.reload();
    await see("signedOut");
    assert.equal((await server.data("{ me { sessions { id } } }", {}, accessToken)).me.sessions.length, 1);
  });
}
