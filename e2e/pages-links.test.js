// The pages that mailed links lead to, and what all pages share: the app's look, its languages, and a CAPTCHA.
import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { listen } from "./support/oidc.js";
import { startPages } from "./support/pages.js";
import { password } from "./support/portero.js";

const { portero, url, appUrl, folder, open, restart } = await startPages({ PASSWORD_BLOCK_WORDS: "cartoon", LOGIN_BY_CODE: "true" });

async function invitationLink(email, role) {
  const { accessToken } = await portero.logIn();
  await portero.data("mutation($input: InviteInput!) { adminInviteUser(input: $input) { id } }", { input: { email, role } }, accessToken);
  return portero.inbox.link(email);
}

for (const javaScriptEnabled of [true, false]) {
  const [how, tag] = javaScriptEnabled ? ["with scripts", "on"] : ["with no script", "off"];

  test(`${how}, a forgotten password is reset, and the login goes on to where the person was going`, async () => {
    const email = `forgot-${tag}@example.com`;
    await portero.signUp(email);
    const { page, press, see, at, field, errors } = await open("/auth/login?return_to=/notes", { javaScriptEnabled });
    await press("Forgot it\\?");
    await at("Reset your password", "forgot");
    await press("Email me a link", { Email: email });
    await at("Check your mail", "forgot-sent");
    const link = await portero.inbox.link(email);
    await page.goto(link);
    assert.equal(await field("Email").inputValue(), email);
    for (const [weak, reason] of [["Password123", "too common"], ["Cartoon-2026", "the name of this site"]]) {
      await press("Save the password", { "New password": weak });
      await see(reason);
    }
    await at("Choose a new password", "reset");
    await press("Save the password", { "New password": "Another-horse-43" });
    await page.reload();
    await at("Password saved", "reset-done");
    await press("Go to the login page");
    await press("Log in", { Email: email, Password: "Another-horse-43" });
    await page.waitForURL(`${appUrl}/notes`);

    await page.goto(link);
    await at("This link no longer works", "spent");
    await press("Ask for a new link");
    await at("Reset your password");
    assert.deepEqual(errors, []);
  });

  test(`${how}, an invitation is accepted once, and only an admin's leads to the console`, async () => {
    for (const [email, role, consoleLinks] of [[`bea-${tag}@example.com`, undefined, 0], [`boss-${tag}@example.com`, "admin", 1]]) {
      const link = await invitationLink(email, role);
      const { page, press, see, at, field, errors } = await open(link, { javaScriptEnabled });
      assert.equal(await field("Email").inputValue(), email);
      await at("Join Orbit", role && "invitation");
      await press("Accept the invitation", { "First name": "Bea", "Password (optional)": password });
      await at("Welcome to Orbit", role && "invitation-done");
      assert.equal(await page.getByRole("link", { name: "admin console" }).count(), consoleLinks);
      await press("Go to Orbit");
      await at("The app");
      assert.equal((await portero.logIn(email)).user.email, email);
      await page.goto(link);
      await see("used or expired");
      assert.deepEqual(errors, []);
    }
  });

  test(`${how}, somebody signs up with no password, and logs in by a link in another browser or by a code`, async () => {
    const email = `link-${tag}@example.com`;
    const first = await open("/auth/signup?return_to=/notes", { javaScriptEnabled });
    await first.press("Create account", { "First name": "Lina", Email: email });
    await first.at("Check your mail");
    const link = await portero.inbox.link(email);
    await (await open(link)).at("Log in to Orbit", javaScriptEnabled && "link"); // a scanner that runs scripts
    const second = await open(link, { javaScriptEnabled });
    await second.press("Continue");
    await second.page.waitForURL(`${appUrl}/notes`);
    await portero.inbox.code(email);

    await first.press("Log in");
    assert.equal(await first.field("Email").inputValue(), email);
    await first.press("Email me a code", { Email: "" });
    await first.at("Log in with a code", "code");
    await first.press("Email me a code", { Email: email });
    await first.at("Check your mail", "login-code");
    await first.press("Continue", { Code: await portero.inbox.code(email) });
    await first.page.waitForURL(`${appUrl}/notes`);
  });
}

test("a reset link that is spent while its page is open says so", async () => {
  await portero.signUp("late@example.com");
  await portero.data('mutation { requestPasswordReset(email: "late@example.com") }');
  const link = await portero.inbox.link("late@example.com");
  const { press, see } = await open(link);
  await portero.data("mutation($input: ResetPasswordInput!) { resetPassword(input: $input) }", { input: { token: new URL(link).searchParams.get("token"), newPassword: password } });
  await press("Save the password", { "New password": "Another-horse-43" });
  await see("used or expired");
});

test("a foreign return_to, and a provider's sign-in that cannot go back, end on a page that leads on", async () => {
  const { page, at, see, press } = await open("/auth/login?return_to=https://evil.example");
  await at("You cannot go on from here", "refused");
  await page.goto(`${url}/auth/callback/work?state=stale&code=x`);
  await see("unknown or too old");
  await press("Orbit");
  await at("The app");
});

test("the login page is under 30 KB in all, and loads nothing from another host", async () => {
  await restart({ APP_LOGO_URL: "" });
  const { page } = await open("/healthz");
  const loaded = [];
  page.on("response", (response) => loaded.push(response));
  await page.goto(`${url}/auth/login`, { waitUntil: "networkidle" });
  const bytes = (await Promise.all(loaded.map(async (response) => (await response.body()).length))).reduce((a, b) => a + b);
  console.log(`The login page has ${bytes} bytes, in ${loaded.length} responses.`);
  assert.ok(loaded.length >= 3 && bytes < 30_000);
  assert.deepEqual(loaded.map((response) => response.url()).filter((address) => !address.startsWith(url)), []);
});

test("the pages have the app's name as text, its logo, and a button that is readable in its colour", async () => {
  const name = "Tom & </script><b>Jerry</b>";
  await restart({ APP_NAME: name, APP_COLOR: "fc0" });
  const { page, at, field, errors } = await open("/auth/login");
  await at("Log in", "login-yellow");
  assert.equal(await page.getByRole("banner").innerText(), name);
  assert.equal(await page.locator("header img").evaluate((image) => image.naturalWidth), 40);
  assert.equal(await page.getByRole("button", { name: "Log in" }).evaluate((button) => getComputedStyle(button).backgroundColor), "rgb(255, 204, 0)");
  await page.getByRole("button", { name: "Show the password" }).click();
  assert.equal(await field("Password").getAttribute("type"), "text");
  assert.deepEqual(errors, []);
});

test("the pages are in the app's language, or in the browser's where the app has that or names none", async () => {
  mkdirSync(join(folder, "mail", "fr"), { recursive: true });
  writeFileSync(join(folder, "mail", "fr", "wording.txt"), "page.reset_spent = Ce lien de {{.AppName}} est périmé.\n");
  const spanishWithFrench = { MAIL_LANGUAGE: "es", MAIL_TEMPLATES: join(folder, "mail") };
  for (const [settings, locale, language, text] of [
    [{}, "es-CO", "es", "Este enlace está incompleto"],
    [{}, "de", "en", "This link is incomplete"],
    [spanishWithFrench, "en-US", "es", "Este enlace está incompleto"],
    [spanishWithFrench, "fr-CA", "fr", "Ce lien de Orbit est périmé."],
  ]) {
    await restart(settings);
    const { page, see } = await open("/reset-password", { locale });
    await see(text);
    assert.equal(await page.locator("html").getAttribute("lang"), language);
  }
  await portero.signUp("lucia@example.com");
  const { page, at, press } = await open("/auth/account");
  await at("Inicia sesión", "login-es");
  await press("Iniciar sesión", { Correo: "lucia@example.com", Contraseña: password });
  await at("Tu cuenta", "account-es");
  await page.goto(`${url}/auth/logout`);
  await at("¿Cerrar la sesión");
});

// Each stand-in does what its service's documentation says of its script.
const widget = (kind) => `{ const box = document.querySelector(".${kind}[data-sitekey=site]");
  box.append(Object.assign(document.createElement("input"), { type: "hidden", name: "${kind}-response", value: "solved-" + box.dataset.action })); }`;
const scripts = [
  ["turnstile", {}, "https://challenges.cloudflare.com/turnstile/v0/api.js", widget("cf-turnstile")],
  ["hcaptcha", {}, "https://js.hcaptcha.com/1/api.js", widget("h-captcha")],
  ["recaptcha", {}, "https://www.google.com/recaptcha/api.js", widget("g-recaptcha")],
  ["recaptcha", { CAPTCHA_MIN_SCORE: "0.5" }, "https://www.google.com/recaptcha/api.js?render=site",
    'window.grecaptcha = { ready: (then) => then(), execute: async (key, { action }) => key === "site" && "solved-" + action }'],
];

test("each CAPTCHA's script may run, and its token reaches the check", async (t) => {
  const verifier = await listen(async (request, response) => {
    const token = new URLSearchParams(await new Response(request).text()).get("response");
    response.end(JSON.stringify({ success: token === "solved-register" }));
  });
  t.after(verifier.stop);
  for (const [CAPTCHA, more, address, body] of scripts) {
    await restart({ CAPTCHA, CAPTCHA_SITE_KEY: "site", CAPTCHA_SECRET: "secret", CAPTCHA_VERIFY_URL: `http://127.0.0.1:${verifier.port}`, ...more });
    const { page, context, press, at, errors } = await open("/auth/login");
    await context.route((asked) => asked.href === address, (route) => route.fulfill({ contentType: "text/javascript", body }));
    await page.goto(`${url}/auth/signup`);
    await press("Create account", { "First name": "Ana", Email: `${CAPTCHA}@example.com` });
    await at("Check your mail");
    assert.deepEqual(errors, []);
  }
  await (await open("/auth/signup", { javaScriptEnabled: false })).page.locator("noscript .note").waitFor();
});
