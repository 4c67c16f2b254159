// What the console's tests share.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before } from "node:test";
import { fileURLToPath } from "node:url";
import { startBrowser } from "./support/browser.js";
import { adminEmail, password, startPortero } from "./support/portero.js";
import { totpCode } from "./support/totp.js";

/** @import { Locator, Page } from "playwright-core" */

export const markup = "<img src=x onerror=alert(1)>";

/** @type {Awaited<ReturnType<typeof startBrowser>>} */
let browser;
before(async () => (browser = await startBrowser()));
after(() => browser.stop());

/**
 * Opens the console of a new server. The test fails on any policy violation, script error or outside request.
 * @param {import("node:test").TestContext} t
 * @param {Record<string, string>} [settings]
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function openConsole(t, settings, options) {
  const portero = await startPortero(settings);
  const { page, context, errors, blocked } = await browser.open(options);
  t.after(async () => {
    await context.close();
    await portero.stop();
    assert.deepEqual(blocked, []);
    assert.deepEqual(errors.filter((text) => !/net::ERR_(CONNECTION_REFUSED|CONNECTION_RESET|FAILED)/.test(text)), []);
  });
  await page.goto(`${portero.url}/console`);
  return { portero, page, context };
}

/** Makes a folder that lasts as long as the test file, and can run the binary's commands in it. */
export function appFolder() {
  const path = mkdtempSync(join(tmpdir(), "portero-console-"));
  process.once("exit", () => rmSync(path, { recursive: true, force: true }));
  const run = (/** @type {string[]} */ args, input = "") =>
    execFileSync(fileURLToPath(new URL("../bin/portero", import.meta.url)), args, { cwd: path, env: { DATA_DIR: path }, input, stdio: "pipe" });
  return { path, run };
}

/**
 * The settings of an app with an attribute of each type, and with imported accounts.
 * @param {object[]} [accounts] as `portero export` writes them
 */
export function appWithAttributes(accounts = []) {
  const { path, run } = appFolder();
  writeFileSync(join(path, "portero.yaml"), `attributes:
  plan: { type: string, label: Plan, enum: [free, pro], default: free, write: admin }
  seats: { type: number, label: Seats, min: 0, max: 500 }
  newsletter: { type: boolean, label: Newsletter }
  renewal: { type: date, label: Renewal }
  website: { type: url, label: Website, read: public }
  note: { type: string, label: Note, read: admin }
  constructor: { type: string, label: Builder }
  preferences: { type: json, label: Preferences }
`);
  if (accounts.length > 0) run(["import", "-"], accounts.map((account) => JSON.stringify(account)).join("\n"));
  return { DATA_DIR: path, PORTERO_CONFIG: join(path, "portero.yaml") };
}

/**
 * @param {Page | Locator} within
 * @param {string} name
 */
export const press = (within, name) => within.getByRole("button", { name, exact: true }).click();

/**
 * @param {Page | Locator} within
 * @param {string | RegExp} text
 */
export const sees = (within, text) => within.getByText(text).first().waitFor();

/**
 * @param {Page} page
 * @param {string} name
 */
export const seesTitle = (page, name) => page.getByRole("heading", { level: 1, name, exact: true }).waitFor();

/** @param {Page} page */
export async function logIn(page, email = adminEmail, secret = password) {
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(secret);
  await press(page, "Log in");
}

/**
 * Logs in as the admin, and goes to a view.
 * @param {Page} page
 * @param {string} [path]
 */
export async function enter(page, path = "/users") {
  await page.evaluate((hash) => (location.hash = hash), path);
  await logIn(page);
  await page.getByRole("navigation").waitFor();
}

/**
 * Opens an action's dialog, fills it in and submits it.
 * @param {Page} page
 * @param {string} action
 * @param {Record<string, string>} [values] by label
 * @param {string} [submit]
 */
export async function act(page, action, values = {}, submit = action) {
  await press(page, action);
  const dialog = page.getByRole("dialog");
  for (const [label, value] of Object.entries(values)) await dialog.getByLabel(label, { exact: true }).fill(value);
  await press(dialog, submit);
  return dialog;
}

/**
 * Turns on an account's second factor through the API.
 * @param {import("./support/portero.js").Portero} portero
 * @param {string} token
 * @returns {Promise<{secret: string, recoveryCodes: string[]}>}
 */
export async function enrol(portero, token) {
  const { secret } = (await portero.data("mutation($password: String) { enrollTotp(password: $password) { secret } }", { password }, token)).enrollTotp;
  const { confirmTotp } = await portero.data("mutation($code: String!) { confirmTotp(code: $code) }", { code: totpCode(secret) }, token);
  return { secret, recoveryCodes: confirmTotp };
}
