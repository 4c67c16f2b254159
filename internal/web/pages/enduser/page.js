import { byId, fill, h } from "../common/dom.js";

/** @type {Record<string, string>} */
export const texts = JSON.parse(byId("texts").textContent ?? "{}");

export const token = new URLSearchParams(location.search).get("token") ?? "";

/** @param {string} id of a link that the server leaves out where it has nowhere to lead */
export const showLink = (id) => document.getElementById(id)?.removeAttribute("hidden");

/**
 * Ends the page with an outcome, and leads on to the app.
 * @param {string} title
 * @param {string} text
 * @param {boolean} [isBad]
 */
export function end(title, text, isBad = false) {
  byId("title").textContent = title;
  document.title = `${title} · ${byId("app").textContent}`;
  fill(byId("content"), h("p", { role: "alert", class: isBad && "note bad" }, text));
  showLink("onward");
  byId("title").focus();
}
