// Does step 3 of the README's "A new app" in Chromium. e2e/manual.test.js runs it after the steps before.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { startBrowser } from "../support/browser.js";
import { stepsOn } from "../support/pages.js";
import { eventually } from "../support/wait.js";

const [appUrl, terminal] = process.argv.slice(2);
assert.ok(readFileSync("app.mjs", "utf8").trimEnd().split("\n").length <= 15);
const browser = await startBrowser();
try {
  const { page } = await browser.open();
  const { press, see, at } = stepsOn(page);
  const credentials = { Email: "you@example.com", Password: "Green-Coffee-42" };

  await page.goto(appUrl);
  await press("Log in");
  await press("Sign up");
  await press("Create account", { "First name": "You", ...credentials });
  await press("Continue", { Code: await eventually("the code in Portero's terminal", () => readFileSync(terminal, "utf8").match(/you@example\.com.*?\s(\d{6})\s/s)?.[1]) });
  await see('"hello":"You"');

  await page.goto(appUrl);
  await press("Account");
  await press("Edit: Profile");
  await press("Save", { "First name": "Yolanda" });
  await press("Go to My App");
  await press("Log in");
  await see('"hello":"Yolanda"');

  await page.goto(appUrl);
  await press("Log out");
  await page.goto(`${appUrl}/hello`);
  await at("Log in");
  await press("Log in", credentials);
  await see('"hello":"Yolanda"');
  assert.equal((await fetch(`${appUrl}/hello`)).status, 401);
} finally {
  await browser.stop();
}
