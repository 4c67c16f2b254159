import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { assertAccessible } from "./support/axe.js";
import { startBrowser } from "./support/browser.js";
import { startPortero } from "./support/portero.js";

/** @type {Awaited<ReturnType<typeof startBrowser>>} */
let browser;
/** @type {import("./support/portero.js").Portero} */
let portero;
before(async () => ([browser, portero] = await Promise.all([startBrowser(), startPortero()])));
after(() => Promise.all([browser.stop(), portero.stop()]));

test("markup in a name stays text in the development inbox", async () => {
  const name = "<img src=x onerror=alert(1)>";
  await portero.signUp("markup@example.com", { firstName: name });
  await portero.data('mutation { requestPasswordReset(email: "markup@example.com") }');
  await portero.inbox.link("markup@example.com");
  const { page, errors, blocked } = await browser.open();
  await page.goto(portero.inbox.url());
  await page.getByText(name).first().waitFor();
  assert.equal(await page.locator("img").count(), 0);
  await assertAccessible(page);
  assert.deepEqual([errors, blocked], [[], []]);
});
