// What the console's tests share.
import assert from "node:assert/strict";
import { after, before } from "node:test";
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
