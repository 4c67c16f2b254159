import { h } from "../common/dom.js";
import { form } from "./form.js";
import { button, buttons, restoreFocus } from "./parts.js";

/** @import { Child } from "../common/dom.js" */

let serial = 0;

/**
 * @param {string} title
 * @param {string | undefined} text
 * @param {...Child} content
 */
function open(title, text, ...content) {
  const opener = document.activeElement;
  const id = `dialog-${++serial}`;
  const dialog = h("dialog", { class: "card", "aria-labelledby": id, "aria-describedby": text && `${id}-text` },
    h("h2", { id }, title), text && h("p", { id: `${id}-text`, class: "quiet" }, text), ...content);
  dialog.addEventListener("close", () => {
    dialog.remove();
    restoreFocus(opener);
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Shows a form in a modal dialog, which closes when its submit succeeds.
 * @param {import("./form.js").Form & {title: string, text?: string, detail?: Child}} spec
 * @returns {HTMLDialogElement}
 */
export function ask({ title, text, detail, ...spec }) {
  const cancel = button("Cancel", () => dialog.close());
  const dialog = open(title, text, detail, form({ ...spec, secondary: cancel, submit: (...values) => spec.submit(...values).then(() => dialog.close()) }));
  dialog.classList.toggle("wide", Boolean(spec.fields?.some((field) => field.half)));
  dialog.querySelector("form")?.querySelector(/** @type {"input"} */ ("input, select, textarea, button"))?.focus();
  return dialog;
}

/**
 * Shows an outcome that cannot be looked up later. Only the admin closes it.
 * @param {string} title
 * @param {string} text
 * @param {...Child} content
 * @returns {HTMLDialogElement}
 */
export function tell(title, text, ...content) {
  const dialog = open(title, text, ...content, buttons(button("Done", () => dialog.close(), "primary")));
  dialog.classList.add("outcome", "wide");
  return dialog;
}

/**
 * Shows a secret this once.
 * @param {string} title
 * @param {string} advice
 * @param {string} secret
 */
export function showSecret(title, advice, secret) {
  const text = h("code", { class: "secret" }, secret);
  const outcome = h("p", { class: "quiet", role: "status" });
  async function copy() {
    try {
      await navigator.clipboard.writeText(secret);
      outcome.textContent = "Copied.";
    } catch {
      // Browsers offer the clipboard only over HTTPS and on localhost.
      getSelection()?.selectAllChildren(text);
      outcome.textContent = "This browser did not allow it. It is selected, so copy it by hand.";
    }
  }
  tell(title, advice, text, h("div", { class: "copy" }, button("Copy", copy), outcome));
}

/** Closes the questions that belong to a view which is going away. */
export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) if (!dialog.classList.contains("outcome")) dialog.close();
}
