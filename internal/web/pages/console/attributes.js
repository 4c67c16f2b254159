import { h } from "../common/dom.js";
import { flawed } from "./form.js";
import { quiet, time } from "./parts.js";

/**
 * @import { Field } from "./form.js"
 * @import { Attribute, Settings } from "./types.js"
 */

const DAY = /^\d{4}-\d\d-\d\d$/;
const INSTANT = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;
const WEB_ADDRESS = /^https?:\/\//i;

/** @param {Attribute} declared */
export const attributeLabel = (declared) => declared.label || declared.name;

/** As the API names it in an error. @param {Attribute} declared */
const fieldName = (declared) => `attributes.${declared.name}`;

/**
 * @param {Attribute} declared
 * @param {Record<string, unknown>} values
 */
const valueOf = ({ name }, values) => (Object.hasOwn(values, name) ? values[name] : null); // one may be called "constructor"

/** @param {unknown} value */
const inText = (value) => (typeof value === "boolean" ? (value ? "Yes" : "No") : typeof value === "string" ? value : JSON.stringify(value));

/**
 * @param {Attribute} declared
 * @param {Record<string, unknown>} values
 */
export function showAttribute(declared, values) {
  const value = valueOf(declared, values);
  const text = inText(value);
  if (value === null) return quiet("Not set");
  if (declared.type === "json") return h("pre", {}, JSON.stringify(value, null, 2));
  // A value stored under an earlier declaration may be anything.
  if (declared.type === "url" && WEB_ADDRESS.test(text)) return h("a", { href: text, target: "_blank", rel: "noreferrer" }, text);
  if (declared.type === "date" && INSTANT.test(text) && Date.parse(text)) return time(text);
  return h("bdi", {}, text);
}

/**
 * The control for a type. A stored value that it could not hold gets a text box, or an option of its own.
 * @param {Attribute} declared
 * @param {unknown} stored
 * @returns {Partial<Field>}
 */
function control({ type, enum: allowed }, stored) {
  const value = stored === null ? "" : typeof stored === "string" ? stored : JSON.stringify(stored);
  /** @type {[string, string][] | undefined} */
  const choices = type === "boolean" ? [["true", "Yes"], ["false", "No"]] : allowed?.map((option) => [option, option]);
  if (choices?.length) {
    if (value && !choices.some(([option]) => option === value)) choices.push([value, `${value} (no longer allowed)`]);
    return { value, options: [["", "Not set"], ...choices] };
  }
  if (type === "json") return { value: stored === null ? "" : JSON.stringify(stored, null, 2), multiline: true, half: false, attributes: { class: "code", rows: "4", spellcheck: "false" } };
  if (type === "number" && (!value || typeof stored === "number")) return { value, attributes: { type: "number", step: "any" } };
  if (type === "date" && (!value || DAY.test(value))) return { value, attributes: { type: "date" } };
  if (type === "date" && INSTANT.test(value)) return { value: value.slice(0, -1), hint: "In UTC.", attributes: { type: "datetime-local", step: "any" } };
  if (type === "url") return { value, half: false, attributes: { inputmode: "url", placeholder: "https://", autocapitalize: "off", spellcheck: "false" } };
  return { value, multiline: value.includes("\n") };
}

/**
 * A form's fields for the declared attributes.
 * @param {Settings} settings
 * @param {Record<string, unknown>} [values]
 * @returns {Field[]}
 */
export const attributeFields = (settings, values = {}) =>
  settings.attributes.map((declared) => {
    const field = { name: fieldName(declared), label: attributeLabel(declared), half: true, ...control(declared, valueOf(declared, values)) };
    const hints = [
      field.hint,
      declared.type === "json" && "As JSON.",
      declared.min !== null && `At least ${declared.min}.`,
      declared.max !== null && `At most ${declared.max}.`,
      declared.default !== null && `If not set: ${inText(declared.default)}.`,
      declared.read === "admin" && "Only admins see it.",
      declared.read === "public" && "Other accounts may see it.",
    ];
    return { ...field, hint: hints.filter(Boolean).join(" ") };
  });

/**
 * The patch that the API takes. An emptied field clears its attribute.
 * @param {Settings} settings
 * @param {Record<string, string>} changed a form's changed values
 * @returns {Record<string, unknown> | undefined} nothing if no attribute was changed
 */
export function attributePatch(settings, changed) {
  /** @type {Record<string, unknown>} */
  const patch = {};
  /** @type {Record<string, string>} */
  const flaws = {};
  for (const declared of settings.attributes) {
    const text = changed[fieldName(declared)]?.trim();
    if (text === undefined) continue;
    try {
      patch[declared.name] = text === "" ? null : parse(declared.type, text);
    } catch {
      flaws[fieldName(declared)] = declared.type === "json" ? 'is not valid JSON, such as {"key": "text"}' : `is not a ${declared.type}`;
    }
  }
  if (Object.keys(flaws).length > 0) throw flawed(flaws);
  return Object.keys(patch).length > 0 ? patch : undefined;
}

/**
 * @param {string} type
 * @param {string} text
 */
function parse(type, text) {
  if (type === "json" || type === "boolean") return JSON.parse(text, finite);
  if (type === "number") return finite("", Number(text));
  if (type === "date" && /T[\d:.]+$/.test(text)) return new Date(`${text}Z`).toISOString();
  return text;
}

/**
 * NaN and Infinity would be sent as null, which clears a value.
 * @param {string} _key
 * @param {unknown} value
 */
function finite(_key, value) {
  if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError("not a finite number");
  return value;
}
