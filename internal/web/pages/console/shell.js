import { byId, fill, h } from "../common/dom.js";
import { session } from "./api.js";
import { approvalsView } from "./approvals.js";
import { auditView } from "./audit.js";
import { deliveriesView } from "./deliveries.js";
import { closeDialogs } from "./dialog.js";
import { invitationsView } from "./invitations.js";
import { clientsView } from "./clients.js";
import { keysView } from "./keys.js";
import { organizationsView, organizationView } from "./organizations.js";
import { Outbox } from "./outbox.js";
import { overviewView } from "./overview.js";
import { avatar, button, fullName } from "./parts.js";
import { Queue } from "./queue.js";
import { usesApproval } from "./status.js";
import { userView } from "./user.js";
import { usersView } from "./users.js";

/**
 * @typedef {object} Section
 * @property {string} name as the address has it
 * @property {string} title
 * @property {string} [short] the title on a phone
 * @property {Node} [count]
 * @property {(place: {id?: string, params: URLSearchParams, signal: AbortSignal}) => Node} view
 */

/**
 * A number beside a link, hidden while it is zero.
 * @param {EventTarget} source
 * @param {() => number} read
 * @param {string} meaning
 * @param {string} [tone]
 */
function counter(source, read, meaning, tone = "") {
  const element = h("span", { class: `count ${tone}`, title: meaning, hidden: true });
  source.addEventListener("change", () => {
    fill(element, read() > 99 ? "99+" : String(read()), h("span", { class: "unseen" }, ` ${meaning}`));
    element.hidden = read() === 0;
  });
  return element;
}

/**
 * Shows the navigation, and the view that the address names.
 * @param {import("./types.js").Context} context
 * @param {() => void} logOut
 * @returns {() => void} stops all that it started
 */
export function showShell(context, logOut) {
  const { me, settings } = context;
  const shell = new AbortController();
  const outbox = new Outbox(shell.signal);
  const queue = usesApproval(settings) ? new Queue(settings.rolesNeedingApproval) : undefined;
  /** The address before this one. */
  let left = "";
  const isList = (/** @type {string} */ hash) => hash.split("?")[0] === "#/users";
  /** The list of users as it was left, and what is ticked there. */
  const lastList = { query: "", selected: new Map() };

  /** @param {URLSearchParams} params */
  function ticks(params) {
    if (String(params) !== lastList.query) lastList.selected.clear();
    return lastList.selected;
  }

  const { oauth } = settings;
  /** @type {(Section | undefined)[]} */
  const possible = [
    { name: "overview", title: "Overview", view: ({ signal }) => overviewView(context, outbox, signal) },
    { name: "users", title: "Users", view: ({ id, params }) => (id ? userView(context, id, isList(left)) : usersView(context, params, ticks(params))) },
    settings.organizations
      ? { name: "organizations", title: "Organisations", short: "Orgs", view: ({ id, params }) => (id ? organizationView(context, id) : organizationsView(params)) }
      : undefined,
    queue && { name: "approvals", title: "Approvals", count: counter(queue, () => queue.awaiting, "waiting"), view: ({ signal }) => approvalsView(queue, signal) },
    { name: "invitations", title: "Invitations", short: "Invites", view: () => invitationsView(context) },
    { name: "deliveries", title: "Deliveries", count: counter(outbox, () => outbox.failing, "failing", "bad"), view: ({ signal }) => deliveriesView(outbox, signal) },
    { name: "keys", title: "Service keys", short: "Keys", view: keysView },
    oauth ? { name: "clients", title: "OAuth clients", short: "Clients", view: () => clientsView(oauth) } : undefined,
    { name: "audit", title: "Audit log", short: "Audit", view: ({ params }) => auditView(params) },
  ];
  const sections = possible.filter((section) => section !== undefined);
  const links = sections.map(({ name, title, short = title, count }) =>
    h("a", { href: `#/${name}`, "data-section": name, onclick: () => location.hash === `#/${name}` && route() }, h("span", { class: "long" }, title), h("span", { class: "short" }, short), count));
  const self = h("div", { class: "person" });
  const showSelf = () => fill(self, avatar(me), h("div", {}, h("b", {}, fullName(me)), h("p", { class: "quiet" }, me.email)));
  const main = h("main");
  let view = new AbortController();

  function route() {
    const [path, query] = location.hash.split("?");
    const [, named, id] = path.split("/");
    const section = sections.find(({ name }) => name === named) ?? sections[0];
    view.abort();
    view = new AbortController();
    closeDialogs();
    fill(main, section.view({ id, params: new URLSearchParams(query), signal: view.signal }));
    for (const link of links) link.ariaCurrent = link.dataset.section === section.name ? "page" : null;
    document.title = `${section.title} · ${settings.appName}`;
    window.scrollTo(0, 0);
    main.querySelector("h1")?.focus({ preventScroll: true });
  }

  fill(
    byId("app"),
    h("div", { class: "shell" },
      h("header", { class: "sidebar" },
        h("p", { class: "brand" }, settings.appName),
        h("nav", { "aria-label": "Sections" }, ...links),
        h("div", { class: "self" },
          self,
          button("Log out", logOut))),
      main),
  );
  window.addEventListener("hashchange", ({ oldURL }) => {
    left = new URL(oldURL).hash;
    if (isList(left)) lastList.query = String(new URLSearchParams(left.split("?")[1]));
    route();
  }, { signal: shell.signal });
  session.addEventListener("self", showSelf, { signal: shell.signal });
  showSelf();
  route();
  return () => {
    shell.abort();
    view.abort();
    queue?.stop();
  };
}
