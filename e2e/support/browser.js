import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const quietFlags = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  // Covers what a page's routes do not see, such as sockets and the browser's own requests.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
];

function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!found) throw new Error(`These tests need one of ${names.join(", ")} on PATH`);
  return found;
}

/** @param {URL} url */
const isOutside = (url) => !["localhost", "127.0.0.1"].includes(url.hostname);

/** Starts headless Chromium, which can reach only loopback. */
export async function startBrowser() {
  const browser = await chromium.launch({ executablePath: findChromium(), args: quietFlags });

  return {
    /**
     * Opens a page with cookies of its own. `errors` collects its console errors and uncaught exceptions, and
     * `blocked` the outside addresses that it asked for.
     * @param {import("playwright-core").BrowserContextOptions} [options]
     */
    async open(options = {}) {
      const context = await browser.newContext({ locale: "en-US", ...options });
      context.setDefaultTimeout(20_000);
      /** @type {string[]} */
      const errors = [];
      /** @type {string[]} */
      const blocked = [];
      await context.route(isOutside, (route) => {
        blocked.push(route.request().url());
        return route.abort();
      });
      context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
      context.on("weberror", (failure) => errors.push(String(failure.error())));
      return { page: await context.newPage(), context, errors, blocked };
    },

    stop: () => browser.close(),
  };
}
