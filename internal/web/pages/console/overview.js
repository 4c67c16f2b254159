import { fill, h } from "../common/dom.js";
import { administer } from "./api.js";
import { field } from "./form.js";
import { countInvitations } from "./invitations.js";
import { failingIn } from "./outbox.js";
import { counted, failure, loading, messageOf, pageHeader, quiet, redraw, table, time } from "./parts.js";
import { dayName, plot } from "./plot.js";
import { STATES, usesApproval } from "./status.js";
import { countUsers, loadUsers, newUserButtons, usersTable } from "./users.js";

/**
 * @import { Outbox } from "./outbox.js"
 * @import { Context, Settings } from "./types.js"
 * @typedef {{day: string, signUps: number, logins: number, failedLogins: number}} Day
 */

const NEWEST = 5;
/** @type {[title: string, key: Exclude<keyof Day, "day">, tone: string][]} */
const SERIES = [["Sign-ups", "signUps", "good"], ["Logins", "logins", "info"], ["Failed logins", "failedLogins", "bad"]];

/**
 * A count that links to its list. Each is asked apart, since one may be slow or fail.
 * @param {string} label
 * @param {string} href
 * @param {Promise<number>} count
 */
function tile(label, href, count) {
  const value = h("b", {}, "…");
  count.then((number) => fill(value, number.toLocaleString()), () => fill(value, quiet("Not available")));
  return h("li", {}, h("a", { class: "card", href }, h("span", {}, label), " ", value));
}

/** @param {Settings} settings */
function counts(settings) {
  /** @param {string} status */
  const ofStatus = (status, href = `#/users?status=${status}`) => tile(STATES[status].label, href, countUsers({ status }));
  return h("ul", { class: "tiles", "aria-label": "Counts" },
    tile("Accounts", "#/users", countUsers({})),
    ofStatus("UNVERIFIED"),
    usesApproval(settings) ? ofStatus("AWAITING", "#/approvals") : ofStatus("SUSPENDED"),
    tile("Invitations", "#/invitations", countInvitations()));
}

/** @param {Day[]} days */
const plots = (days) => [
  h("div", { class: "plots" }, ...SERIES.map(([title, key, tone]) => plot(title, tone, days.map((day) => ({ day: day.day, value: day[key] }))))),
  h("details", {},
    h("summary", {}, "Show the numbers"),
    h("div", { class: "card numbers" },
      table("Activity by day", ["Day", ...SERIES.map(([title]) => title)],
        days.toReversed().map((day) => [dayName(day.day), ...SERIES.map(([, key]) => day[key].toLocaleString())])))),
];

function activity() {
  const body = h("div", {}, loading());
  const period = field({ name: "days", label: "Period", value: "30", options: ["7", "30", "90"].map((days) => [days, `Last ${days} days`]) });
  let latest = 0;

  async function load() {
    const turn = ++latest;
    const content = await administer("query ($days: Int) { activity(days: $days) { day signUps logins failedLogins } }", { days: Number(period.read()) })
      .then((data) => plots(/** @type {{activity: Day[]}} */ (data).activity))
      .catch((error) => [failure(error, load)]);
    if (turn === latest) redraw(body, ...content);
  }

  period.control.addEventListener("change", load);
  void load();
  return h("section", { class: "activity", "aria-label": "Activity" },
    h("header", { class: "titled" }, h("h2", {}, "Activity", quiet("by day, in UTC")), period.element), body);
}

/** @param {Settings} settings */
function newest(settings) {
  const body = h("div", { class: "card" }, loading());
  /** @returns {Promise<void>} */
  const load = () =>
    loadUsers({}, undefined, NEWEST).then(({ nodes }) => redraw(body, usersTable("Newest accounts", settings, nodes)), (error) => redraw(body, failure(error, load)));
  void load();
  return h("section", { class: "users", "aria-label": "Newest accounts" },
    h("header", { class: "titled" }, h("h2", {}, "Newest accounts"), h("a", { href: "#/users" }, "See all")), body);
}

/** @param {Outbox} outbox */
function trouble({ lists, error, failing }) {
  if (error) return h("p", { class: "note" }, `Deliveries could not be checked. ${messageOf(error)}`);
  if (!lists || failing === 0) return null;
  const [mails, webhooks, writes] = [lists.mail, lists.webhooks, lists.writes].map(failingIn);
  const what = [mails && counted(mails, "mail"), webhooks && counted(webhooks, "webhook"), writes && counted(writes, "database write")].filter(Boolean);
  return h("p", { class: "note bad" }, h("b", {}, `${what.join(" and ")} could not be delivered.`), " ", h("a", { href: "#/deliveries" }, "See why, and retry"));
}

function brokenHooks() {
  const sign = h("div", { class: "sign", role: "status" });
  administer("{ hookFailures { hook cause at } }").then(
    (data) => fill(sign, .../** @type {{hookFailures: {hook: string, cause: string, at: string}[]}} */ (data).hookFailures.map(({ hook, cause, at }) =>
      h("p", { class: "note bad" }, h("b", {}, `The hook ${hook} failed`), " on ", time(at), `: ${cause}.`))),
    () => {}, // the other parts show that the server is out of reach
  );
  return sign;
}

/**
 * @param {Context} context
 * @param {Outbox} outbox
 * @param {AbortSignal} signal ends with the view
 */
export function overviewView(context, outbox, signal) {
  const { settings } = context;
  const sign = h("div", { class: "sign", role: "status" });
  outbox.watch(() => redraw(sign, trouble(outbox)), signal);
  void outbox.reload();
  return h("div", { class: "view" },
    pageHeader("Overview", `The accounts of ${settings.appName}.`, ...newUserButtons(context)), sign, brokenHooks(), counts(settings), activity(), newest(settings));
}
