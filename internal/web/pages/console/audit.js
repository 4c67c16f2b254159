import { h } from "../common/dom.js";
import { administer } from "./api.js";
import { PAGE_SIZE, pagedList } from "./list.js";
import { empty, inWords, pageHeader, quiet, table, time } from "./parts.js";

/** @import { AuditEvent, Page } from "./types.js" */

/** @type {Record<string, string>} */
const EVENT_NAMES = {
  "user.registered": "Registered",
  "user.email_verified": "Email verified",
  "user.updated": "Account edited",
  "user.status_changed": "Status changed",
  "user.erased": "Account erased",
  "verification.code_sent": "Code sent",
  "business.submitted": "Business profile submitted",
  "session.started": "Logged in",
  "session.refused": "Login refused",
  "session.reauthenticated": "Identity confirmed",
  "session.refreshed": "Session refreshed",
  "session.ended": "Session ended",
  "password.reset_requested": "Password reset requested",
  "password.changed": "Password changed",
  "factor.changed": "Second factor changed",
  "data.exported": "Data exported",
  "session.impersonated": "Impersonation started",
  "organization.created": "Organisation created",
  "organization.updated": "Organisation edited",
  "organization.deleted": "Organisation deleted",
  "member.added": "Member added",
  "member.updated": "Member's role changed",
  "member.removed": "Member removed",
  "grant.created": "App or token let in",
  "grant.ended": "App or token put out",
  "client.saved": "OAuth client saved",
  "client.deleted": "OAuth client deleted",
  "invitation.sent": "Invitation sent",
  "invitation.revoked": "Invitation revoked",
  "key.created": "Service key made",
  "key.revoked": "Service key revoked",
  "delivery.retried": "Delivery retried",
  "delivery.discarded": "Delivery discarded",
};

const EVENTS = `query ($filter: AuditFilter, $first: Int, $after: String) {
  auditLog(filter: $filter, first: $first, after: $after) {
    pageInfo { hasNextPage endCursor }
    nodes { type createdAt ip userId user { email } actorId actorKey actor { email } details { name value } changes { field from to } }
  }
}`;

/**
 * @param {Record<string, string>} filter
 * @param {string} [after]
 * @param {number} [first]
 */
export async function loadEvents(filter, after, first = PAGE_SIZE) {
  /** @type {{auditLog: Page<AuditEvent>}} */
  const { auditLog } = await administer(EVENTS, { filter, first, after });
  return auditLog;
}

/** @param {string} name such as lastName or attributes.plan */
const label = (name) => (name.startsWith("attributes.") ? `Attribute ${name.slice("attributes.".length)}` : inWords(name.replace(/[A-Z]/g, "_$&").toUpperCase()).replace(/^(Sso|Scim)\b/, (short) => short.toUpperCase()));

/**
 * @param {string} field
 * @param {string | null} value
 */
function showValue(field, value) {
  if (value === null) return quiet("none");
  if (field === "organizationId") return h("a", { href: `#/organizations/${value}` }, value);
  if (field === "suspendedUntil") return time(value);
  if (["emailVerified", "suspendedByAdmin", "ssoRequired"].includes(field)) return value === "true" ? "yes" : "no";
  return h("bdi", {}, field === "status" ? inWords(value) : value);
}

/** What happened, over what it changed and its details. @param {AuditEvent} event */
export function describe({ type, details, changes, actorKey }) {
  const changed = changes.map(({ field }) => (field === "statusReason" ? "reason" : field));
  const told = details.filter(({ name }) => !changed.includes(name) && (!actorKey || name !== "serviceKey")); // the key is named as the actor
  return h("div", {},
    h("b", { title: type }, EVENT_NAMES[type] ?? type),
    ...changes.map(({ field, from, to }) => h("p", { class: "change" }, quiet(`${label(field)}: `), showValue(field, from), " → ", showValue(field, to))),
    h("p", { class: "quiet" }, ...told.flatMap(({ name, value }, i) => [i > 0 && " · ", `${label(name)}: `, showValue(name, value)])));
}

/** The service key that caused an event, if one did. It links to all that the key did. @param {AuditEvent} event */
export const serviceKey = ({ actorKey, actorId }) => actorKey && h("a", { href: `#/audit?actorId=${actorId}` }, "Service key ", h("bdi", {}, actorKey));

/**
 * @param {string | null} id
 * @param {{email: string} | null} user
 */
export const accountLink = (id, user) => id && (user ? h("a", { href: `#/users/${id}` }, user.email) : h("span", { class: "quiet", title: id }, "Erased account"));

/** @param {AuditEvent[]} events */
const draw = (events) =>
  table("Events", ["Event", "Account", "By", "IP address", "When"], events.map((event) => [
    describe(event),
    /^(invitation|delivery)\./.test(event.type) && !event.user ? null : accountLink(event.userId, event.user),
    serviceKey(event) || accountLink(event.actorId, event.actor),
    event.ip,
    time(event.createdAt),
  ]));

/** @param {URLSearchParams} params */
export function auditView(params) {
  const byId = { type: "search", placeholder: "Email or id", spellcheck: "false" };
  return h("div", { class: "view audit" },
    pageHeader("Audit log", "What happened to accounts, newest first."),
    ...pagedList({
      params,
      load: loadEvents,
      draw,
      filters: [
        { name: "type", label: "Event", options: [["", "Any event"], ...Object.entries(EVENT_NAMES)] },
        { name: "userId", label: "About account", attributes: byId },
        { name: "actorId", label: "By account or key", attributes: byId },
      ],
      whenEmpty: () => empty("No event matches", "Try another kind of event, or check the email or id."),
    }).elements);
}
