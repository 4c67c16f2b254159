import { hasCode, request } from "./api.js";
import { ask } from "./dialog.js";
import { flawed } from "./form.js";

/**
 * Asks for the admin's password, or a mailed code if they have none, and their second factor.
 * @returns {Promise<boolean>} false if they cancel
 */
export async function askProof() {
  /** @type {{me: import("./types.js").User}} */
  const { me } = await request("{ me { email hasPassword totpEnabled } }");
  if (!me.hasPassword) {
    await request("mutation { requestReauthenticationCode }").catch((error) => {
      if (!hasCode(error, "RATE_LIMITED")) throw error; // else the last one is still on its way
    });
  }
  const code = { autocomplete: "one-time-code", autocapitalize: "off", spellcheck: "false" };
  /** @type {import("./form.js").Field[]} */
  const fields = [
    me.hasPassword
      ? { name: "password", label: "Your password", required: true, attributes: { type: "password", autocomplete: "current-password" } }
      : { name: "mailedCode", label: "Mailed code", hint: `It was sent to ${me.email}.`, required: true, attributes: code },
  ];
  if (me.totpEnabled) fields.push({ name: "totpCode", label: "Authenticator code", required: true, attributes: code });

  let proved = false;
  /** Set once the first proof has passed, which a mailed code does only once. @type {string | undefined} */
  let challenge;
  const dialog = ask({
    title: "Confirm that it is you",
    text: "This is a sensitive change. You are not asked again for 10 minutes.",
    fields,
    action: "Confirm",
    async submit(input) {
      try {
        await (challenge
          ? request("mutation ($challenge: String!, $code: String!) { completeLogin(challenge: $challenge, code: $code) { expiresAt } }", { challenge, code: input.totpCode })
          : request("mutation ($input: ReauthenticateInput!) { reauthenticate(input: $input) { expiresAt } }", { input }));
      } catch (error) {
        challenge = hasCode(error, "INVALID_CODE") ? (error.challenge ?? challenge) : undefined;
        throw challenge ? flawed({ totpCode: "is wrong, or already used" }) : error;
      }
      proved = true;
    },
  });
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(proved)));
}
