// Does step 4 of the README's "A new app" in Chromium. e2e/manual.test.js runs it after the steps before.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { startBrowser } from "../support/browser.js";
import { eventually } from "../support/wait.js";

const [pageUrl, apiUrl, terminal] = process.argv.slice(2);
const browser = await startBrowser();
try {
  const { page, errors } = await browser.open();
  const type = (field, text) => page.getByPlaceholder(field).fill(text);
  const press = (name) => page.getByRole("button", { name }).click();
  const see = (text) => page.getByRole("status").filter({ hasText: text }).waitFor();
  const signedIn = /^Signed in as you@example.com. Your API says: Hello, account [0-9a-f]{24}$/;

  await page.goto(pageUrl);
  await see("Signed out.");
  await type("Name", "You");
  await type("Email", "you@example.com");
  await type("Password", "short");
  await press("Sign up");
  await see(/at least 8/);
  await type("Password", "Green-Coffee-42");
  await press("Sign up");
  await see("Enter the mailed code.");
  await type("Code", await eventually("the code in Portero's terminal", () => readFileSync(terminal, "utf8").match(/you@example\.com.*?\s(\d{6})\s/s)?.[1]));
  await press("Verify");
  await see(signedIn);

  await page.reload();
  await see(signedIn);
  await press("Log out");
  await see("Signed out.");
  await type("Email", "you@example.com");
  await type("Password", "Green-Coffee-42");
  await press("Log in");
  await see(signedIn);

  assert.deepEqual(errors.filter((error) => !error.includes("404")), []); // the page has no icon
  assert.equal((await fetch(`${apiUrl}/hello`)).status, 401);
} finally {
  await browser.stop();
}
