// What an app's own build does with the packed client: type checks, also of docs/client.md, and server rendering.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { installClient } from "./support/client.js";
import { readBlocks } from "./support/manual/markdown.js";

const tsc = fileURLToPath(import.meta.resolve("typescript/bin/tsc"));
const resolutions = { nodenext: "nodenext", bundler: "preserve" };

function assertCompiles(folder, files, options) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  for (const [moduleResolution, module] of Object.entries(resolutions)) {
    const compilerOptions = { strict: true, noEmit: true, target: "es2022", jsx: "react-jsx", moduleDetection: "force", module, moduleResolution, ...options };
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: Object.keys(files) }));
    const { status, stdout } = spawnSync(process.execPath, [tsc], { cwd: folder, encoding: "utf8" });
    assert.deepEqual({ moduleResolution, status, stdout }, { moduleResolution, status: 0, stdout: "" });
  }
}

const withoutPeers = `
  import { createPortero, type Schema } from "portero-client";
  import { createAdminClient, createVerifier } from "portero-client/server";

  const portero = createPortero({ url: "", session: "cookie" });
  const state = portero.getState();
  if (state.status === "signedIn") state.user.status satisfies Schema.AccountStatus;
  (await portero.confirmTotp({ code: "" })) satisfies string[];
  (await createAdminClient({ url: "", key: "" }).users()).nodes[0].email satisfies string;
  (await createVerifier({ url: "" })("")).sub satisfies string;
  // @ts-expect-error: the password is missing
  await portero.login({ email: "" });
  // @ts-expect-error: that field is not selected
  state.user?.sessions;
  // @ts-expect-error: there is no such status
  await createAdminClient({ url: "", key: "" }).setUserStatus({ id: "", status: "BANNED" });`;

const withExpress = `
  import express from "express";
  import { createVerifier, requireUser } from "portero-client/server";

  const verify = createVerifier({ url: "" });
  express().use(requireUser(verify)).get("/:id", requireUser(verify, { role: "editor" }), (req, res) => {
    res.json([req.auth.sub satisfies string, req.params.id, req.query, req.body]);
    // @ts-expect-error: a role is text
    req.auth.role satisfies number;
  });`;

test("the core and /server compile with no peer and no DOM types, and with Express 4's", () => {
  const { folder } = installClient(["@types/node", "@types/express@4.17.25"]);
  assert.deepEqual(["react", "@apollo", "graphql", "graphql-ws"].filter((name) => existsSync(join(folder, "node_modules", name))), []);
  assertCompiles(folder, { "app.ts": withoutPeers, "api.ts": withExpress }, { lib: ["es2022"], types: ["node"] });
});

const { folder, load } = installClient(["@apollo/client", "graphql", "graphql-ws", "rxjs", "react", "react-dom", "@types/react", "@types/express"]);

test("the manual's TypeScript compiles, and so does the middleware with Express 5's types", () => {
  const blocks = readBlocks("docs/client.md").filter(({ language }) => language.startsWith("ts"));
  assert.ok(blocks.length > 0);
  const given = 'declare const portero: import("portero-client").Portero, email: string, password: string, button: HTMLButtonElement;';
  const files = Object.fromEntries(blocks.map(({ line, language, text }) => [`line-${line}.${language}`, `${given}\n${text}`]));
  assertCompiles(folder, { ...files, "api.ts": withExpress }, { skipLibCheck: true });
});

test("the types that `portero config types` prints hold in the user, the inputs and the claims", () => {
  writeFileSync(join(folder, "portero.yaml"), `attributes:
    plan: { type: string, enum: [free, 'p"ro'], default: free, write: admin, claim: true }
    seats: { type: number }
    note: { type: string, default: none, read: admin }`);
  const types = execFileSync(fileURLToPath(new URL("../bin/portero", import.meta.url)), ["config", "types"], { cwd: folder, encoding: "utf8" });
  assertCompiles(folder, { "portero.d.ts": types, "typed.ts": `
    import { createPortero } from "portero-client";
    import { createVerifier } from "portero-client/server";

    const portero = createPortero({ url: "", session: "cookie" });
    const { attributes } = await portero.updateProfile({ attributes: { seats: null } });
    [attributes.plan, (await createVerifier({ url: "" })("")).plan] satisfies ("free" | 'p"ro')[];
    // @ts-expect-error: it may have no value
    attributes.seats satisfies number;
    // @ts-expect-error: its owner does not get it
    attributes.note satisfies string;
    // @ts-expect-error: it is a number
    await portero.updateProfile({ attributes: { seats: "2" } });
    // @ts-expect-error: there is no such attribute
    attributes.plna;` }, { skipLibCheck: true });
});

test("a server renders the page as loading, and sends no request", async (t) => {
  const requests = t.mock.method(globalThis, "fetch", async () => Response.error()).mock;
  const [{ createElement }, { renderToString }] = [await load("react"), await load("react-dom/server")];
  const [{ createPortero }, { PorteroProvider, useSession }] = [await load("portero-client"), await load("portero-client/react")];
  const { createPorteroLink } = await load("portero-client/apollo");
  const Status = () => useSession().status;

  for (const session of ["cookie", "bearer"]) {
    const client = createPortero({ url: "http://127.0.0.1:8080", session });
    createPorteroLink(client);
    assert.equal(renderToString(createElement(PorteroProvider, { client }, createElement(Status))), "loading");
  }
  await new Promise(setImmediate);
  assert.equal(requests.callCount(), 0);
  assert.throws(() => renderToString(createElement(Status)), /PorteroProvider/);
});
