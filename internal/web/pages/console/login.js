import { byId, fill, h } from "../common/dom.js";
import { hasCode, request } from "./api.js";
import { flawed, form } from "./form.js";
import { button, heading } from "./parts.js";

/** @import { Context, Settings } from "./types.js" */

/**
 * Shows one of the steps before the console, as a card on an empty page.
 * @param {string} appName
 * @param {string} title
 * @param {...import("../common/dom.js").Child} content
 */
export function showGate(appName, title, ...content) {
  const card = h("div", { class: "card" }, heading(title), ...content);
  document.title = `${title} · ${appName}`;
  fill(byId("app"), h("main", { class: "gate" }, h("p", { class: "brand" }, appName), card));
  (card.querySelector("input") ?? card.querySelector("h1"))?.focus();
}

/**
 * @param {Settings} settings
 * @param {() => Promise<void>} done
 * @param {string} [note] why a login is needed
 */
export function showLogin(settings, done, note) {
  showGate(
    settings.appName,
    "Log in to the console",
    note ? h("p", { class: "note", role: "alert" }, note) : h("p", { class: "quiet" }, "Use an admin's account."),
    form({
      fields: [
        { name: "email", label: "Email", required: true, attributes: { autocomplete: "username", inputmode: "email", autocapitalize: "off" } },
        { name: "password", label: "Password", required: true, attributes: { type: "password", autocomplete: "current-password" } },
      ],
      action: "Log in",
      async submit(input) {
        try {
          await request("mutation ($input: LoginInput!) { login(input: $input) { expiresAt } }", { input });
          await done();
        } catch (error) {
          if (!hasCode(error, "SECOND_FACTOR_REQUIRED")) throw error;
          showSecondFactor(settings, done, error.challenge);
        }
      },
    }),
  );
}

/**
 * A form for a second factor's code.
 * @param {string} action
 * @param {(code: string) => Promise<void>} submit
 * @param {HTMLButtonElement} secondary
 */
export const codeForm = (action, submit, secondary) =>
  form({
    fields: [{ name: "code", label: "Code", required: true, attributes: { autocomplete: "one-time-code", autocapitalize: "off", spellcheck: "false" } }],
    action,
    secondary,
    submit: ({ code }) =>
      submit(code).catch((error) => {
        // The server's wording is about mailed codes.
        throw hasCode(error, "INVALID_CODE") ? flawed({ code: "is wrong, or already used" }) : error;
      }),
  });

/**
 * @param {Settings} settings
 * @param {() => Promise<void>} done
 * @param {string | undefined} challenge
 */
function showSecondFactor(settings, done, challenge) {
  /** @param {string} code */
  async function complete(code) {
    try {
      await request("mutation ($challenge: String!, $code: String!) { completeLogin(challenge: $challenge, code: $code) { expiresAt } }", { challenge, code });
      await done();
    } catch (error) {
      if (!hasCode(error, "INVALID_TOKEN")) throw error;
      showLogin(settings, done, "That login has expired. Start again.");
    }
  }
  showGate(
    settings.appName,
    "Enter your code",
    h("p", { class: "quiet" }, "Use the six digits from your authenticator app, or one of your recovery codes."),
    codeForm("Continue", complete, button("Back", () => showLogin(settings, done))),
  );
}

/**
 * @param {Context} context
 * @param {() => void} logOut
 */
export function showNotAdmin({ me, settings }, logOut) {
  showGate(
    settings.appName,
    "This console is for admins",
    h("p", {}, "You are logged in as ", h("b", {}, me.email), ", which is not an active admin."),
    h("p", { class: "quiet" }, "An admin can give you the role. To make the first one, run ", h("code", {}, "portero admin create"), " on the server."),
    button("Use another account", logOut, "primary"),
  );
}
