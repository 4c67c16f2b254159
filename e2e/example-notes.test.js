// One team's story, in order, on a real Next.js with Portero on another site.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { assertAccessible } from "./support/axe.js";
import { startBrowser } from "./support/browser.js";
import { startExample } from "./support/example.js";
import { graphqlClient } from "./support/graphql.js";
import { stepsOn } from "./support/pages.js";
import { password } from "./support/portero.js";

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

test("the example's types are those of its portero.yaml", () => {
  const cwd = new URL("../examples/team-notes/", import.meta.url);
  assert.equal(execFileSync("../../bin/portero", ["config", "types"], { cwd, encoding: "utf8" }), readFileSync(new URL("portero.d.ts", cwd), "utf8"));
});

test("the first editor joins by the printed link, sets a job title and writes a note", async () => {
  const { page, press, see, at } = editor;
  await page.goto(example.instructions.match(/http\S+/)[0]);
  await press("Accept the invitation", { "First name": "Inés", "Last name (optional)": "Mora", Password: password });
  await press("Go to Team Notes");
  await see("There are no notes yet.");

  await press("Account");
  await press("Edit: Profile");
  await press("Save", { "Job title": "Roaster" });
  await at("Your account");
  await press("Go to Team Notes");
  await press("Post", { "New note": "The Huila lot arrives on Friday.\nCupping is at ten." });
  await see(/^Roaster · /);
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
  assert.equal((await get("/api/notes")).status, 401);
  const guarded = await get("/welcome", await cookiesOf(editor));
  assert.deepEqual([guarded.status, guarded.headers.get("cache-control")], [200, "private, no-store"]);
  const [shared, renewing] = [await get("/"), await get("/", expired(await cookiesOf(editor)))];
  assert.deepEqual([shared.headers.getSetCookie(), /s-maxage/.test(shared.headers.get("cache-control"))], [[], true]);
  assert.deepEqual([renewing.headers.getSetCookie().length, renewing.headers.get("cache-control")], [2, "private, no-store"]);
});

test("an invited reader sees the note with its author's name, and cannot call an editor's action", async () => {
  await editor.press("Invite", { "Colleague's email": "you@example.com" });
  await editor.see("already has an account");
  let action;
  editor.page.on("request", (request) => request.postData()?.includes("carla") && (action = request));
  for (const email of ["ben@example.com", "carla@example.com"]) {
    await editor.press("Invite", { "Colleague's email": email });
    await editor.page.getByRole("listitem").getByText(email).waitFor();
  }

  const { page, press, see } = reader;
  await page.goto(await example.link("ben@example.com"));
  await press("Accept the invitation", { "First name": "Ben", "Last name (optional)": "Okafor", Password: password });
  await press("Go to Team Notes");
  await page.getByRole("article").getByText("Inés Mora").waitFor();
  await see(/ask an editor/);
  await assertAccessible(page, "reader");
  assert.equal(await page.getByText("carla@example.com").count(), 0);

  const replay = async (who, body) =>
    (await fetch(action.url(), { method: "POST", headers: { ...action.headers(), cookie: headerOf(await cookiesOf(who)) }, body })).text();
  assert.match(await replay(reader, action.postData()), /Only an editor/);
  assert.match(await replay(editor, action.postData().replace("reader", "admin")), /service key cannot/);
});

test("twenty requests each of two people, all with expired tokens, get their own pages and sign nobody out", async () => {
  const people = [[editor, "you@example.com", "Inés Mora"], [reader, "ben@example.com", "Ben Okafor"]];
  await Promise.all(people.map(async ([person, email, name]) => {
    const cookies = expired(await cookiesOf(person));
    const responses = await Promise.all(Array.from({ length: 20 }, (_, i) => get(i % 2 ? "/notes" : "/api/notes", cookies)));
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
  await editor.page.reload();
  await editor.press("Make editor");
  const markup = "<img src=x onerror=alert(1)>";
  await reader.press("Post", { "New note": markup });
  await reader.page.getByRole("article").getByText(markup).waitFor();
  await reader.press("Delete");
  await reader.page.getByRole("article").getByText(markup).waitFor({ state: "detached" });
  await reader.context.addCookies(expired(await cookiesOf(reader)));
  await reader.press("Post", { "New note": "I have ordered new filters for the brew bar." });
  await reader.page.getByRole("article").getByText("new filters").waitFor();

  await editor.page.reload();
  await editor.page.getByRole("article").getByText("Ben Okafor").waitFor();
  await assertAccessible(editor.page, "editor");
});

test("an editor cannot delete a colleague's note", async () => {
  const { notes } = await (await get("/api/notes", await cookiesOf(reader))).json();
  await editor.page.getByRole("article").locator("[name=id]").evaluate((input, id) => (input.value = id), notes[0].id);
  await editor.press("Delete");
  await editor.see("You have no such note.");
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

test("a session that has ended elsewhere leads to the login page, from a page and from an action", async () => {
  const api = graphqlClient(`${example.porteroUrl}/graphql`);
  const [{ value: token }] = (await cookiesOf(editor)).filter(({ name }) => name.includes("refresh"));
  await editor.page.routeWebSocket(/graphql/, () => {}); // so that the page does not hear of it
  await editor.page.reload();
  await editor.page.waitForLoadState("networkidle");
  await api.data("mutation($token: String) { logout(refreshToken: $token) }", { token });
  const stillSigned = await get("/notes", await cookiesOf(editor));
  assert.deepEqual([stillSigned.status, stillSigned.headers.get("location")], [307, `${example.url}/portero/login?return_to=%2Fnotes`]);
  await editor.context.addCookies(expired(await cookiesOf(editor)));
  await editor.press("Post", { "New note": "Too late" });
  await editor.at("Log in");
});

test("the pages logged no error but the refusals that a router meets", () => {
  assert.deepEqual([...editor.errors, ...reader.errors, ...editor.blocked, ...reader.blocked].filter((error) => !error.includes("401")), []);
});

test("Ctrl-C stops both servers, and the next start has the notes, also with no script", async () => {
  assert.equal(await example.stop(), 0);
  for (const url of [example.url, example.porteroUrl]) await assert.rejects(fetch(url), url);

  example = await startExample(data);
  assert.match(example.instructions, /and log in/);
  const { page, logIn, see } = await open({ javaScriptEnabled: false });
  await page.goto(`${example.url}/notes`);
  await logIn("you@example.com");
  await see(/new filters/);
});
