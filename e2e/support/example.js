import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startBrowser } from "./browser.js";
import { password, startPortero } from "./portero.js";
import { eventually } from "./wait.js";

/** @typedef {import("playwright-core").Page} Page */

const folder = fileURLToPath(new URL("../../examples/apollo-react", import.meta.url));

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (probe.address());
  await once(probe.close(), "close");
  return port;
}

/**
 * Starts Portero, the example as `npm run dev` serves it, on an origin of its own, and Chromium.
 * @param {(url: string) => import("./portero.js").Settings} [settingsFor] Portero's settings, given the example's address
 */
export async function startExample(settingsFor = () => ({})) {
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const portero = await startPortero(settingsFor(url));

  const flags = ["--host", "127.0.0.1", "--port", String(port), "--strictPort", "--logLevel", "warn"];
  const env = { ...process.env, VITE_PORTERO_URL: portero.localhostUrl };
  const vite = spawn(process.execPath, ["node_modules/vite/bin/vite.js", ...flags], { cwd: folder, env, stdio: ["pipe", "ignore", "inherit"] });
  const closed = once(vite, "close");
  process.once("exit", () => vite.kill());
  await eventually("Vite", () => fetch(`http://127.0.0.1:${port}`).then(({ ok }) => ok, () => false));
  const browser = await startBrowser();

  return {
    url,
    portero,
    /**
     * Opens the example with no cookies. The test fails if the page logs an error or asks for an outside address.
     * @param {import("node:test").TestContext} t
     * @param {string} [address]
     */
    async open(t, address = url) {
      const { page, context, errors, blocked } = await browser.open();
      t.after(async () => {
        await context.close();
        if (errors.length + blocked.length > 0) throw new Error([...errors, ...blocked].join("\n"));
      });
      await page.goto(address);
      return page;
    },
    async stop() {
      await browser.stop();
      vite.kill();
      await Promise.all([closed, portero.stop()]);
    },
  };
}

/**
 * Fills in the card with this title, and presses a button of it.
 * @param {Page} page
 * @param {string} title
 * @param {Record<string, string>} fields by label
 * @param {string} button
 */
export async function submit(page, title, fields, button) {
  const card = page.getByRole("region", { name: title, exact: true });
  for (const [label, value] of Object.entries(fields)) await card.getByLabel(label, { exact: true }).fill(value);
  await card.getByRole("button", { name: button, exact: true }).click();
}

/**
 * Waits for a text to show. With SCREENSHOTS set to a folder, it saves a picture of the page there.
 * @param {Page} page
 * @param {string | RegExp} text a string must be an element's whole text
 */
export async function see(page, text) {
  await page.getByText(text, { exact: true }).first().waitFor();
  const pictures = process.env.SCREENSHOTS;
  if (pictures) await page.screenshot({ path: join(pictures, `${String(text).replace(/\W+/g, "-").slice(0, 40)}.png`), fullPage: true });
}

/**
 * @param {Page} page
 * @param {string} email
 */
export const logIn = (page, email, secret = password) => submit(page, "Log in", { Email: email, Password: secret }, "Log in");

/** @param {Page} page */
export async function logOut(page) {
  await page.getByRole("button", { name: "Log out" }).click();
  await see(page, "Use a passkey");
}
