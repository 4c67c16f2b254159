// Runs Portero and the built app, until Ctrl-C.
import { execFileSync, spawn } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { parseEnv } from "node:util";
import { createAdminClient } from "portero-client/server";

process.chdir(import.meta.dirname);
const { PAGE_PORT = "5180", PORTERO_PORT = "5182", NOTES_DATA: data = "data" } = process.env;
// To a browser these are two sites, as they may be in production.
const [pageUrl, porteroUrl] = [`http://localhost:${PAGE_PORT}`, `http://127.0.0.1:${PORTERO_PORT}`];

const binary = "../../bin/portero";
/** @type {NodeJS.ProcessEnv} */
const env = {
  NODE_ENV: "development",
  ...parseEnv(readFileSync("portero.env", "utf8")),
  DATA_DIR: data,
  PORT: PORTERO_PORT,
  FRONTEND_URL: `${pageUrl}/notes`,
  LOG_LEVEL: "warn",
};

/** Makes the app's service key at the first start. */
function serviceKey() {
  const file = join(data, "service-key");
  if (!existsSync(file)) writeFileSync(file, execFileSync(binary, ["key", "create", "--name", "team-notes"], { env, stdio: "pipe" }), { mode: 0o600 });
  return readFileSync(file, "utf8");
}

const PORTERO_KEY = serviceKey();
/** @type {import("node:child_process").ChildProcess[]} */
const servers = [];
let isStopping = false;

function stop() {
  isStopping = true;
  for (const server of servers) server.kill();
}
for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "exit"]) process.on(event, stop);

/**
 * Starts a server, and returns a function that waits for a line of its output.
 * @param {string[]} command
 * @param {NodeJS.ProcessEnv} env
 */
function start([program, ...args], env) {
  const server = spawn(program, args, { env, stdio: ["ignore", "pipe", "inherit"] });
  servers.push(server);
  server.on("exit", () => {
    if (isStopping) return;
    console.error("\nA server has stopped. If a port is taken, set PAGE_PORT or PORTERO_PORT to another.");
    process.exit(1);
  });
  const output = createInterface(server.stdout).on("line", (line) => console.log(line));
  /** @type {(pattern: RegExp) => Promise<string>} */
  return (pattern) => new Promise((found) => output.on("line", (line) => pattern.test(line) && found(line)));
}

const printed = start([binary], env);
await printed(/^ +Mail /);
const app = { ...process.env, DATA_DIR: data, PORTERO_URL: porteroUrl, PORTERO_KEY, NEXT_TELEMETRY_DISABLED: "1" };
await start([process.execPath, "node_modules/next/dist/bin/next", "start", "--hostname", "127.0.0.1", "--port", PAGE_PORT], app)(/Ready in/);

const accounts = createAdminClient({ url: porteroUrl, key: PORTERO_KEY });
let firstStep = `Open ${pageUrl} and log in.`;
if ((await accounts.users()).totalCount === 0) {
  const [link] = await Promise.all([printed(/\/accept-invitation\?token=/), accounts.inviteUser({ email: "you@example.com", role: "editor" })]);
  firstStep = `Open this link to join as you@example.com, an editor:\n\n     ${link.match(/http\S+/)}\n`;
}

await setTimeout(100); // the rest of that mail
console.log(`
Team Notes is running.

  1. ${firstStep}
  2. Write a note, and invite a colleague. No mail is sent: it is printed here.
  3. Open the colleague's link in a private window.

Ctrl-C stops everything. To start afresh, delete ${resolve(data)}.`);
