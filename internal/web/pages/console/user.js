import { h } from "../common/dom.js";
import { accountActions } from "./actions.js";
import { administer, hasCode, session } from "./api.js";
import { attributeLabel, showAttribute } from "./attributes.js";
import { describe, loadEvents, serviceKey } from "./audit.js";
import { ask } from "./dialog.js";
import { askAttributes } from "./edit.js";
import { avatar, button, buttons, date, empty, entries, facts, failure, fullName, heading, inWords, loading, panel, redraw, rowButton, time, toast } from "./parts.js";
import { statusBadge } from "./status.js";

/**
 * @import { Child } from "../common/dom.js"
 * @import { AuditEvent, Context, Identity, Settings, User } from "./types.js"
 */

const RECENT_EVENTS = 8;
const USER = `query ($id: ID!) {
  user(id: $id) {
    id integerId externalId username attributes email emailVerified hasPassword firstName lastName phone age role lastLoginAt createdAt
    status statusReason suspendedByAdmin suspendedUntil totpEnabled recoveryCodesLeft
    passkeys { name createdAt lastUsedAt }
    connectedApps { name scopes createdAt }
    personalTokens { name scopes expiresAt }
    identities { id provider subject email createdAt }
    businessProfile { companyName address reviewStatus reviewReason }
    sessions { current impersonatorId ip userAgent createdAt }
    memberships(first: 50) { totalCount nodes { role organization { id name } } }
  }
}`;

/** @param {User} user */
function statusNote({ status, statusReason, suspendedByAdmin, suspendedUntil }) {
  if (status !== "SUSPENDED" && !statusReason) return null;
  return h("p", { class: "note" },
    inWords(status), status === "SUSPENDED" && (suspendedByAdmin ? " by an admin" : " by its owner"),
    suspendedUntil && " until ", suspendedUntil && time(suspendedUntil), ". ", statusReason && `Reason: ${statusReason}`);
}

/** @param {User} user */
const profile = (user) =>
  panel("Profile", facts({
    Email: `${user.email} (${user.emailVerified ? "verified" : "not verified"})`,
    Username: user.username,
    Role: user.role,
    Phone: user.phone,
    Age: user.age?.toString(),
    Password: user.hasPassword ? "Set" : "None",
    "Second factor": user.totpEnabled ? `On; recovery codes left: ${user.recoveryCodesLeft}` : "Off",
    "Last login": user.lastLoginAt ? time(user.lastLoginAt) : "Never",
    Joined: time(user.createdAt),
    Id: h("code", {}, user.id),
    "External id": user.externalId && h("code", {}, user.externalId),
    "Integer id": user.integerId?.toString(),
  }));

/** @param {User} user */
const business = ({ businessProfile: found }) =>
  found && panel("Business profile", facts({ Company: found.companyName, Address: found.address, Review: inWords(found.reviewStatus), Reason: found.reviewReason }));

/**
 * @param {Settings} settings
 * @param {User} user
 * @param {() => Promise<void>} reload
 */
const attributes = (settings, user, reload) =>
  settings.attributes.length > 0 && panel("Attributes",
    h("dl", {}, ...settings.attributes.flatMap((declared) => [h("dt", {}, attributeLabel(declared)), h("dd", {}, showAttribute(declared, user.attributes))])),
    buttons(button("Edit attributes", () => askAttributes(settings, user, reload))));

/**
 * @param {Settings} settings
 * @param {User} user
 * @param {() => Promise<void>} reload
 */
function identities(settings, user, reload) {
  /** @param {Identity} identity */
  function row({ id, provider, subject, email, createdAt }) {
    const name = settings.providers.find((known) => known.name === provider)?.label ?? provider;
    const unlink = () =>
      ask({
        title: `Unlink ${name} from ${fullName(user)}?`,
        text: `The link to ${email ?? subject} is removed, the account's sessions end, and its owner is mailed. If ${name} is trusted for the account's email, the next sign-in links it again.`,
        action: "Unlink",
        danger: true,
        async submit() {
          await administer("mutation ($id: ID!, $identityId: ID!) { adminUnlinkIdentity(id: $id, identityId: $identityId) { id } }", { id: user.id, identityId: id });
          toast(`${name} was unlinked.`);
          await reload();
        },
      });
    return [
      h("div", {}, h("b", {}, name), h("p", { class: "quiet" }, email), h("p", { class: "quiet" }, "Id ", h("bdi", {}, subject), ", linked ", date(createdAt))),
      rowButton("Unlink", { id, name }, unlink, "danger"),
    ];
  }
  return user.identities.length > 0 && panel("Linked identities", entries(user.identities.map(row)));
}

/** @param {User} user */
const passkeys = (user) =>
  user.passkeys.length > 0 && panel("Passkeys", entries(user.passkeys.map(({ name, createdAt, lastUsedAt }) => [
    h("div", {}, h("b", {}, name), h("p", { class: "quiet" }, "Added ", date(createdAt), ...(lastUsedAt ? [", last used ", time(lastUsedAt)] : [", never used"]))),
  ])));

/** @param {User} user */
const memberships = ({ memberships: { nodes, totalCount } }) =>
  nodes.length > 0 && panel("Organisations",
    entries(nodes.map(({ role, organization }) => [h("a", { href: `#/organizations/${organization.id}` }, h("bdi", {}, organization.name)), h("span", {}, role)])),
    totalCount > nodes.length && h("p", { class: "quiet" }, `And ${(totalCount - nodes.length).toLocaleString()} more.`));

/** @param {User} user */
function grants({ connectedApps, personalTokens }) {
  /** @type {(name: string, scopes: string[], ...when: import("../common/dom.js").Child[]) => Node[]} */
  const row = (name, scopes, ...when) => [h("div", {}, h("b", {}, h("bdi", {}, name)), h("p", { class: "quiet" }, scopes.join(" ")), h("p", { class: "quiet" }, ...when))];
  const rows = [
    ...connectedApps.map(({ name, scopes, createdAt }) => row(name, scopes, "App, connected ", date(createdAt))),
    ...personalTokens.map(({ name, scopes, expiresAt }) => row(name, scopes, "Personal token, expires ", date(expiresAt))),
  ];
  return rows.length > 0 && panel("Apps and tokens", entries(rows));
}

/** @param {User} user */
const sessions = (user) =>
  panel("Sessions", entries(user.sessions.map(({ current, impersonatorId, ip, userAgent, createdAt }) => [
    h("div", {}, h("b", {}, impersonatorId ? h("a", { href: `#/users/${impersonatorId}` }, "An admin, impersonating") : (ip ?? "Unknown address"), current && " (this session)"), h("p", { class: "quiet" }, userAgent)),
    time(createdAt),
  ]), "No live session."));

/**
 * @param {User} user
 * @param {AuditEvent[]} events
 */
const activity = (user, events) =>
  panel("Recent events",
    entries(events.map((event) => [h("div", {}, describe(event), serviceKey(event)), time(event.createdAt)]), "Nothing is recorded."),
    h("p", { class: "links" },
      h("a", { href: `#/audit?userId=${user.id}` }, "All about this account"), h("a", { href: `#/audit?actorId=${user.id}` }, "All by this account")));

/**
 * @param {Context} context
 * @param {string} id
 * @param {boolean} fromList whether the history has the list just before, with its search and page
 */
export function userView(context, id, fromList) {
  const title = heading("Account");
  const header = h("header", { class: "identity" }, title);
  const body = h("div", { class: "view" }, loading());

  /**
   * @param {User} user
   * @param {AuditEvent[]} events
   */
  function draw(user, events) {
    if (user.id === context.me.id) {
      Object.assign(context.me, user);
      session.dispatchEvent(new Event("self"));
    }
    const actions = accountActions(context, user, load);
    redraw(title, h("bdi", {}, fullName(user)));
    redraw(header, avatar(user), title, statusBadge(user), buttons(...actions.main));
    redraw(body, statusNote(user), h("div", { class: "columns" },
      h("div", {}, profile(user), attributes(context.settings, user, load), memberships(user), business(user)),
      h("div", {}, identities(context.settings, user, load), passkeys(user), sessions(user), grants(user), activity(user, events))),
    panel("Manage", h("ul", { class: "entries manage" }, ...actions.others)));
  }

  async function load() {
    const missing = empty("There is no such account", "It may have been erased.");
    try {
      /** @type {[{user: User | null}, {nodes: AuditEvent[]}]} */
      const [{ user }, events] = await Promise.all([administer(USER, { id }), loadEvents({ userId: id }, undefined, RECENT_EVENTS)]);
      const refocus = document.activeElement === title;
      if (user) draw(user, events.nodes);
      else redraw(body, missing);
      if (refocus) title.focus(); // moving an element drops its focus
    } catch (error) {
      redraw(body, hasCode(error, "BAD_USER_INPUT") ? missing : failure(error, load));
    }
  }

  void load();
  const back = h("a", { class: "back", href: "#/users" }, "← All users");
  back.addEventListener("click", (event) => {
    if (!fromList || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    history.back();
  });
  return h("div", { class: "view" }, back, header, body);
}
