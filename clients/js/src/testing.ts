/// <reference types="node" />
import { execFile, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { type User, userFields } from "./generated/account.js";
import type { AdminCreateUserInput } from "./generated/schema.js";
import { dataOf, post } from "./graphql.js";
import { type AdminClient, createAdminClient } from "./server/admin.js";
import { cookieName } from "./server/cookies.js";

export interface ScratchOptions {
  /** Over the defaults, which are those of a new app with no rate limits. Your own `.env` is not read. */
  settings?: Record<string, string>;
  /** The path of your `portero.yaml`. */
  config?: string;
  /** By default `PORTERO_BIN`, or else `portero` on the `PATH`. */
  binary?: string;
}

export interface TestUser extends User {
  password: string;
  accessToken: string;
  refreshToken: string;
  /** The cookies that sign this user in to the server-rendered app at a URL, as Playwright's `addCookies` takes them. */
  cookiesFor(appUrl: string): { name: string; value: string; url: string }[];
}

export interface Mail {
  to: string;
  subject: string;
  text: string;
  html: string;
  /** Each is empty if the mail has none. */
  code: string;
  link: string;
}

export interface ScratchPortero {
  url: string;
  /** A service key, and a client that has it. */
  key: string;
  admin: AdminClient;
  /** Makes a verified account, and signs it in. */
  createUser(details?: Partial<AdminCreateUserInput>): Promise<TestUser>;
  /** Waits for the oldest mail to an address that it has not given yet. */
  mail(to: string): Promise<Mail>;
  /** Stops it, and deletes its data. */
  stop(): Promise<void>;
}

async function waitFor<T>(what: string, look: () => T | undefined | Promise<T | undefined>): Promise<T> {
  for (const end = Date.now() + 15_000; Date.now() < end; await setTimeout(20)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Waited 15 seconds in vain for ${what}.`);
}

/** Starts Portero on a free port of this machine, with an empty store. It sends no mail. */
export async function startPortero({ settings, config, binary = process.env.PORTERO_BIN ?? "portero" }: ScratchOptions = {}): Promise<ScratchPortero> {
  const cwd = mkdtempSync(join(tmpdir(), "portero-"));
  const program = /[/\\]/.test(binary) ? resolve(binary) : binary;
  const defaults = { PATH: process.env.PATH, PORT: "0", REST_DIALECTS: "none", RATE_LIMITS: "off", BCRYPT_COST: "4", PORTERO_CONFIG: config && resolve(config) };
  const options = { cwd, env: { ...defaults, ...settings, LOG_LEVEL: "info", LOG_FORMAT: "text" } };
  const remove = () => rmSync(cwd, { recursive: true, force: true });

  async function run(command: string[], input = "") {
    const running = promisify(execFile)(program, command, options);
    running.child.stdin?.on("error", () => {}).end(input); // a command that fails says why itself
    return (await running).stdout.trim();
  }

  const key = await run(["key", "create", "--name", "tests"]).catch((error) => {
    remove();
    throw error.code === "ENOENT" ? new Error(`There is no program ${program}. Put portero on your PATH, or set PORTERO_BIN.`) : error;
  });
  const child = spawn(program, options);
  const closed = once(child, "close");
  const abandon = () => (child.kill("SIGKILL"), remove());
  process.once("exit", abandon);
  let output = "";
  const collect = (text: string) => (output += text);
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", collect);

  async function stop() {
    child.kill("SIGKILL");
    await closed;
    process.off("exit", abandon);
    remove();
  }

  const [port, inboxKey] = await waitFor("Portero to start", () => {
    if (child.exitCode !== null) throw new Error(`Portero did not start:\n${output}`);
    const found = /msg=listening address=\S+:(\d+)/.exec(output);
    return found && /^ {2}Store /m.test(output) ? [found[1], /\/dev\/mail\?key=(\w+)/.exec(output)?.[1]] : undefined;
  }).catch(async (error) => (await stop(), Promise.reject(error)));
  // A test that forgets to stop it still ends.
  for (const stream of [child.stdout, child.stderr]) (stream.off("data", collect).resume() as unknown as { unref(): void }).unref();
  child.unref();

  const url = `http://127.0.0.1:${port}`;
  const admin = createAdminClient({ url, key });
  const given = new Set<string>();

  return {
    url, key, admin,
    stop: () => (child.ref(), stop()),

    async createUser({ email = `${randomUUID()}@example.com`, password: chosen, role, ...details } = {}) {
      const password = chosen ?? `Aa1-${randomUUID()}`;
      const isAdmin = role === "admin" || role === "superadmin";
      await admin.createUser({ firstName: "Test", emailVerified: true, ...details, email, password, role: isAdmin ? undefined : role });
      if (isAdmin) await run(["admin", "create", "--email", email, "--role", role], password); // a service key cannot appoint one
      const login = `mutation($input:LoginInput!){login(input:$input){accessToken refreshToken user${userFields}}}`;
      const { user, accessToken, refreshToken } = dataOf(await post(`${url}/graphql`, login, { input: { email, password } })).login;
      const cookiesFor = (app: string) =>
        ([["access", accessToken], ["refresh", refreshToken]] as const).map(([kind, value]) => ({ name: cookieName(kind, app), value, url: new URL(app).origin }));
      return { ...user, password, accessToken, refreshToken, cookiesFor };
    },

    mail: (to) =>
      waitFor(`a mail to ${to}`, async () => {
        const mails: Mail[] = await (await fetch(`${url}/dev/mail?${new URLSearchParams({ key: inboxKey ?? "", to })}`)).json();
        const mail = mails.reverse().find((one) => !given.has(JSON.stringify(one)));
        given.add(JSON.stringify(mail));
        return mail;
      }),
  };
}
