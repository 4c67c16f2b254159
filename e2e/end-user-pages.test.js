import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { assertAccessible } from "./support/axe.js";
import { startBrowser } from "./support/browser.js";
import { password, startPortero } from "./support/portero.js";

const appName = "Tom & </script><b>Jerry</b>";
const brand = {
  APP_NAME: appName, APP_COLOR: "fc0", APP_LOGO_URL: "https://app.example/logo.svg", FRONTEND_URL: "https://app.example", PASSWORD_RESET_URL: "portero",
  PASSWORD_BLOCK_WORDS: "cartoon", PASSWORD_BLOCK_COMMON: "true",
};
const logo = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><circle cx="20" cy="20" r="18"/></svg>';

const folder = mkdtempSync(join(tmpdir(), "portero-pages-"));
let browser, portero;
before(async () => {
  writeFileSync(join(folder, "portero.yaml"), "providers:\n  github: { clientId: id, clientSecret: secret }\n");
  [browser, portero] = await Promise.all([startBrowser(), startPortero({ ...brand, PORTERO_CONFIG: join(folder, "portero.yaml") })]);
});
after(async () => {
  await Promise.all([browser.stop(), portero.stop()]);
  rmSync(folder, { recursive: true });
});

async function open(url, options) {
  const opened = await browser.open(options);
  await opened.context.route(brand.APP_LOGO_URL, (route) => route.fulfill({ contentType: "image/svg+xml", body: logo }));
  await opened.page.goto(url);
  return opened;
}

async function resetLink(email) {
  await portero.signUp(email);
  await portero.data("mutation($email: String!) { requestPasswordReset(email: $email) }", { email });
  return portero.inbox.link(email);
}

async function invitationLink(email, role) {
  const { accessToken } = await portero.logIn();
  await portero.data("mutation($input: InviteInput!) { adminInviteUser(input: $input) { id } }", { input: { email, role } }, accessToken);
  return portero.inbox.link(email);
}

const onward = (page) => page.getByRole("link", { name: `Go to ${appName}` }).getAttribute("href");

test("the reset page has the app's look, sets a password, and leads on to the app", async () => {
  const { page, errors, blocked } = await open(await resetLink("ana@example.com"));
  const input = page.getByLabel("New password");
  await page.getByText("At least 10 characters").waitFor();
  assert.equal(await page.getByRole("banner").innerText(), appName);
  assert.equal(await page.locator("header img").evaluate((image) => image.naturalWidth), 40);
  assert.equal(await page.getByRole("button").evaluate((button) => getComputedStyle(button).backgroundColor), "rgb(255, 204, 0)");
  assert.equal(await page.getByRole("link").count(), 0);

  await input.fill("short");
  assert.equal(await input.getAttribute("type"), "password");
  await page.getByLabel("Show the password").check();
  assert.equal(await input.getAttribute("type"), "text");
  await input.press("Enter");
  await page.getByRole("alert").getByText("does not follow the rule").waitFor();
  await assertAccessible(page);

  for (const [weak, reason] of [["Password123", "too common"], ["Cartoon-2026", "the name of this site"]]) {
    await input.fill(weak);
    await input.press("Enter");
    await page.getByRole("alert").getByText(reason).waitFor();
  }
  await input.fill("Another-horse-43");
  await input.press("Enter");
  await page.getByRole("alert").getByText("has been changed").waitFor();
  assert.equal(await onward(page), brand.FRONTEND_URL);
  await assertAccessible(page);
  await portero.data('mutation { login(input: { email: "ana@example.com", password: "Another-horse-43" }) { expiresAt } }');

  await page.reload();
  await page.getByRole("alert").getByText("used or expired").waitFor();
  assert.deepEqual([await page.locator("form").count(), await onward(page)], [0, brand.FRONTEND_URL]);
  await assertAccessible(page);
  assert.deepEqual([errors, blocked], [[], []]);
});

test("a reset link that is spent while its page is open says so", async () => {
  const link = await resetLink("late@example.com");
  const { page } = await open(link);
  await page.getByLabel("New password").fill("Another-horse-43");
  await portero.data("mutation($input: ResetPasswordInput!) { resetPassword(input: $input) }", { input: { token: new URL(link).searchParams.get("token"), newPassword: password } });
  await page.getByRole("button").click();
  await page.getByRole("alert").getByText("used or expired").waitFor();
});

test("a lost connection keeps the form, and the link", async () => {
  const { page } = await open(await resetLink("offline@example.com"));
  await page.getByLabel("New password").fill("Another-horse-43");
  await page.route("**/graphql", (route) => route.abort(), { times: 1 });
  for (const outcome of ["Try again shortly", "has been changed"]) {
    await page.getByRole("button").click();
    await page.getByRole("alert").getByText(outcome).waitFor();
  }
});

test("an invitation is accepted once, and only an admin's leads to the console", async () => {
  for (const [email, role, consoleLinks] of [["bea@example.com", undefined, 0], ["boss@example.com", "admin", 1]]) {
    const { page, errors, blocked } = await open(await invitationLink(email, role));
    assert.equal(await page.getByLabel("Email").inputValue(), email);
    await page.getByLabel("First name").fill("Bea");
    for (const [typed, outcome] of [["short", "does not follow the rule"], [password, "Your account is ready"]]) {
      await page.getByLabel("Password", { exact: true }).fill(typed);
      await page.keyboard.press("Enter");
      await page.getByText(outcome).waitFor();
      if (consoleLinks) await assertAccessible(page);
    }
    assert.equal(await onward(page), brand.FRONTEND_URL);
    assert.equal(await page.getByRole("link", { name: "admin console" }).count(), consoleLinks);
    assert.equal((await portero.logIn(email)).user.email, email);

    await page.reload();
    await page.getByRole("alert").getByText("used or expired").waitFor();
    assert.deepEqual([await page.locator("form").count(), errors, blocked], [0, [], []]);
  }
});

test("a provider's sign-in that cannot go back to the app ends on a page that leads there", async () => {
  const { page } = await open(`${portero.url}/auth/callback/github?state=stale&code=x`);
  await page.getByText("unknown or too old").waitFor();
  assert.equal(await onward(page), brand.FRONTEND_URL);
  await assertAccessible(page);
});

test("the pages are in the app's language, or in the browser's where the app has that or names none", async (t) => {
  mkdirSync(join(folder, "mail", "fr"), { recursive: true });
  writeFileSync(join(folder, "mail", "fr", "wording.txt"), "page.reset_spent = Ce lien de {{.AppName}} est périmé.\n");
  const plain = await startPortero();
  t.after(() => plain.stop());
  const spanishWithFrench = { MAIL_LANGUAGE: "es", MAIL_TEMPLATES: join(folder, "mail") };
  for (const [settings, locale, language, text] of [
    [{}, "es-CO", "es", "Este enlace está incompleto"],
    [{}, "de", "en", "This link is incomplete"],
    [spanishWithFrench, "en-US", "es", "Este enlace está incompleto"],
    [spanishWithFrench, "fr-CA", "fr", "Ce lien de Portero est périmé."],
  ]) {
    await plain.restart(settings);
    const { page } = await open(`${plain.url}/reset-password`, { locale });
    await page.getByText(text).waitFor();
    assert.deepEqual([await page.locator("html").getAttribute("lang"), await page.locator("form, a:visible").count()], [language, 0]);
  }
});
