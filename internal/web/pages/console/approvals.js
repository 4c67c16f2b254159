import { h } from "../common/dom.js";
import { askApprove, askReject } from "./decisions.js";
import { button, buttons, date, empty, failure, fullName, heading, loading, person, redraw, rowButton } from "./parts.js";

/**
 * @import { Queue } from "./queue.js"
 * @import { User } from "./types.js"
 */

/**
 * @param {Queue} queue
 * @param {User} user
 * @param {boolean} isReady
 */
function applicant(queue, user, isReady) {
  const reload = () => queue.reload();
  const row = { id: user.id, name: fullName(user) };
  const business = user.businessProfile;
  return h("li", {},
    person(user),
    h("div", {}, business && h("b", {}, business.companyName), h("p", { class: "quiet" }, business?.address)),
    h("div", {}, user.role, h("p", { class: "quiet" }, "Since ", date(user.createdAt))),
    // Rows move as events arrive, so a click alone could approve the wrong account.
    buttons(rowButton("Reject", row, () => askReject(user, reload), "danger"), rowButton("Approve", row, () => askApprove(user, reload), isReady ? "primary" : undefined)));
}

/** @param {Queue} queue */
function stages(queue) {
  const { users } = queue;
  if (!users) return queue.error ? [] : [loading()];
  if (users.length === 0) return [h("div", { class: "card" }, empty("Nobody is waiting", "New requests appear here as they come in."))];
  const verified = users.filter((user) => user.emailVerified);
  // No setting says whether the app asks for business profiles, so they are mentioned only where there is one.
  const hasProfiles = verified.some((user) => user.businessProfile);
  /** @type {[title: string, members: User[]][]} */
  const groups = [
    [hasProfiles ? "Ready for review" : "Awaiting approval", verified.filter((user) => !hasProfiles || user.businessProfile)],
    ["No business profile yet", verified.filter((user) => hasProfiles && !user.businessProfile)],
    ["Email not verified", users.filter((user) => !user.emailVerified)],
  ];
  return groups.map(([title, members], i) =>
    members.length > 0 && h("section", { class: "stage", "aria-label": title },
      h("h2", {}, title, h("span", { class: "count" }, String(members.length))),
      h("ul", { class: "card" }, ...members.map((user) => applicant(queue, user, i === 0)))));
}

/**
 * @param {Queue} queue
 * @param {AbortSignal} signal ends with the view
 */
export function approvalsView(queue, signal) {
  const connection = h("span", { role: "status" });
  const summary = h("p", { class: "quiet", role: "status" });
  const body = h("div", { class: "view" });
  let drawn = "";

  function draw() {
    const { connected, users, error, hasMore } = queue;
    setText(connection, connected ? "Live" : connected === false ? "Reconnecting…" : "Connecting…");
    connection.className = `badge ${connected ? "good" : "warn"}`;
    // Drawing the same rows again would swallow a click that is under way.
    const state = JSON.stringify([users, String(error), hasMore]);
    if (state === drawn) return;
    drawn = state;
    setText(summary, users ? `${queue.awaiting} awaiting approval, ${users.length - queue.awaiting} unverified${hasMore ? ", and older requests" : ""}.` : "");
    redraw(body, Boolean(error) && failure(error, () => queue.reload()), ...stages(queue), hasMore && button("Load older requests", () => queue.loadMore()));
  }

  queue.addEventListener("change", draw, { signal });
  draw();
  return h("div", { class: "view" }, h("header", {}, h("div", { class: "identity" }, heading("Approvals"), connection), summary), body);
}

/**
 * Leaves an unchanged live region alone, so that it is not read out again.
 * @param {HTMLElement} region
 * @param {string} text
 */
function setText(region, text) {
  if (region.textContent !== text) region.textContent = text;
}
