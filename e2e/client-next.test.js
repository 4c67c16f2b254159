// The files of docs/server-rendering.md, as they stand, in an app of their own. e2e/example-notes.test.js has the harder cases.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { startBrowser } from "./support/browser.js";
import { installClient } from "./support/client.js";
import { readBlocks } from "./support/manual/markdown.js";
import { stepsOn } from "./support/pages.js";
import { eventually } from "./support/wait.js";

const beside = {
  "next.config.mjs": "export default { cacheComponents: true, partialPrefetching: true };", // as create-next-app has it
  "app/[a]/[b]/[c]/page.tsx": "export default function Page() { return <h1>Any three parts</h1>; }",
  "app/layout.tsx": "export default function Layout({ children }: { children: React.ReactNode }) { return <html><body>{children}</body></html>; }",
  "app/editors/page.tsx": `import { gql } from "@apollo/client"; import { query } from "../../apollo"; import { auth } from "../../auth";
    export const instant = false;
    export default async function Page() {
      await auth.requireUser({ role: "editor" });
      return <h1>{JSON.stringify((await query({ query: gql\`{ me { email } }\` })).data)}</h1>;
    }`,
};

test("the manual's Next.js app has at most 25 lines, compiles, and guards its pages", async (t) => {
  const { folder, load } = installClient([
    "next", "react", "react-dom", "@apollo/client", "@apollo/client-integration-nextjs", "graphql", "rxjs", "typescript", "@types/node", "@types/react",
  ]);
  const { startPortero } = await load("portero-client/testing");
  const portero = await startPortero({ binary: fileURLToPath(new URL("../bin/portero", import.meta.url)), settings: { ASSIGNED_ROLES: "editor" } });
  const blocks = readBlocks("docs/server-rendering.md").filter(({ language }) => language.startsWith("ts")).map(({ text }) => text);
  assert.ok(blocks.slice(0, 3).join("\n").split("\n").length <= 25);
  for (const [name, text] of [...blocks.map((text) => [text.match(/^\/\/ ([\w/.]+)/)[1], text]), ...Object.entries(beside)]) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text.replace("http://127.0.0.1:8080", portero.url).replace('"/dashboard"]', '"/dashboard", "/_next"]'));
  }
  const [next, options] = ["node_modules/next/dist/bin/next", { cwd: folder, env: { ...process.env, NEXT_TELEMETRY_DISABLED: "1" } }];
  await promisify(execFile)(process.execPath, [next, "build"], options).catch(({ stdout, stderr }) => assert.fail(stdout + stderr));
  const [server, browser] = [spawn(process.execPath, [next, "start", "--hostname", "127.0.0.1", "--port", "0"], options), await startBrowser()];
  t.after(() => Promise.all([once(server, "close"), server.kill(), browser.stop(), portero.stop()]));
  let output = "";
  let complaints = "";
  server.stderr.on("data", (text) => (complaints += text));
  server.stdout.on("data", (text) => (output += text));
  const url = `http://localhost:${await eventually("Next.js", () => output.match(/127\.0\.0\.1:(\d+).*Ready/s)?.[1])}`;

  assert.equal((await fetch(`${url}/_next/static/z`)).status, 401); // which a dynamic route would answer
  const script = (await (await fetch(`${url}/nowhere`)).text()).match(/\/_next\/static\/[^"]+\.js/)[0];
  assert.equal((await fetch(url + script)).status, 200);

  const { page, context } = await browser.open();
  const { press, see, at } = stepsOn(page);
  await page.goto(`${url}/dashboard`);
  await press("Sign up");
  await press("Create account", { "First name": "Ana", Email: "ana@example.com", Password: "Green-Coffee-42" });
  await press("Continue", { Code: (await portero.mail("ana@example.com")).code });
  await see("Hello, Ana.");
  await page.goto(`${url}/editors`);
  await at("404");

  await page.goto(`${url}/dashboard`);
  await press("Log out");
  await page.goto(`${url}/editors`);
  await at("Log in");
  const editor = await portero.createUser({ role: "editor" });
  await context.addCookies(editor.cookiesFor(url));
  await page.goto(`${url}/editors`);
  await at(editor.email);
  assert.equal(complaints, "");
});
