import assert from "node:assert/strict";
import { after, test } from "node:test";
import { logIn, logOut, see, startExample, submit } from "./support/example.js";
import { password } from "./support/portero.js";

const { portero, open, stop } = await startExample((url) => ({ FRONTEND_URL: url }));
after(stop);
const admin = await portero.logIn();

const setStatus = (id, status) =>
  portero.data("mutation($id: ID!, $status: AccountStatus!) { adminSetUserStatus(id: $id, status: $status) { id } }", { id, status }, admin.accessToken);

test("a buyer signs up, verifies, submits a business and sees the approval arrive", async (t) => {
  const page = await open(t);
  const email = "buyer@example.com";
  await page.getByRole("button", { name: "Create an account" }).click();
  await page.getByLabel("Role").selectOption("comprador");
  await submit(page, "Create an account", { "First name": "Inés", "Last name": "Mora", Email: email, Password: "short" }, "Sign up");
  await see(page, /^Password must/);
  await submit(page, "Create an account", { Password: password }, "Sign up");

  await submit(page, "Check your mail", {}, "Send a new code");
  await see(page, /A code was just sent/);
  const code = await portero.inbox.code(email);
  await submit(page, "Check your mail", { Code: code === "000000" ? "000001" : "000000" }, "Verify");
  await see(page, /code is wrong/);
  await submit(page, "Check your mail", { Code: code }, "Verify");
  await see(page, "pending");

  await submit(page, "Business", { Company: "La Ceiba", Address: "Calle 5, Huila" }, "Send for review");
  await see(page, "in review");
  const { users } = await portero.data("query($search: String) { users(filter: { search: $search }) { nodes { id } } }", { search: email }, admin.accessToken);
  await setStatus(users.nodes[0].id, "ACTIVE");
  await see(page, "approved");
  await see(page, "active");
});

test("an unverified account that logs in can ask for a new code", async (t) => {
  // A sign-up's own code would hold up a new one for a minute, so an admin moves an account to an unverified address.
  const { user } = await portero.signUp("old@example.com");
  const email = "moved@example.com";
  await portero.data("mutation($id: ID!, $email: String) { adminUpdateUser(id: $id, input: { email: $email }) { id } }", { id: user.id, email }, admin.accessToken);
  await setStatus(user.id, "PENDING");

  const page = await open(t);
  await logIn(page, email);
  await submit(page, "Check your mail", {}, "Send a new code");
  await see(page, "A new code is on its way.");
  await submit(page, "Check your mail", { Code: await portero.inbox.code(email) }, "Verify");
  await see(page, "active");
});

test("a login and a profile outlive a reload, and a logout does too", async (t) => {
  const { user, accessToken } = await portero.signUp("ana@example.com");
  const page = await open(t);
  await logIn(page, user.email, "Wrong-password-1");
  await see(page, /password is wrong/);
  await logIn(page, user.email);

  const name = "<img src=x onerror=alert(1)>";
  await submit(page, "Profile", { "First name": name, Age: "41" }, "Save");
  await see(page, "Saved.");
  assert.equal(await page.getByLabel("Age").inputValue(), "41");
  await page.reload();
  await see(page, `Hello, ${name}`);
  assert.equal(await page.evaluate(() => document.cookie), "");

  await logOut(page);
  await page.reload();
  await see(page, "Use a passkey");
  assert.deepEqual((await portero.data("{ me { age sessions { current } } }", {}, accessToken)).me, { age: 41, sessions: [{ current: true }] });
});

test("a forgotten password is reset by the mailed link, which works once", async (t) => {
  const { user } = await portero.signUp("forgetful@example.com");
  const page = await open(t);
  await page.getByRole("button", { name: "Forgot your password?" }).click();
  await submit(page, "Reset your password", { Email: user.email }, "Send a link");
  await see(page, /a link is on its way/);

  const link = await portero.inbox.link(user.email);
  for (const outcome of [/has been changed/, /used or expired/]) {
    await page.goto(link);
    await submit(page, "Choose a new password", { "New password": "Another-horse-43" }, "Save the password");
    await see(page, outcome);
  }
  await page.getByRole("link", { name: "Back to login" }).click();
  await logIn(page, user.email, "Another-horse-43");
  await see(page, "Hello, Ana");
});

test("a rejected buyer is signed out without touching the page", async (t) => {
  const { user } = await portero.signUp("rejected@example.com", { role: "comprador" });
  const page = await open(t);
  await logIn(page, user.email);
  await see(page, "pending");

  await setStatus(user.id, "REJECTED");
  await see(page, "Use a passkey");
});
