import { fill, h } from "../common/dom.js";
import { schemaBrowser } from "./browser.js";
import { isSubscription, run } from "./run.js";
import { tour } from "./tour.js";

/**
 * A plain editor for the tour, with a schema browser, which needs no file from outside the binary.
 * @param {HTMLElement} parent
 */
export function showEditor(parent) {
  const plain = { spellcheck: "false", autocapitalize: "off" };
  const query = h("textarea", { id: "query", rows: "19", ...plain });
  const variables = h("textarea", { id: "variables", rows: "10", ...plain });
  const result = h("pre", { role: "status", "aria-label": "Result", tabindex: "0" });
  const steps = tour.map((step, index) => ({
    ...step,
    button: h("button", { type: "button", onclick: () => open(index) }, `${index + 1}. ${step.title}`),
  }));
  let current = steps[0];
  let stop = () => {};

  /** @param {number} index */
  function open(index) {
    stop();
    current = steps[index];
    for (const step of steps) step.button.ariaCurrent = step === current ? "step" : null;
    query.value = current.query;
    variables.value = current.variables;
    result.textContent = "Run the operation to see its result.";
  }

  function execute() {
    stop();
    let operation;
    try {
      operation = { query: query.value, variables: JSON.parse(variables.value.trim() || "{}") };
    } catch (error) {
      result.textContent = `The variables are not valid JSON. ${error}`;
      return;
    }
    result.textContent = isSubscription(operation) ? "Waiting for events…" : "Running…";
    stop = run(operation, { next: (answer) => (result.textContent = JSON.stringify(answer, null, 2)), complete() {} });
    result.scrollIntoView({ block: "nearest" });
  }

  parent.addEventListener("input", () => Object.assign(current, { query: query.value, variables: variables.value }));
  parent.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) execute();
  });
  fill(
    parent,
    h("main", { class: "portero editor" },
      h("h1", { class: "brand" }, "Portero playground"),
      h("p", { class: "quiet" },
        "GraphiQL did not load, so this is the built-in editor. To have GraphiQL without a CDN, run ",
        h("code", {}, "make playground-assets"), " and reload."),
      h("nav", { "aria-label": "Tour" }, ...steps.map((step) => step.button)),
      h("div", { class: "panes" },
        h("div", { class: "card" },
          h("header", {}, h("label", { for: "query" }, "Operation"), h("button", { class: "primary", onclick: execute }, "Run")),
          query,
          h("header", {}, h("label", { for: "variables" }, "Variables")),
          variables),
        h("div", { class: "card" }, h("header", {}, h("h2", {}, "Result")), result),
        schemaBrowser())),
  );
  open(0);
}
