import assert from "node:assert/strict";
import { after, test } from "node:test";
import { logIn, logOut, see, startExample, submit } from "./support/example.js";
import { password } from "./support/portero.js";
import { totpCode } from "./support/totp.js";

// With no settings, as after "make run".
const { portero, open, stop } = await startExample();
after(stop);

async function signedIn(t, email) {
  await portero.signUp(email);
  const page = await open(t);
  await logIn(page, email);
  return page;
}

async function savedRecoveryCodes(page) {
  await see(page, "I have saved them");
  const codes = await page.locator(".codes li").allTextContents();
  await submit(page, "Authenticator app", {}, "I have saved them");
  return codes;
}

async function turnOnTotp(page) {
  await submit(page, "Authenticator app", { Password: password }, "Set up");
  await see(page, "Turn on");
  const secret = await page.locator("code").textContent();
  await submit(page, "Authenticator app", { Code: totpCode(secret) }, "Turn on");
  return { secret, recoveryCodes: await savedRecoveryCodes(page) };
}

async function addPasskey(page, name) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: { protocol: "ctap2", transport: "internal", hasResidentKey: true, hasUserVerification: true, isUserVerified: true },
  });
  await submit(page, "Passkeys", { Password: password, "Name of the new passkey": name }, "Add a passkey");
  await see(page, name);
}

const usePasskey = (page) => submit(page, "Log in", {}, "Use a passkey");
const enterCode = (page, code) => submit(page, "One more step", { Code: code }, "Continue");

test("TOTP is turned on, asked for at login, stood in for by a recovery code, and turned off", async (t) => {
  const email = "totp@example.com";
  const page = await signedIn(t, email);
  const { secret, recoveryCodes } = await turnOnTotp(page);
  assert.equal(new Set(recoveryCodes).size, 10);

  await logOut(page);
  await logIn(page, email);
  await enterCode(page, totpCode(secret, 1));
  await submit(page, "Authenticator app", { Password: password }, "New recovery codes");
  const newCodes = await savedRecoveryCodes(page);

  await logOut(page);
  await logIn(page, email);
  await enterCode(page, recoveryCodes[0]);
  await see(page, /is wrong/);
  await enterCode(page, newCodes[0]);
  await see(page, /Recovery codes left: 9/);

  await submit(page, "Authenticator app", { Password: password }, "Turn off");
  await see(page, "off");
  await logOut(page);
  await logIn(page, email);
  await see(page, "Hello, Ana");
});

test("a passkey is added, listed, logs in without an email, and is refused once removed", async (t) => {
  const page = await signedIn(t, "passkey@example.com");
  await addPasskey(page, "Work laptop");
  await see(page, /never used/);

  await logOut(page);
  await usePasskey(page);
  await see(page, /passkey@example.com/);
  await see(page, /last used/);

  await submit(page, "Passkeys", { Password: password }, "Remove Work laptop");
  await page.getByText("Work laptop").waitFor({ state: "detached" });
  await logOut(page);
  const answer = page.waitForResponse((response) => response.request().postData()?.includes("LoginWithPasskey"));
  await usePasskey(page);
  const { errors } = await (await answer).json();
  assert.equal(errors[0].extensions.code, "INVALID_CREDENTIALS");
  await see(page, errors[0].message);
});

test("a passkey login still asks for TOTP", async (t) => {
  const page = await signedIn(t, "both@example.com");
  await addPasskey(page, "Phone");
  const { secret } = await turnOnTotp(page);
  await logOut(page);

  await usePasskey(page);
  await see(page, "One more step");
  assert.deepEqual(await page.context().cookies(), []);
  await enterCode(page, totpCode(secret, 1));
  await see(page, /both@example.com/);
});
