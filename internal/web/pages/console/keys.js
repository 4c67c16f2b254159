import { h } from "../common/dom.js";
import { administer } from "./api.js";
import { ask, showSecret } from "./dialog.js";
import { badge, button, buttons, date, empty, failure, hasPassed, loading, pageHeader, quiet, redraw, rowButton, table, time, toast } from "./parts.js";

/** @typedef {{id: string, name: string, access: string, hint: string, createdAt: string, expiresAt: string | null, lastUsedAt: string | null}} ServiceKey */

const DAY_MS = 86_400_000;
/** @type {Record<string, string>} */
const ACCESS = { READ_ONLY: "Read only", FULL: "Full" };

/** @param {() => Promise<void>} reload */
const askNewKey = (reload) =>
  ask({
    title: "Create a service key",
    fields: [
      { name: "name", label: "Name", required: true, hint: "The audit log shows it for all that the key does." },
      { name: "access", label: "Access", value: "READ_ONLY", options: Object.entries(ACCESS), hint: "A full key can also add, edit and erase any account but an admin's." },
      { name: "expiresAt", label: "Expires", options: [["", "Never"], ["7", "In 7 days"], ["30", "In 30 days"], ["90", "In 90 days"], ["365", "In a year"]] },
    ],
    action: "Create key",
    async submit({ name, access, expiresAt: days }) {
      const input = { name, access, expiresAt: days ? new Date(Date.now() + Number(days) * DAY_MS).toISOString() : undefined };
      /** @type {{adminCreateServiceKey: {secret: string}}} */
      const { adminCreateServiceKey } = await administer("mutation ($input: ServiceKeyInput!) { adminCreateServiceKey(input: $input) { secret } }", { input });
      showSecret("Copy the key now", "It is not shown again. Keep it on your server, and send it as a Bearer token.", adminCreateServiceKey.secret);
      void reload();
    },
  });

/**
 * @param {ServiceKey} key
 * @param {() => Promise<void>} reload
 */
const askRevoke = ({ id, name }, reload) =>
  ask({
    title: `Revoke ${name}?`,
    text: "Whatever uses this key is refused from its next request on. This cannot be undone.",
    action: "Revoke",
    danger: true,
    async submit() {
      await administer("mutation ($id: ID!) { adminRevokeServiceKey(id: $id) }", { id });
      toast("The key was revoked.");
      await reload();
    },
  });

export function keysView() {
  const body = h("div", { class: "card" }, loading());

  /** @param {ServiceKey} key */
  const row = (key) => [
    h("div", {}, h("b", {}, h("bdi", {}, key.name)), h("p", { class: "quiet" }, "Ends in ", h("code", {}, key.hint))),
    ACCESS[key.access],
    date(key.createdAt),
    key.lastUsedAt ? time(key.lastUsedAt) : quiet("Never"),
    hasPassed(key.expiresAt) ? badge("Expired", "warn") : key.expiresAt ? date(key.expiresAt) : quiet("Never"),
    buttons(h("a", { href: `#/audit?actorId=${key.id}`, "aria-label": `Events by ${key.name}` }, "Events"), rowButton("Revoke", key, () => askRevoke(key, load), "danger")),
  ];

  async function load() {
    try {
      /** @type {{serviceKeys: ServiceKey[]}} */
      const { serviceKeys } = await administer("{ serviceKeys { id name access hint createdAt expiresAt lastUsedAt } }");
      redraw(body, serviceKeys.length > 0
        ? table("Service keys", ["Name", "Access", "Created", "Last used", "Expires", "Actions"], serviceKeys.map(row))
        : empty("No service key", "Create one when your backend needs to read or change accounts."));
    } catch (error) {
      redraw(body, failure(error, load));
    }
  }

  void load();
  return h("div", { class: "view" }, pageHeader("Service keys", "A key lets your backend call the admin API.", button("Create key", () => askNewKey(load), "primary")), body);
}
