// A Portero with a small app in front of it, and the steps that people take on its pages.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { assertAccessible } from "./axe.js";
import { startBrowser } from "./browser.js";
import { listen, startIssuer } from "./oidc.js";
import { password, startPortero } from "./portero.js";

/** @typedef {import("playwright-core").Page} Page */

const logo = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><circle cx="20" cy="20" r="13" fill="none" stroke="#4f46e5" stroke-width="9"/></svg>';

/**
 * Starts them until the file's tests end. The providers are oidc-provider, and only `work` is trusted for its emails.
 * @param {import("./portero.js").Settings} settings
 * @param {string} [yaml] more of portero.yaml
 */
export async function startPages(settings, yaml = "") {
  const folder = mkdtempSync(join(tmpdir(), "portero-pages-"));
  const [browser, issuer, app] = await Promise.all([startBrowser(), startIssuer(), listen((request, response) => {
    const isLogo = request.url === "/logo.svg";
    response.setHeader("Content-Type", isLogo ? "image/svg+xml" : "text/html").end(isLogo ? logo : '<link rel="icon" href="data:,"><h1>The app</h1>');
  })]);
  const appUrl = `http://localhost:${app.port}`;
  writeFileSync(join(folder, "portero.yaml"), `providers:\n  work: { ${issuer.settings}, trustEmail: true, label: Work }\n  forum: { ${issuer.settings}, label: Forum }\n${yaml}`);
  const base = { REST_DIALECTS: "none", APP_NAME: "Orbit", FRONTEND_URL: appUrl, PORTERO_CONFIG: join(folder, "portero.yaml"), ...settings };
  const portero = await startPortero(base);
  const url = portero.localhostUrl;
  /** Passkeys need a name, and not an address. @param {import("./portero.js").Settings} [changes] */
  const restart = (changes) => portero.restart({ PUBLIC_URL: url, APP_COLOR: "4f46e5", APP_LOGO_URL: `${appUrl}/logo.svg`, ...changes });
  await restart();
  issuer.serve(["work", "forum"].map((name) => `${url}/auth/callback/${name}`));
  after(async () => {
    await Promise.all([browser.stop(), portero.stop(), issuer.stop(), app.stop()]);
    rmSync(folder, { recursive: true });
  });

  return {
    portero, url, appUrl, folder, restart,
    /**
     * Opens a path or a link in a new browser.
     * @param {string} link
     * @param {import("playwright-core").BrowserContextOptions} [options]
     */
    async open(link, options = {}) {
      const opened = await browser.open(options);
      await opened.page.goto(new URL(link, url).href);
      return { ...opened, ...stepsOn(opened.page, options.javaScriptEnabled !== false) };
    },
  };
}

/**
 * @param {Page} page
 * @param {boolean} [hasScripts]
 */
export function stepsOn(page, hasScripts = true) {
  /** @param {string | RegExp} text */
  const see = (text) => page.getByText(text).first().waitFor();
  /** @param {string} label */
  const field = (label) => page.getByLabel(label, { exact: true });
  /**
   * @param {string} name of a button or a link
   * @param {Record<string, string>} [typed] by label
   */
  async function press(name, typed = {}) {
    for (const [label, value] of Object.entries(typed)) await field(label).fill(value);
    const options = { name: new RegExp(`^${name.replace(":", " ?:")}$`) };
    await page.getByRole("button", options).or(page.getByRole("link", options)).first().click();
    await page.waitForLoadState();
  }
  return {
    see, field, press,
    /** @param {string} email */
    logIn: (email) => press("Log in", { Email: email, Password: password }),
    /**
     * Waits for a page by its heading, and holds it to axe, which is a script.
     * @param {string} heading
     * @param {string} [picture] its name. Without one, the page has been looked at elsewhere
     */
    async at(heading, picture) {
      await page.getByRole("heading", { level: 1, name: heading }).waitFor();
      await page.waitForLoadState();
      if (picture && hasScripts) await assertAccessible(page, picture);
    },
    /** @param {string} email */
    async passProvider(email) {
      await page.locator("[name=login]").fill(email);
      await page.locator("[name=password]").fill("any");
      await page.getByRole("button", { name: "Sign-in" }).click();
    },
    /** Gives the browser a passkey device. It offers nothing by autofill, where it would not wait for a choice. */
    async addAuthenticator(autofills = false) {
      if (!autofills) await page.addInitScript("if (window.PublicKeyCredential) PublicKeyCredential.isConditionalMediationAvailable = async () => false");
      const devtools = await page.context().newCDPSession(page);
      await devtools.send("WebAuthn.enable");
      const options = /** @type {const} */ ({ protocol: "ctap2", transport: "internal", hasResidentKey: true, hasUserVerification: true, isUserVerified: true });
      assert.ok(await devtools.send("WebAuthn.addVirtualAuthenticator", { options }));
    },
  };
}
