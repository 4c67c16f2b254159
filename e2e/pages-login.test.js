// Signing up and in on the ready-made pages.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startPages, stepsOn } from "./support/pages.js";
import { password } from "./support/portero.js";
import { totpCode } from "./support/totp.js";

const settings = { ROLES: "buyer,seller,clerk", ROLES_NEEDING_APPROVAL: "seller", REQUIRE_SECOND_FACTOR: "clerk" };
const { portero, url, appUrl, open, restart } = await startPages(settings, `attributes:
  country: { type: string, label: Country, enum: [Chile, Colombia, Mexico] }
  newsletter: { type: boolean, label: Send me the monthly letter, default: false }
  plan: { type: string, default: free, write: admin }`);

async function setStatus(id, status, reason) {
  const query = "mutation($id: ID!, $status: AccountStatus!, $reason: String) { adminSetUserStatus(id: $id, status: $status, reason: $reason) { id } }";
  await portero.data(query, { id, status, reason }, (await portero.logIn()).accessToken);
}

for (const javaScriptEnabled of [true, false]) {
  const [how, tag] = javaScriptEnabled ? ["with scripts", "on"] : ["with no script", "off"];

  test(`${how}, somebody signs up through mistakes, Back and reloads, and then logs out and in`, async () => {
    const email = `ana-${tag}@example.com`;
    const { page, press, see, at, field, logIn, errors } = await open("/auth/login?return_to=/notes?tab=2", { javaScriptEnabled });
    await at("Log in", "login");
    await press("Sign up");
    await at("Create your account", "signup");
    assert.equal(await page.getByText("plan").count(), 0);
    await field("Country (optional)").selectOption("Chile");
    await field("Send me the monthly letter").check();
    await press("Create account", { "First name": "Ana", Email: "ana", Password: "password123" });
    await page.reload();
    await see("Enter an address such as");
    await at("Create your account", "signup-mistake");
    assert.deepEqual(await Promise.all(["First name", "Email", "Country (optional)", "Password"].map((label) => field(label).inputValue())), ["Ana", "ana", "Chile", ""]);
    await page.locator("#email:focus").waitFor();

    await press("Create account", { Email: ` ${email.toUpperCase()} `, Password: password });
    await at("Check your mail", "verify");
    await page.goBack();
    await page.goForward();
    await press("Continue", { Code: "000000" });
    await see("That code is wrong");
    await press("Send the mail again");
    await see(/just sent a code|on its way/);
    const code = await portero.inbox.code(email);
    await field("Code").fill(`${code.slice(0, 3)} ${code.slice(3)}`);
    await page.getByRole("button", { name: "Continue" }).dblclick();
    await page.waitForURL(`${appUrl}/notes?tab=2`);
    const { accessToken } = await portero.logIn(email);
    assert.deepEqual((await portero.data("{ me { role attributes sessions { current } } }", {}, accessToken)).me, {
      role: "buyer", attributes: { country: "Chile", newsletter: true, plan: "free" }, sessions: [{ current: true }, { current: false }],
    });

    await page.goto(`${url}/auth/logout`);
    await at("Log out of Orbit?", "logout");
    await press("Log out");
    await see("You have logged out.");
    await press("Log in", { Email: email, Password: "Wrong-horse-42" });
    await see("The email or the password is wrong");
    await at("Log in", "login-mistake");
    await page.locator("#password:focus").waitFor();
    await page.keyboard.type(password);
    await page.keyboard.press("Enter");
    await at("The app");
    await page.goto(`${url}/auth/logout`);
    await press("Log out");
    await logIn(email);
    await at("The app");
    assert.deepEqual(errors, []);
  });

  test(`${how}, a role that requires a second factor sets it up, and then logs in with it or a recovery code`, async () => {
    const email = `clerk-${tag}@example.com`;
    await portero.signUp(email, { role: "clerk" });
    const { page, press, see, at, logIn } = await open("/auth/login", { javaScriptEnabled });
    await logIn(email);
    await at("Set up an authenticator app", "authenticator-required");
    const secret = await page.locator(".setup code").innerText();
    await press("Turn it on", { Code: "000000" });
    await see("That code is wrong or was used");
    await press("Turn it on", { Code: totpCode(secret) });
    await page.reload();
    await at("Save your recovery codes", "recovery-codes");
    const codes = await page.getByRole("listitem").allInnerTexts();
    assert.equal(codes.length, 10);
    await press("I have saved them");
    await at("The app");

    for (const code of [totpCode(secret, 1), codes[0]]) {
      const other = await open("/auth/login", { javaScriptEnabled });
      await other.logIn(email);
      await other.at("Enter your code", code === codes[0] && "second-factor");
      await other.press("Continue", { Code: "000000" });
      await other.press("Continue", { Code: code });
      await other.at("The app");
    }
  });

  test(`${how}, somebody signs up with a provider, in the role that they chose, and waits for approval`, async () => {
    const email = `seller-${tag}@example.com`;
    const { press, at, field, passProvider } = await open("/auth/signup", { javaScriptEnabled });
    await field("Type of account").selectOption("Seller (needs approval)");
    await press("Continue with Work");
    await passProvider(email);
    await press("Continue");
    await at("Waiting for approval", "waiting");
    const { users } = await portero.data("query($email: String) { users(filter: { email: $email }) { nodes { id } } }", { email }, (await portero.logIn()).accessToken);
    await setStatus(users.nodes[0].id, "ACTIVE");
    await press("Check again");
    await at("The app");
  });
}

test("a provider that cannot prove an email is linked by the account's password", async () => {
  await portero.signUp("both@example.com");
  const { press, at, passProvider } = await open("/auth/login");
  await press("Continue with Forum");
  await passProvider("both@example.com");
  await press("Continue");
  await at("One more step", "provider");
  await press("Continue", { Password: password });
  await at("The app");
});

test("a cancelled visit to a provider comes back to the login page", async () => {
  const { page, press, see } = await open("/auth/login");
  await press("Continue with Work");
  await page.getByRole("link", { name: "Cancel" }).click();
  await see("The sign-in with Work was cancelled.");
});

test("a sign-up that was never verified is led to its code", async () => {
  await portero.data("mutation($input: RegisterInput!) { register(input: $input) { id } }", { input: { email: "slow@example.com", password, firstName: "Sam" } });
  const { page, press, see, at, logIn } = await open("/auth/resend");
  await at("Verify your email", "resend");
  await page.goto(`${url}/auth/login`);
  await logIn("slow@example.com");
  await see("Verify your email address first.");
  await press("Continue", { Code: await portero.inbox.code("slow@example.com") });
  await at("The app");
});

test("a paused account is reactivated by its owner, and a suspended or rejected one is told why", async () => {
  const { accessToken, user } = await portero.signUp("paused@example.com");
  await portero.data("mutation { suspendAccount { id } }", {}, accessToken);
  const { page, press, see, at, logIn } = await open("/auth/login");
  await logIn(user.email);
  await at("This account is suspended", "paused");
  await press("Reactivate my account");
  await at("The app");

  await setStatus(user.id, "SUSPENDED", "An invoice is <b>overdue</b>.");
  await page.goto(`${url}/auth/account`);
  await see("Reason: An invoice is <b>overdue</b>.");
  await at("This account is suspended", "suspended");
  await setStatus(user.id, "REJECTED");
  await press("Go to the login page");
  await logIn(user.email);
  await at("This account was not approved");
});

test("two tabs each keep their own form and destination", async () => {
  await portero.signUp("tabs@example.com");
  const one = await open("/auth/login?return_to=/one");
  const page = await one.context.newPage();
  await page.goto(`${url}/auth/login?return_to=/two`);
  await one.press("Log in", { Email: "typo@example.com", Password: password });
  await stepsOn(page).logIn("tabs@example.com");
  await page.waitForURL(`${appUrl}/two`);
  assert.equal(await one.field("Email").inputValue(), "typo@example.com");
  await one.page.reload();
  await one.page.waitForURL(`${appUrl}/one`);
});

test("a page on the same site shares the session's cookies", async () => {
  await portero.signUp("cookie@example.com");
  const { page, at, logIn } = await open("/auth/login");
  await logIn("cookie@example.com");
  await at("The app");
  const answer = await page.evaluate(async (endpoint) => {
    const body = JSON.stringify({ query: "mutation { refreshSession { user { email } } }" });
    return (await fetch(endpoint, { method: "POST", body, credentials: "include", headers: { "Content-Type": "application/json" } })).json();
  }, `${url}/graphql`);
  assert.equal(answer.data.refreshSession.user.email, "cookie@example.com");
});

test("the pages show only what is set up", async () => {
  await restart({ PORTERO_CONFIG: "", SIGN_UP: "invited", FRONTEND_URL: "", APP_COLOR: "", APP_LOGO_URL: "", PASSKEY_RP_ID: "example.com" });
  const { page, at, see } = await open("/auth/login");
  await at("Log in", "login-plain");
  assert.deepEqual(await page.locator("button:visible, a:visible").allInnerTexts(), ["", "Forgot it?", "Log in"]);
  await page.goto(`${url}/auth/signup`);
  await see("by invitation only");
});
