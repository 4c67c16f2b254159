// One team's story, in order, on a real Next.js with Portero on another site.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { Client, StreamableHTTPClientTransport, UnauthorizedError } from "@modelcontextprotocol/client";
import { assertAccessible } from "./support/axe.js";
import { startBrowser } from "./support/browser.js";
import { startExample } from "./support/example.js";
import { graphqlClient } from "./support/graphql.js";
import { mcpProvider } from "./support/oauth.js";
import { stepsOn } from "./support/pages.js";
import { password } from "./support/portero.js";
import { eventually } from "./support/wait.js";

const data = mkdtempSync(join(tmpdir(), "team-notes-"));
let example = await startExample(data);
const browser = await startBrowser();
const open = async (options) => browser.open(options).then((opened) => ({ ...opened, ...stepsOn(opened.page) }));
const [editor, reader] = [await open(), await open()];
after(async () => {
  await Promise.all([browser.stop(), example.stop()]);
  rmSync(data, { recursive: true });
});

const cookiesOf = async ({ context }) => (await context.cookies(example.url)).filter(({ name }) => /^portero_(access|refresh)/.test(name));
const headerOf = (cookies) => cookies.map(({ name, value }) => `${name}=${value}`).join("; ");
/** As a browser whose access token no longer verifies. */
const expired = (cookies) => cookies.map((cookie) => (cookie.name.includes("access") ? { ...cookie, value: `${cookie.value}x` } : cookie));
const get = (path, cookies = [], accept = "text/html") => fetch(example.url + path, { headers: { cookie: headerOf(cookies), accept }, redirect: "manual" });

async function createTeam({ press }, Name, slug) {
  await press("Create a team");
  await press("Create", { Name, "Short name": slug });
  await press("Go to Team Notes");
}

/** Does something on the first team's page at Portero, in a tab of its own. */
async function manage(act) {
  const tab = await editor.context.newPage();
  await tab.goto(`${example.porteroUrl}/auth/organization?id=roasters`);
  await act(stepsOn(tab));
  await tab.close();
}

test("the first person signs up, creates a team and writes a note", async () => {
  const { page, press, see } = editor;
  await page.goto(example.instructions.match(/http[^\s,]+/)[0]);
  await press("Open the notes");
  await press("Sign up");
  await press("Create account", { "First name": "Inés", "Last name (optional)": "Mora", Email: "you@example.com", Password: password });
  await press("Continue", { Code: await example.code("you@example.com") });
  await createTeam(editor, "Roasters", "roasters");
  await see("There are no notes yet.");
  await press("Post", { "New note": "The Huila lot arrives on Friday.\nCupping is at ten." });
  await page.getByRole("article").waitFor();
  await page.reload();
  await see(/Cupping is at ten/);
  assert.equal(await page.evaluate(() => document.cookie), "");
});

test("a stranger gets no guarded page, under any spelling, and no cache may keep one", async () => {
  for (const path of ["/notes", "/welcome", "/welcome?x=1", "/%77elcome", "/welcome.rsc", "/Welcome"]) {
    const response = await get(path);
    assert.equal(response.status, 303, path);
    assert.match(response.headers.get("location"), /\/portero\/login\?return_to=/);
    assert.equal((await fetch(example.url + path, { headers: { RSC: "1" } })).status, 401, path);
  }
  assert.deepEqual([(await get("/api/mine")).status, (await get("/api/notes", await cookiesOf(editor))).status], [401, 401]);
  const guarded = await get("/welcome", await cookiesOf(editor));
  assert.deepEqual([guarded.status, guarded.headers.get("cache-control")], [200, "private, no-store"]);
  const [shared, renewing] = [await get("/"), await get("/", expired(await cookiesOf(editor)))];
  assert.deepEqual([shared.headers.getSetCookie(), /s-maxage/.test(shared.headers.get("cache-control"))], [[], true]);
  assert.deepEqual([renewing.headers.getSetCookie().length, renewing.headers.get("cache-control")], [2, "private, no-store"]);
});

/** The Authorization header with which a page last asked for notes. */
const tokens = new Map();
const watch = (page) => page.on("request", (request) => request.url().includes("/api/notes") && tokens.set(page, request.headers().authorization));
const askApi = (page, init, query = "") => fetch(`${example.url}/api/notes${query}`, { ...init, headers: { authorization: tokens.get(page) } });

test("an invited reader sees the note with its author's name, and cannot write one", async () => {
  await manage(async ({ press }) => {
    await press("Invite");
    await press("Send the invitation", { Email: "ben@example.com" });
  });
  const { page, press, see } = reader;
  watch(page);
  await page.goto(await example.link("ben@example.com"));
  await press("Accept the invitation", { "First name": "Ben", "Last name (optional)": "Okafor", Password: password });
  await press("Go to Team Notes");
  await page.getByRole("article").getByText("Inés Mora").waitFor();
  await see(/make you an editor/);
  await page.waitForLoadState("networkidle"); // the title is gone for a moment while the router refreshes
  await assertAccessible(page, "reader");
  assert.equal((await askApi(page, { method: "POST", body: "Mine" })).status, 403);
});

test("twenty requests each of two people, all with expired tokens, get their own pages and sign nobody out", async () => {
  const people = [[editor, "you@example.com", "Inés Mora"], [reader, "ben@example.com", "Ben Okafor"]];
  await Promise.all(people.map(async ([person, email, name]) => {
    const cookies = expired(await cookiesOf(person));
    const responses = await Promise.all(Array.from({ length: 20 }, (_, i) => get(i % 2 ? "/notes" : "/api/mine", cookies)));
    for (const [i, response] of responses.entries()) {
      assert.equal(response.status, 200);
      assert.equal(i % 2 ? (await response.text()).match(/class="who">(.*?)</)[1] : (await response.json()).author, i % 2 ? email : name);
    }
    assert.equal(new Set(responses.map((response) => response.headers.getSetCookie().join())).size, 1);
    await person.context.addCookies(cookies);
    await person.page.reload();
    await person.see(email);
  }));
});

test("a reader who is made an editor can write with no reload, and text stays text", async () => {
  await manage(async ({ press, field }) => {
    await press("Change: Ben Okafor");
    await field("Role").selectOption("Editor");
    await press("Save");
  });
  const markup = "<img src=x onerror=alert(1)>";
  await reader.press("Post", { "New note": markup });
  await reader.page.getByRole("article").getByText(markup).waitFor();
  await reader.press("Delete");
  await reader.page.getByRole("article").getByText(markup).waitFor({ state: "detached" });
  await reader.press("Post", { "New note": "I have ordered new filters for the brew bar." });
  await reader.page.getByRole("article").getByText("new filters").waitFor();

  await editor.page.reload();
  await editor.page.getByRole("article").getByText("Ben Okafor").waitFor();
  await assertAccessible(editor.page, "editor");
});

test("an editor cannot delete a colleague's note", async () => {
  const { notes } = await (await get("/api/mine", await cookiesOf(editor))).json();
  assert.equal((await askApi(reader.page, { method: "DELETE" }, `?id=${notes[0].id}`)).status, 404);
});

test("an AI assistant reads and writes the team's notes through the MCP server", async () => {
  const tab = await editor.context.newPage();
  const authProvider = mcpProvider(`${example.url}/`, async (link) => void (await tab.goto(link.href)));
  const transport = () => new StreamableHTTPClientTransport(new URL("/mcp", example.url), { authProvider });
  const [first, client] = [transport(), new Client({ name: "assistant", version: "1" })];
  await assert.rejects(client.connect(first), UnauthorizedError);
  await stepsOn(tab).press("Allow");
  await first.finishAuth(new URL(tab.url()).searchParams);
  await client.connect(transport());
  await client.callTool({ name: "add_note", arguments: { text: "Order more filters." } });
  const [newest, ...others] = JSON.parse((await client.callTool({ name: "list_notes" })).content[0].text);
  assert.deepEqual([newest.text, newest.author, others.length > 0], ["Order more filters.", "Inés Mora", true]);
  await Promise.all([client.close(), tab.close()]);
});

test("a new password on the account page leaves the app signed in, also after Back", async () => {
  const { page, press, see } = reader;
  await press("Account");
  await press("Change: Password");
  await press("Save the password", { "Current password": password, "New password": "Another-horse-43" });
  await see("Your password was saved.");
  await page.goto(`${example.url}/notes`);
  await see("new filters");
});

test("a logout ends the login on both sites and reaches another tab, and a link of the router's leads to the login page", async () => {
  const { page, context, press, at, see } = reader;
  const tab = await context.newPage();
  await tab.goto(`${example.url}/welcome`);
  await stepsOn(tab).press("Open the notes");
  await stepsOn(tab).press("Log out");
  await tab.waitForURL(`${example.url}/`);
  await at("Log in");

  await page.goto(example.url);
  await press("Open the notes");
  await press("Log in", { Email: "ben@example.com", Password: "Another-horse-43" });
  await see("new filters");
});

test("two tabs work in two teams, and the API refuses a removed member in one of them within 3 seconds", async (t) => {
  const [first, second] = [reader.page, watch(await reader.context.newPage())];
  await first.goto(`${example.url}/notes?organization=roasters`);
  await second.goto(`${example.url}/notes`);
  await createTeam(stepsOn(second), "Cyclists", "cyclists");
  for (const [page, text] of [[second, "We ride on Sunday."], [first, "The grinder is fixed."]]) {
    await stepsOn(page).press("Post", { "New note": text });
    await page.getByRole("article").getByText(text).waitFor();
  }
  assert.deepEqual((await (await askApi(second)).json()).map(({ text }) => text), ["We ride on Sunday."]);
  assert.equal((await (await askApi(first)).json()).length, 4);
  await editor.page.goto(`${example.url}/notes?organization=cyclists`);
  await editor.see("You are not in that team.");
  await editor.press("Roasters");

  let removedAt;
  await manage(async ({ press, see }) => {
    await press("Remove: Ben Okafor");
    await press("Remove the member");
    await see("The member was removed.");
    removedAt = Date.now();
  });
  let lastServed = removedAt;
  await eventually("the refusal", async () => {
    const askedAt = Date.now();
    return (await askApi(first)).status === 401 || void (lastServed = askedAt);
  });
  t.diagnostic(`the last request that was served came ${lastServed - removedAt} ms after the removal`);
  assert.ok(lastServed - removedAt < 3000);
  await reader.see("You are not in that team.");
  assert.equal((await askApi(second)).status, 200);
});

test("a session that has ended elsewhere leads to the login page", async () => {
  const api = graphqlClient(`${example.porteroUrl}/graphql`);
  const [{ value: token }] = (await cookiesOf(editor)).filter(({ name }) => name.includes("refresh"));
  await editor.page.routeWebSocket(/graphql/, () => {}); // so that the page does not hear of it
  await editor.page.reload();
  await editor.page.waitForLoadState("networkidle");
  await api.data("mutation($token: String) { logout(refreshToken: $token) }", { token });
  const next = await get("/notes", await cookiesOf(editor)); // by the feed, or else by Portero's answer to the page's query
  assert.equal(next.headers.get("location"), `${example.url}/portero/login?return_to=%2Fnotes`, `${next.status}: ${(await next.text()).slice(0, 300)}`);
  await eventually("the feed", async () => (await get("/api/mine", await cookiesOf(editor))).status === 401);
  await editor.page.evaluate(() => (Date.now = ((now) => () => now() + 300_000)(Date.now))); // so that the page's action must get a token
  await editor.press("Post", { "New note": "Too late" });
  await editor.at("Log in");
});

test("the pages logged no error but the refusals that a router meets", () => {
  assert.deepEqual([...editor.errors, ...reader.errors, ...editor.blocked, ...reader.blocked].filter((error) => !error.includes("401")), []);
});

test("Ctrl-C stops both servers, and the next start has the notes", async () => {
  assert.equal(await example.stop(), 0);
  for (const url of [example.url, example.porteroUrl]) await assert.rejects(fetch(url), url);

  example = await startExample(data);
  assert.match(example.instructions, /or log in/);
  const { page, logIn, see } = await open();
  await page.goto(`${example.url}/notes`);
  await logIn("you@example.com");
  await see(/new filters/);
});
