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

test("the inbox shows a mail that arrives while it is open, and previews each kind", async () => {
  const { page, errors } = await browser.open();
  await page.goto(`${portero.inbox.url()}&to=late@example.com`);
  await page.getByText("No mail yet").waitFor();
  await portero.data('mutation { register(input: { email: "late@example.com", password: "Correct-horse-42", firstName: "Ana" }) { id } }');
  await page.locator(".code").getByText(await portero.inbox.code("late@example.com")).waitFor();
  assert.deepEqual(errors, []);

  await page.getByRole("link", { name: "Preview every kind of mail" }).click();
  await page.getByRole("link", { name: "invitation", exact: true }).click();
  await page.frameLocator("iframe").getByText("Luis Vega").first().waitFor();
  await assertAccessible(page);
});

test("the inbox's link outlives a restart", async () => {
  const url = portero.inbox.url();
  await portero.restart();
  assert.equal((await fetch(url)).status, 200);
});
