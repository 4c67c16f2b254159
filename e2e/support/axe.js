import assert from "node:assert/strict";
import { join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";

const viewports = { desktop: { width: 1280, height: 800 }, phone: { width: 375, height: 700 } };

/**
 * Fails if the page, as it stands, breaks a rule of axe or scrolls sideways at either width, in light or dark.
 * With SCREENSHOTS set to a folder, it saves a picture of each there.
 * @param {import("playwright-core").Page} page
 * @param {string} [name] of the pictures
 */
export async function assertAccessible(page, name) {
  const before = page.viewportSize();
  const faults = [];
  for (const [device, viewport] of Object.entries(viewports)) {
    await page.setViewportSize(viewport);
    for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
      await page.emulateMedia({ colorScheme });
      if (name && process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${device}-${colorScheme}.png`), fullPage: true });
      // Legacy mode opens no second tab, and without preload axe fetches no style sheet, which a page's policy forbids.
      const { violations } = await new AxeBuilder({ page }).setLegacyMode().options({ preload: false }).analyze();
      faults.push(...violations.map(({ id, nodes }) => `${device}, ${colorScheme}: ${id} at ${nodes.map(({ target }) => target).join("; ")}`));
    }
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) faults.push(`${device}: the page scrolls sideways`);
  }
  await page.emulateMedia({ colorScheme: null });
  if (before) await page.setViewportSize(before);
  assert.deepEqual(faults, []);
}
