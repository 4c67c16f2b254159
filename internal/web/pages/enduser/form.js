import { byId, fill, h } from "../common/dom.js";
import { texts } from "./page.js";

/** Why a password that follows the rule is refused. @type {Record<string, string | undefined>} */
const weaknesses = { COMMON: texts.common_password, SITE_WORD: texts.site_password, BREACHED: texts.breached_password };

/**
 * @param {string} name that of the input's field in the API
 * @param {string} label
 * @param {Record<string, string | boolean>} attributes
 * @param {string} [hint]
 */
export const field = (name, label, attributes, hint) =>
  h("div", {},
    h("label", { for: name }, label),
    h("input", { id: name, name, "aria-describedby": `${name}-hint ${name}-problem`, ...attributes }),
    h("p", { id: `${name}-hint`, class: "quiet hint" }, hint),
    h("p", { id: `${name}-problem`, class: "problem", role: "alert" }));

/**
 * @param {string} name
 * @param {string} label
 */
export function passwordField(name, label) {
  // Once it is shown it is a text field, which a browser would send to its spelling service.
  const attributes = { type: "password", autocomplete: "new-password", required: true, spellcheck: "false", autocapitalize: "none", "data-password": true };
  /** @type {HTMLInputElement} */
  const reveal = h("input", { type: "checkbox", onchange: () => byId(name).setAttribute("type", reveal.checked ? "text" : "password") });
  const whole = field(name, label, attributes, texts.password_rule);
  whole.append(h("label", { class: "reveal" }, reveal, texts.show));
  return whole;
}

/**
 * A form that shows why it was refused, at the field where there is one.
 * @param {import("../common/dom.js").Child[]} fields
 * @param {string} action what its button says
 * @param {(values: Record<string, FormDataEntryValue>) => Promise<import("../common/graphql.js").Failure | void>} send
 */
export function form(fields, action, send) {
  const button = h("button", { class: "primary" }, action);
  const outcome = h("p", { class: "note bad", role: "alert", hidden: true });
  const element = h("form", { method: "post", onsubmit: submit }, ...fields, outcome, button);

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = "true";
    const failure = await send(Object.fromEntries(new FormData(element)));
    button.ariaDisabled = "false";
    if (!failure) return;

    const { code, fields: refused = {}, passwordFlaw = "" } = failure.extensions ?? {};
    const inputs = [...element.querySelectorAll("input")].filter(({ name }) => name);
    for (const input of inputs) {
      input.ariaInvalid = String(input.name in refused);
      fill(byId(`${input.name}-problem`), input.name in refused && ("password" in input.dataset ? (weaknesses[passwordFlaw] ?? texts.bad_password) : texts.bad_field));
    }
    const wrong = inputs.find(({ name }) => name in refused);
    wrong?.focus();
    outcome.hidden = Boolean(wrong);
    outcome.textContent = code === "RATE_LIMITED" ? texts.too_many : texts.failed;
  }

  return element;
}
