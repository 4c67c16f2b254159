import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { graphqlClient } from "./graphql.js";
import { openInbox } from "./inbox.js";
import { eventually } from "./wait.js";

const binary = fileURLToPath(new URL("../../bin/portero", import.meta.url));

/** The password of the admin, and of every account that `signUp` makes. */
export const password = "Correct-horse-42";
export const adminEmail = "admin@example.com";

/** @typedef {Record<string, string>} Settings */
/** @typedef {{ accessToken: string, refreshToken: string, user: { id: string, email: string } }} Session */
/** @typedef {Awaited<ReturnType<typeof startPortero>>} Portero */

const session = "{ accessToken refreshToken user { id email } }";

/**
 * Runs the binary until it has printed where it listens.
 * @param {string} folder also the working folder, so that no .env file is read
 * @param {Settings} env
 */
async function serve(folder, env) {
  const child = spawn(binary, [], { cwd: folder, env, stdio: ["ignore", "pipe", "pipe"] });
  const closed = once(child, "close");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (output += text));

  const endpoint = await eventually("Portero's start-up message", () => {
    if (child.exitCode !== null) throw new Error(`Portero did not start:\n${output}`);
    return output.match(/^ {2}GraphQL +(\S+)$.*^ {2}Store /ms)?.[1];
  });
  return {
    endpoint,
    inboxUrl: output.match(/^ {2}Mail +(\S+) /m)?.[1] ?? "", // there is none with a mail server
    async stop() {
      child.kill();
      await closed;
      process.off("exit", kill);
    },
  };
}

/**
 * Starts bin/portero on a free loopback port, with an empty store and one admin.
 * @param {Settings} [settings] they override the defaults here, which lift the limits by address and hash quickly
 */
export async function startPortero(settings = {}) {
  const folder = mkdtempSync(join(tmpdir(), "portero-e2e-"));
  const env = { DATA_DIR: folder, PORT: "0", RATE_LIMITS: "off", BCRYPT_COST: "4", ...settings };
  execFileSync(binary, ["admin", "create", "--email", adminEmail], { cwd: folder, env, input: password, stdio: "pipe" });
  let running = await serve(folder, env);

  const { origin: url, port } = new URL(running.endpoint);
  const api = graphqlClient(`${url}/graphql`);
  const inbox = openInbox(() => running.inboxUrl);

  return {
    url,
    /** The same server by the name `localhost`, which passkeys and same-site cookies need. */
    localhostUrl: `http://localhost:${port}`,
    inbox,
    ...api,

    /**
     * @param {string} [email] the admin's by default
     * @returns {Promise<Session>}
     */
    async logIn(email = adminEmail) {
      return (await api.data(`mutation($input: LoginInput!) { login(input: $input) ${session} }`, { input: { email, password } })).login;
    },

    /**
     * Registers an account and verifies its email.
     * @param {string} email
     * @param {object} [details] more fields of RegisterInput
     * @returns {Promise<Session>}
     */
    async signUp(email, details = {}) {
      const input = { email, password, firstName: "Ana", lastName: "Rojas", ...details };
      await api.data("mutation($input: RegisterInput!) { register(input: $input) { id } }", { input });
      const verify = `mutation($input: VerifyEmailInput!) { verifyEmail(input: $input) ${session} }`;
      return (await api.data(verify, { input: { email, code: await inbox.code(email) } })).verifyEmail;
    },

    /**
     * Starts again on the same port and store.
     * @param {Settings} [changes] applied over the settings of the first start
     */
    async restart(changes = {}) {
      await running.stop();
      running = await serve(folder, { ...env, ...changes, PORT: port });
    },

    async stop() {
      await running.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
