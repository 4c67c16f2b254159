import { fill, h } from "../common/dom.js";
import { loadSchema, search, usesOf } from "./schema.js";

/**
 * @import { Child } from "../common/dom.js"
 * @import { Member, Place, Schema, Type, TypeRef } from "./schema.js"
 */

/** @type {Record<string, [kind: string, members: string]>} */
const KINDS = {
  OBJECT: ["Object", "Fields"],
  INTERFACE: ["Interface", "Fields"],
  INPUT_OBJECT: ["Input", "Fields"],
  ENUM: ["Enum", "Values"],
  UNION: ["Union", "Members"],
  SCALAR: ["Scalar", ""],
};

/** Every place has an address, such as #User.email, so the browser's Back works. @param {Place} place */
const pathOf = ({ type, member }) => (member ? `${type.name}.${member.name}` : type.name);

/**
 * @param {Place} place
 * @param {string} [text]
 */
const link = (place, text = pathOf(place)) => h("a", { class: "entry", href: `#${pathOf(place)}` }, text);

/**
 * @param {TypeRef | null | undefined} ref
 * @returns {Child[]}
 */
function typeName(ref) {
  if (ref?.kind === "NON_NULL") return [...typeName(ref.ofType), "!"];
  if (ref?.kind === "LIST") return ["[", ...typeName(ref.ofType), "]"];
  return [ref?.name && h("a", { class: "type", href: `#${ref.name}` }, ref.name)];
}

/** Text between backticks is set as code. @param {string | null | undefined} text */
const prose = (text) => text && h("p", { class: "quiet" }, ...text.split("`").map((part, i) => (i % 2 ? h("code", {}, part) : part)));

/**
 * @param {Child} name
 * @param {Partial<Member>} member
 */
const entry = (name, { type, args, defaultValue, description, deprecationReason }) => [
  h("code", {}, name, Boolean(args?.length) && `(${args?.map((arg) => arg.name).join(", ")})`, type && ": ", ...typeName(type), defaultValue && ` = ${defaultValue}`),
  prose(description),
  prose(deprecationReason && `Deprecated: ${deprecationReason}`),
];

/**
 * @param {string} title
 * @param {Child[][]} rows
 */
const group = (title, rows) => rows.length > 0 && h("div", {}, h("h4", {}, title), h("ul", { "aria-label": title }, ...rows.map((row) => h("li", {}, ...row))));

/** @param {string} text */
const title = (text) => h("h3", { tabindex: "-1" }, text);

/** @param {Place} place */
const summary = (place) => entry(link(place), place.member ?? { description: place.type.description });

/** @param {Schema} schema */
const home = ({ roots, types }) => [
  title("All types"),
  group("Start here", roots.map((type) => summary({ type }))),
  group("Other types", types.slice(roots.length).map((type) => summary({ type }))),
];

/** @param {...Child} steps */
const trail = (...steps) => h("p", { class: "trail" }, h("a", { href: "#" }, "All types"), ...steps.flatMap((step) => [" / ", step]));

/**
 * @param {Schema} schema
 * @param {Type} type
 */
const typePage = (schema, type) => [
  trail(KINDS[type.kind][0]),
  title(type.name),
  prose(type.description),
  group(KINDS[type.kind][1], type.members.map((member) => entry(link({ type, member }, member.name), member))),
  group("Used by", usesOf(schema, type).map((place) => [h("code", {}, link(place))])),
];

/**
 * @param {Type} type
 * @param {Member} member
 */
const memberPage = (type, member) => [
  trail(h("a", { href: `#${type.name}` }, type.name)),
  title(member.name),
  ...entry(member.name, member),
  group("Arguments", (member.args ?? []).map((arg) => entry(arg.name, arg))),
];

/**
 * @param {Schema} schema
 * @param {string} path
 */
function page(schema, path) {
  const [typeName, memberName] = path.split(".");
  const type = schema.types.find(({ name }) => name === typeName);
  const member = type?.members.find(({ name }) => name === memberName);
  if (!type) return home(schema);
  return member ? memberPage(type, member) : typePage(schema, type);
}

/** The server's types and fields, with a search. "/" goes to the search, and the arrow keys through the entries. */
export function schemaBrowser() {
  const box = h("input", { type: "search", "aria-label": "Search the schema", "aria-keyshortcuts": "/", placeholder: "Search (press /)", autocapitalize: "off", spellcheck: "false" });
  const status = h("p", { class: "quiet", role: "status" }, "Loading the schema…");
  const body = h("div", { class: "pages", tabindex: "0", role: "group", "aria-label": "Types and fields" });
  /** @type {Schema | undefined} */
  let schema;

  function draw() {
    if (!schema) return;
    const found = box.value.trim() ? search(schema, box.value) : undefined;
    status.textContent = found ? `${found.length || "No"} ${found.length === 1 ? "match" : "matches"}` : "";
    if (found) fill(body, h("ul", { "aria-label": "Matches" }, ...found.map((place) => h("li", {}, ...summary(place)))));
    else fill(body, ...page(schema, location.hash.slice(1)));
    body.scrollTop = 0;
  }

  function arrive() {
    box.value = "";
    draw();
    body.querySelector("h3")?.focus();
  }

  async function load() {
    try {
      schema = await loadSchema();
      draw();
    } catch (error) {
      status.textContent = `The schema cannot be shown. ${error instanceof Error ? error.message : error}`;
      fill(body, h("button", { type: "button", onclick: load }, "Try again"));
    }
  }

  /** @param {KeyboardEvent} event */
  function onKey({ key, target }) {
    const links = [...body.querySelectorAll("a")];
    const entries = links.some((one) => one.matches(".entry")) ? links.filter((one) => one.matches(".entry")) : links;
    const side = (/** @type {number} */ where) => entries.filter((one) => /** @type {Node} */ (target).compareDocumentPosition(one) & where);
    if (key === "ArrowDown") side(Node.DOCUMENT_POSITION_FOLLOWING)[0]?.focus();
    else if (key === "ArrowUp") (side(Node.DOCUMENT_POSITION_PRECEDING).at(-1) ?? box).focus();
    else if (key === "Enter" && target === box && box.value.trim()) entries[0]?.click();
    else if (key === "Escape") {
      box.value = "";
      draw();
      box.focus();
    } else return false;
    return true;
  }

  const element = h("section", { class: "card schema", "aria-label": "Schema" }, h("header", {}, h("h2", {}, "Schema"), box), status, body);
  element.addEventListener("keydown", (event) => !event.ctrlKey && !event.metaKey && !event.altKey && onKey(event) && event.preventDefault());
  box.addEventListener("input", draw);
  // A link to the place that is open already changes no address.
  body.addEventListener("click", ({ target }) => target instanceof HTMLAnchorElement && target.hash === location.hash && arrive());
  window.addEventListener("hashchange", arrive);
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target instanceof HTMLTextAreaElement || event.target === box) return;
    event.preventDefault();
    box.focus();
  });
  void load();
  return element;
}
