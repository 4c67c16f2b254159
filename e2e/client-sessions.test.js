// Sessions that an app's own server keeps, a single-page app on another site, and the helpers for adopters' tests.
import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import express from "express";
import { startBrowser } from "./support/browser.js";
import { installClient } from "./support/client.js";
import { listen } from "./support/oidc.js";
import { stepsOn } from "./support/pages.js";

const { folder, load } = installClient();
const [{ createAuth, createVerifier, requireUser, sessions }, { startPortero }] = [await load("portero-client/server"), await load("portero-client/testing")];
const binary = fileURLToPath(new URL("../bin/portero", import.meta.url));
const [portero, browser] = await Promise.all([startPortero({ binary, settings: { LOGIN_BY_CODE: "true" } }), startBrowser()]);
after(() => Promise.all([portero.stop(), browser.stop()]));

const app = "https://app.example";
const headerOf = (cookies) => cookies.map(({ name, value }) => `${name}=${value}`).join("; ");
const onlyRefresh = (user, at = app) => headerOf(user.cookiesFor(at).slice(1));
const visit = (auth, path, headers, method) =>
  auth.handle(new Request(app + path, { method, headers: { accept: "text/html", ...headers } }), ({ user, refuse }) => (user ? Response.json(user) : refuse()));

test("the helpers make a signed-in user of any role, read each mail once, and clean up", async () => {
  writeFileSync(join(folder, "portero.yaml"), "attributes: { plan: { type: string, write: admin, claim: true } }");
  const own = await startPortero({ binary, config: join(folder, "portero.yaml"), settings: { ASSIGNED_ROLES: "editor", PUBLIC_URL: "https://id.example" } });
  const verify = createVerifier({ url: own.url });
  for (const role of ["editor", "admin"]) {
    const claims = await verify((await own.createUser({ role, firstName: "Ana", attributes: { plan: "pro" } })).accessToken);
    assert.deepEqual([claims.role, claims.name, claims.plan, claims.amr], [role, "Ana", "pro", ["pwd"]]);
  }
  const { id } = await own.admin.inviteUser({ email: "bea@example.com" });
  const first = await own.mail("bea@example.com");
  await own.admin.resendInvitation({ id });
  assert.notEqual((await own.mail("bea@example.com")).link, first.link);
  await own.stop();
  await assert.rejects(fetch(own.url));

  await assert.rejects(startPortero({ binary: "no-such-portero" }), /Put portero on your PATH/);
  await assert.rejects(startPortero({ binary, settings: { SIGN_UP: "maybe" } }), /SIGN_UP is "maybe"/);
});

test("twenty servers that renew one session at once sign nobody out, whichever cookies the browser keeps", async () => {
  const user = await portero.createUser();
  const renew = (cookie) => visit(createAuth({ url: portero.url }), "/", { cookie });
  const responses = await Promise.all(Array.from({ length: 20 }, () => renew(onlyRefresh(user))));
  assert.deepEqual(await Promise.all(responses.map(async (response) => (await response.json()).sub)), Array(20).fill(user.id));
  for (const kept of [responses[0], responses[19]]) {
    const [, refresh] = kept.headers.getSetCookie();
    assert.match(refresh, /^__Host-portero_refresh=\w+; Path=\/; Max-Age=\d+; HttpOnly; SameSite=Lax; Secure$/);
    assert.equal((await renew(refresh.split(";")[0])).status, 200);
  }
});

test("an outage is a 503 that keeps the cookies, and only a refusal removes them", async (t) => {
  t.mock.method(console, "error", () => {});
  const [user, closed] = [await portero.createUser(), await listen()];
  closed.stop();
  const down = await visit(createAuth({ url: `http://127.0.0.1:${closed.port}` }), "/", { cookie: onlyRefresh(user) });
  assert.deepEqual([down.status, down.headers.getSetCookie()], [503, []]);

  await portero.admin.setUserStatus({ id: user.id, status: "SUSPENDED" });
  const refused = await visit(createAuth({ url: portero.url }), "/notes?a=1", { cookie: onlyRefresh(user) });
  assert.equal(refused.headers.get("location"), `${app}/portero/login?return_to=%2Fnotes%3Fa%3D1`);
  assert.deepEqual(refused.headers.getSetCookie().map((cookie) => /Max-Age=0/.test(cookie)), [true, true]);
});

test("another origin can neither act as the user nor log them out, and the token goes only where it is meant to", async (t) => {
  const seen = [];
  const [api, stranger] = await Promise.all([0, 1].map(() => listen((request, response) => (seen.push(request.headers.authorization), response.end()))));
  t.after(() => [api, stranger].forEach(({ stop }) => stop()));
  const [auth, user] = [createAuth({ url: portero.url, apiOrigins: [`http://127.0.0.1:${api.port}`] }), await portero.createUser()];
  const cookie = headerOf(user.cookiesFor(app));
  for (const foreign of [{ "sec-fetch-site": "same-site", origin: "https://blog.example" }, { origin: "null" }]) {
    assert.equal((await visit(auth, "/", { cookie, accept: "*/*", ...foreign }, "POST")).status, 401);
    assert.equal((await auth.read(new Headers({ cookie, host: "app.example", "x-forwarded-proto": "https", ...foreign }))).user, null);
    assert.match(await (await visit(auth, "/portero/logout", { cookie, ...foreign })).text(), /<button>Log out/);
  }
  assert.equal((await visit(auth, "/portero/logout", { cookie, "sec-purpose": "prefetch", "sec-fetch-dest": "document" })).headers.getSetCookie().length, 0);
  assert.equal((await visit(auth, "/", { cookie, origin: app }, "POST")).status, 200);
  await auth.handle(new Request(app, { headers: { cookie } }), async (session) => {
    for (const { port } of [api, stranger]) await session.fetch(`http://127.0.0.1:${port}`);
    return new Response();
  });
  assert.deepEqual(seen, [`Bearer ${user.accessToken}`, undefined]);
});

const server = express().use(sessions({ url: portero.url }));
server.get("/", (request, response) => response.set("Cache-Control", "public, max-age=60").send("<h1>Home</h1>"));
server.get("/me", requireUser(createVerifier({ url: portero.url })), (request, response) => response.send(`<h1>${request.auth.email}</h1>`));
const site = await listen(server);
const siteUrl = `http://localhost:${site.port}`;
after(site.stop);

async function open(url, options) {
  const opened = await browser.open(options);
  await opened.page.goto(url);
  return { ...opened, ...stepsOn(opened.page) };
}

test("in Express, a mailed link that is opened in another browser ends on the page that was asked for", async () => {
  const { email } = await portero.createUser();
  await (await open(`${siteUrl}/me?tab=2`)).press("Email me a code", { Email: email });
  const { page, press, at } = await open((await portero.mail(email)).link);
  await press("Continue");
  await at(email);
  assert.equal(page.url(), `${siteUrl}/me?tab=2`);
});

test("a foreign return_to ends at home, a planted code signs nobody in, and a renewal is never cached", async () => {
  const [user, thief] = [await portero.createUser(), await portero.createUser()];
  const { page, press, at } = await open(`${siteUrl}/portero/login?return_to=https://evil.example`);
  await press("Log in", { Email: user.email, Password: user.password });
  await at("Home");
  for (const foreign of ["//evil.example", "/\\evil.example", "javascript:alert(1)", `blob:${siteUrl}/x`]) {
    await page.goto(`${siteUrl}/portero/login?return_to=${encodeURIComponent(foreign)}`);
    assert.equal(page.url(), `${siteUrl}/`);
  }

  const planter = await open(`${portero.url}/auth/login`);
  await planter.press("Log in", { Email: thief.email, Password: thief.password });
  const step = async (url) => (await planter.context.request.get(url, { maxRedirects: 0, headers: { accept: "text/html" } })).headers().location;
  const planted = await step(await step(`${siteUrl}/portero/login?return_to=/me`));
  assert.match(planted, /portero\/callback\?code=/);
  await page.goto(planted);
  await at(user.email);

  const renewed = await fetch(siteUrl, { headers: { cookie: onlyRefresh(user, siteUrl) } });
  assert.deepEqual([renewed.headers.getSetCookie().length, renewed.headers.get("cache-control")], [2, "private, no-store"]);
  assert.equal((await fetch(`${siteUrl}/me`)).status, 401);
  assert.equal((await fetch(`${siteUrl}/me`, { headers: { authorization: `Bearer ${user.accessToken}` } })).status, 200);
});

test("a browser that keeps no cookie of the app's is told so, and does not go round for ever", async () => {
  const auth = createAuth({ url: portero.url });
  const retry = new URL((await visit(auth, "/portero/callback?code=x&state=portero1.")).headers.get("location"));
  const end = await visit(auth, `/portero/callback?code=x&state=${retry.searchParams.get("state")}`);
  assert.deepEqual([end.status, /Allow cookies/.test(await end.text())], [400, true]);
});

test("a single-page app on another site logs in by the pages, comes back to where it was, and logs out of both", async (t) => {
  const html = `<h1></h1><button>Log in</button><script type="module">
    import { createPortero } from "/client/index.js";
    import { finishLogin, openPage } from "/client/pages.js";
    window.portero = createPortero({ url: "${portero.url}", session: "bearer" });
    await finishLogin(portero);
    document.querySelector("button").onclick = () => openPage(portero);
    document.querySelector("h1").textContent = (await portero.ready()).user?.email ?? "Nobody";</script>`;
  const spa = await listen((request, response) => {
    const file = join(folder, "node_modules/portero-client/dist", request.url.replace("/client/", ""));
    if (request.url.startsWith("/client/") && existsSync(file)) response.setHeader("Content-Type", "text/javascript").end(readFileSync(file));
    else response.setHeader("Content-Type", "text/html").end(html);
  });
  t.after(spa.stop);
  const [user, deep] = [await portero.createUser(), `http://localhost:${spa.port}/notes/7?tab=2#top`];
  const { page, press, at } = await open(deep);
  const visited = [];
  page.on("request", (request) => visited.push(request.url()));
  await at("Nobody");
  await press("Log in");
  await press("Log in", { Email: user.email, Password: user.password });
  await at(user.email);
  assert.deepEqual([page.url(), visited.filter((url) => /eyJ|token=/.test(url))], [deep, []]);

  await page.evaluate(() => window.portero.logout());
  await press("Log in");
  await press("Email me a code", { Email: user.email });
  const other = await open((await portero.mail(user.email)).link);
  await other.press("Continue");
  await other.at(user.email);
  assert.equal(other.page.url(), deep);
});
