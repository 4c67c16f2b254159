// Runs Portero and the built app, until Ctrl-C.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { parseEnv } from "node:util";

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
  PAGE_URL: pageUrl,
  LOG_LEVEL: "warn",
};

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

await start([binary], env)(/^ +Mail /);
const app = { ...process.env, DATA_DIR: data, PORTERO_URL: porteroUrl, PAGE_URL: pageUrl, NEXT_TELEMETRY_DISABLED: "1" };
await start([process.execPath, "node_modules/next/dist/bin/next", "start", "--hostname", "127.0.0.1", "--port", PAGE_PORT], app)(/Ready in/);

console.log(`
Team Notes is running.

  1. Open ${pageUrl}, and sign up or log in. No mail is sent: it is printed here.
  2. Create a team, write a note, and invite a colleague.
  3. Open the colleague's link in a private window.
  4. Give an AI assistant the MCP server ${pageUrl}/mcp.

Ctrl-C stops everything. To start afresh, delete ${resolve(data)}.`);
