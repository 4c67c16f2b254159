// The account page, and each change that it leads to.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import jsQR from "jsqr";
import { TOTP, URI } from "otpauth";
import { startPages } from "./support/pages.js";
import { password } from "./support/portero.js";
import { totpCode } from "./support/totp.js";

const { portero, url, open } = await startPages({ LOGIN_BY_CODE: "true" }, `attributes:
  bio: { type: string, label: About you, maxLength: 2000 }
  birthday: { type: date, label: Birthday }
  seats: { type: number, label: Seats, min: 1 }
  plan: { type: string, label: Plan, default: Free, write: admin }
  note: { type: string, label: Note, default: Only for admins, read: admin }`);

async function accountOf(email, options) {
  const session = await portero.signUp(email);
  const opened = await open("/auth/account", options);
  await opened.logIn(email);
  await opened.at("Your account");
  return { ...opened, session, confirm: () => opened.press("Continue", { Password: password }) };
}

for (const javaScriptEnabled of [true, false]) {
  const [how, tag] = javaScriptEnabled ? ["with scripts", "on"] : ["with no script", "off"];

  test(`${how}, somebody changes their profile, email and password, ends a device, takes their data and leaves`, async () => {
    const [email, moved] = [`ana-${tag}@example.com`, `ana-${tag}@example.org`];
    const { page, press, see, at, confirm, session, errors } = await accountOf(email, { javaScriptEnabled });
    await press("Edit: Profile");
    await at("Profile", "profile");
    await press("Save", { "Last name": "<b>Vega</b>", "About you": "Roaster.\nCyclist.", Birthday: "1990-05-17", Seats: "2.5" });
    await see("Your profile was saved.");
    await see("Ana <b>Vega</b>");
    await at("Your account", "account");
    assert.equal(await page.getByText("Only for admins").count(), 0);
    assert.deepEqual((await portero.data("{ me { attributes } }", {}, session.accessToken)).me.attributes, { bio: "Roaster.\nCyclist.", birthday: "1990-05-17", seats: 2.5, plan: "Free" });

    await press("Log out: An unknown device");
    await at("Log this device out?", "remove-device");
    await press("Log it out");
    await see("The device was logged out.");
    assert.equal((await portero.request("{ me { id } }", {}, session.accessToken)).errors[0].extensions.code, "UNAUTHENTICATED");

    await press("Change: Email");
    await at("Confirm that it is you", "confirm");
    await confirm();
    await at("Change your email", "email");
    await press("Email me a code", { "New email": moved });
    await at("Check your mail", "email-code");
    await press("Continue", { Code: await portero.inbox.code(moved) });
    await see(`Your email is now ${moved}.`);

    await press("Change: Password");
    await press("Save the password", { "Current password": "Wrong-horse-42", "New password": "Another-horse-43" });
    await see("That password is wrong.");
    await at("Choose a new password", "password");
    await press("Save the password", { "Current password": password, "New password": "Another-horse-43" });
    await see("Your password was saved.");

    await press("Download: Download your data");
    await at("Download your data", "data");
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Download" }).click()]);
    assert.equal(JSON.parse(readFileSync(await download.path(), "utf8")).account.email, moved);

    await press("Back to your account");
    await press("Delete: Delete your account");
    await at("Delete your account", "delete");
    await press("Delete my account");
    await page.reload();
    await at("Your account was deleted", "deleted");
    await press("Go to the login page");
    await press("Log in", { Email: moved, Password: "Another-horse-43" });
    await see("The email or the password is wrong");
    assert.deepEqual(errors, []);
  });
}

test("an authenticator is set up from its QR code, its recovery codes are replaced, and it is removed", async () => {
  const { page, press, see, at, confirm } = await accountOf("totp@example.com");
  await press("Set up: Authenticator app");
  await confirm();
  await at("Set up an authenticator app", "authenticator");
  const { pixels, side } = await page.getByRole("img", { name: "QR code" }).evaluate((image) => {
    const side = image.naturalWidth + 60;
    const canvas = Object.assign(new OffscreenCanvas(side, side).getContext("2d"), { fillStyle: "white" });
    canvas.fillRect(0, 0, side, side);
    canvas.drawImage(image, 30, 30);
    return { pixels: [...canvas.getImageData(0, 0, side, side).data], side };
  });
  const app = URI.parse(jsQR(Uint8ClampedArray.from(pixels), side, side).data);
  assert.ok(app instanceof TOTP && app.issuer === "Orbit" && app.label === "totp@example.com");
  await press("Turn it on", { Code: app.generate() });
  await at("Save your recovery codes");
  const [first] = await page.getByRole("listitem").allInnerTexts();
  await press("I have saved them");

  await press("Replace: Recovery codes");
  await at("Replace your recovery codes?", "new-codes");
  await press("Replace the codes");
  await at("Save your recovery codes");
  assert.equal(await page.getByText(first).count(), 0);

  const other = await open("/auth/remove-authenticator");
  await other.logIn("totp@example.com");
  await other.press("Continue", { Code: await page.getByRole("listitem").first().innerText() });
  await other.press("Continue", { Password: password });
  await other.press("Continue", { Code: totpCode(app.secret.base32, 1) });
  await other.at("Remove the authenticator app?", "remove-authenticator");
  await other.press("Remove the app");
  await other.see("Off. It adds a code");
  await press("I have saved them");
  await see("Off. It adds a code");
});

test("a passkey is added, logs in by its button and by autofill, gives fresh proof, and is removed", async () => {
  const { page, press, see, at, confirm, addAuthenticator, errors } = await accountOf("key@example.com");
  await addAuthenticator();
  await press("Log out");
  await press("Use a passkey");
  await see("The passkey was not used.");
  await press("Log in", { Email: "key@example.com", Password: password });
  await page.goto(`${url}/auth/account`);
  await press("Add: Passkeys");
  await confirm();
  await at("Add a passkey", "passkey");
  await press("Add the passkey", { "Name (optional)": "Work laptop" });
  await see("The passkey was added.");

  await press("Log out");
  await at("Log in", "login-all");
  await press("Use a passkey");
  await at("The app");
  await page.goto(`${url}/auth/logout`);
  await page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = async () => true");
  await press("Log out");
  await at("The app");

  await page.goto(`${url}/auth/account`);
  await press("Remove: Work laptop");
  await press("Use a passkey");
  await at("Remove Work laptop?", "remove-passkey");
  await press("Remove the passkey");
  await see("None yet");
  assert.deepEqual(errors, []);
});

test("a provider is linked after proof by a mailed code, gives fresh proof itself, and is unlinked", async () => {
  const { page, press, see, at, passProvider } = await accountOf("link@example.com");
  await press("Link: Work");
  await press("Email me a code");
  await at("Check your mail", "confirm-code");
  await press("Continue", { Code: await portero.inbox.code("link@example.com") });
  await at("Link Work", "add-provider");
  await press("Continue with Work");
  await passProvider("other@example.org");
  await press("Continue");
  await see("Work was linked.");
  await see("other@example.org");

  await press("Log out");
  await press("Continue with Work");
  await at("The app");
  await page.goto(`${url}/auth/account`);
  await press("Remove: Work");
  await press("Continue with Work");
  await passProvider("other@example.org");
  await at("Unlink Work?", "remove-provider");
  await press("Unlink it");
  await page.getByRole("link", { name: /^Link ?: Work/ }).waitFor();
});

test("an account with no password sets one", async () => {
  const { page, press, see } = await open("/auth/signup");
  await press("Create account", { "First name": "Noa", Email: "noa@example.com" });
  await press("Continue", { Code: await portero.inbox.code("noa@example.com") });
  await page.goto(`${url}/auth/account`);
  await press("Set up: Password");
  await press("Save the password", { "New password": password });
  await see("Your password was saved.");
  assert.equal((await portero.logIn("noa@example.com")).user.email, "noa@example.com");
});
