import { byId, fill, h } from "../common/dom.js";

/**
 * @import { Child } from "../common/dom.js"
 * @import { User } from "./types.js"
 */

export const ADMIN_ROLES = ["admin", "superadmin"];
const TOAST_MS = 6000;

/** @param {string} constant such as IN_REVIEW */
export const inWords = (constant) => constant.charAt(0) + constant.slice(1).toLowerCase().replaceAll("_", " ");

/** @param {User} user */
export const fullName = (user) => [user.firstName, user.lastName].filter(Boolean).join(" ") || user.email;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** A page's title, which takes the focus when the page opens. @param {Child} text */
export const heading = (text) => h("h1", { tabindex: "-1" }, text);

/**
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {string} [look]
 */
export const button = (text, onclick, look) => h("button", { type: "button", class: look, "data-key": text, onclick: () => onclick() }, text);

/**
 * A button in a row, whose name tells a screen reader which row.
 * @param {string} text
 * @param {{id: string, name: string}} row
 * @param {() => unknown} onclick
 * @param {string} [look]
 */
export function rowButton(text, { id, name }, onclick, look) {
  const element = button(text, onclick, look);
  element.ariaLabel = `${text} ${name}`;
  element.dataset.key += id;
  return element;
}

/** @param {...Child} children */
export const buttons = (...children) => h("div", { class: "buttons" }, ...children);

/**
 * @param {string} title
 * @param {string} text what the page is for
 * @param {...Child} actions
 */
export const pageHeader = (title, text, ...actions) =>
  h("header", { class: "titled" }, h("div", {}, heading(title), h("p", { class: "quiet" }, text)), actions.length > 0 && buttons(...actions));

/**
 * @param {string} text
 * @param {string} [tone]
 */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

/** @param {Child} text */
export const quiet = (text) => h("span", { class: "quiet" }, text);

/**
 * @param {number} count
 * @param {string} one
 * @param {string} [many]
 */
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString()} ${count === 1 ? one : many}`;

/** @param {string | null} instant */
export const hasPassed = (instant) => instant !== null && Date.parse(instant) <= Date.now();

/** @param {User} user */
export function avatar(user) {
  const initials = [user.firstName, user.lastName].map((name) => name?.match(/\p{L}/u)?.[0] ?? "").join("");
  const tint = [...user.email].reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % 5;
  return h("span", { class: `avatar tint-${tint}`, "aria-hidden": "true" }, initials.toUpperCase());
}

/** A name that links to its account, over its email. @param {User} user */
export const person = (user) =>
  h("div", { class: "person" }, avatar(user),
    h("div", {}, h("a", { href: `#/users/${user.id}`, "data-key": user.id }, h("bdi", {}, fullName(user))), h("p", { class: "quiet" }, user.email, user.username && ` · ${user.username}`)));

const dateFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const timeFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** @param {string} instant */
export const date = (instant) => h("time", { datetime: instant, title: instant }, dateFormat.format(new Date(instant)));

/** @param {string} instant */
export const time = (instant) => h("time", { datetime: instant, title: instant }, timeFormat.format(new Date(instant)));

/**
 * @param {string} title
 * @param {...Child} content
 */
export const panel = (title, ...content) => h("section", { class: "card panel", "aria-label": title }, h("h2", {}, title), ...content);

/** Leaves out the facts that have no value. @param {Record<string, Child>} values */
export const facts = (values) =>
  h("dl", {}, ...Object.entries(values).flatMap(([name, value]) => (value ? [h("dt", {}, name), h("dd", {}, value)] : [])));

/**
 * @param {Child[][]} rows
 * @param {string} [none]
 */
export const entries = (rows, none) =>
  rows.length > 0 ? h("ul", { class: "entries" }, ...rows.map((row) => h("li", {}, ...row))) : h("p", { class: "quiet" }, none);

export const loading = () => h("p", { class: "state loading", role: "status" }, "Loading…");

/**
 * @param {string} title
 * @param {string} text
 */
export const empty = (title, text) => h("div", { class: "state" }, h("h2", {}, title), h("p", { class: "quiet" }, text));

/**
 * @param {unknown} error
 * @param {() => unknown} retry
 */
export const failure = (error, retry) =>
  h("div", { class: "state" }, h("p", { class: "note bad", role: "alert" }, messageOf(error)), button("Try again", retry));

/**
 * @param {string} label
 * @param {string[]} columns one called "Actions" has a heading only for screen readers
 * @param {Child[][]} rows
 */
export const table = (label, columns, rows) =>
  h("table", { "aria-label": label },
    h("thead", {}, h("tr", {}, ...columns.map((column) => h("th", { scope: "col" }, h("span", { class: column === "Actions" && "unseen" }, column))))),
    h("tbody", {}, ...rows.map((cells) => h("tr", {}, ...cells.map((cell, i) => h("td", { "data-label": columns[i] }, cell))))));

/**
 * Shows and announces an outcome.
 * @param {string} text
 * @param {string} [tone]
 */
export function toast(text, tone) {
  const note = h("p", { class: tone }, text);
  fill(byId("toast"), note);
  setTimeout(() => note.remove(), TOAST_MS);
}

/** @param {unknown} error */
export const toastError = (error) => toast(messageOf(error), "bad");

/**
 * If a focused element has been drawn anew, focuses its successor, or else the page's title.
 * @param {Element | null} former
 */
export function restoreFocus(former) {
  if (!(former instanceof HTMLElement) || former.isConnected || document.activeElement !== document.body) return;
  const successor = former.dataset.key && document.querySelector(`[data-key="${CSS.escape(former.dataset.key)}"]`);
  /** @type {HTMLElement | null} */ (successor || document.querySelector("h1"))?.focus({ preventScroll: true });
}

/**
 * Like fill, but keeps the keyboard's place.
 * @param {Element} parent
 * @param {...Child} children
 */
export function redraw(parent, ...children) {
  const focused = document.activeElement;
  fill(parent, ...children);
  restoreFocus(focused);
}
