import { h } from "../common/dom.js";
import { administer } from "./api.js";
import { askActivate, askApprove, askReject, askSuspend } from "./decisions.js";
import { ask } from "./dialog.js";
import { askEdit } from "./edit.js";
import { passwordField } from "./fields.js";
import { flawed } from "./form.js";
import { ADMIN_ROLES, button, fullName, toast } from "./parts.js";
import { canSuspend } from "./status.js";

/** @import { Context, User } from "./types.js" */

export const END_SESSIONS = "mutation ($id: ID!) { adminRevokeSessions(id: $id) }";
export const DELETE = "mutation ($id: ID!) { adminDeleteUser(id: $id) { id } }";

/**
 * What an admin can do to an account: the buttons of its header, and the rows of its Manage panel.
 * @param {Context} context
 * @param {User} user
 * @param {() => Promise<void>} reload
 */
export function accountActions(context, user, reload) {
  const awaiting = user.status === "PENDING" && (user.emailVerified || context.settings.rolesNeedingApproval.includes(user.role));
  const hasFactor = user.totpEnabled || user.passkeys.length > 0;
  const lockedOut = user.id === context.me.id ? "This is your own account: you are logged out, and cannot undo this yourself." : "";
  const main = [button("Edit", () => askEdit(context, user, reload))];
  if (awaiting) main.push(button("Reject", () => askReject(user, reload), "danger"), button("Approve", () => askApprove(user, reload), "primary"));
  else if (user.status !== "ACTIVE") main.push(button(user.status === "PENDING" ? "Activate" : "Reactivate", () => askActivate(user, reload), "primary"));
  if (canSuspend(user)) main.push(button("Suspend", () => askSuspend(user, reload, lockedOut), "danger"));
  else if (user.suspendedByAdmin) main.push(button("Change suspension", () => askSuspend(user, reload, "")));

  /**
   * @param {string} mutation
   * @param {string} outcome
   * @param {object} [variables]
   */
  async function change(mutation, outcome, variables) {
    await administer(mutation, { id: user.id, ...variables });
    toast(outcome);
    await reload();
  }

  /** @param {import("./form.js").Form & {text: string}} spec */
  const row = (spec) =>
    h("li", {}, h("p", { class: "quiet" }, spec.text),
      button(spec.action, () => ask({ ...spec, title: `${spec.action}: ${fullName(user)}`, text: spec.danger ? `${spec.text} ${lockedOut}` : spec.text }), spec.danger ? "danger" : undefined));

  const { pagesUrl } = context.settings;
  const others = [
    pagesUrl && user.status === "ACTIVE" && !ADMIN_ROLES.includes(user.role) && h("li", {},
      h("p", { class: "quiet" }, "Uses the app as this account for up to an hour. Its owner can see that."),
      button("Impersonate", () => location.assign(`${pagesUrl}/impersonate?id=${user.id}`))),
    row({
      action: "Reset password",
      text: "Sets a new password and ends every session.",
      fields: [{ ...passwordField(context.settings), name: "newPassword", label: "New password", required: true }],
      submit: (values) =>
        change("mutation ($id: ID!, $newPassword: String!) { adminResetPassword(id: $id, newPassword: $newPassword) }", "The password was reset.", values),
    }),
    row({
      action: "End sessions",
      text: "Logs the account out everywhere.",
      submit: () => change(END_SESSIONS, "Every session was ended."),
    }),
    hasFactor && user.id !== context.me.id && row({
      action: "Reset second factor",
      text: "Removes the authenticator app and the passkeys, and ends every session.",
      submit: () => change("mutation ($id: ID!) { adminResetSecondFactor(id: $id) }", "The second factor was removed."),
    }),
    user.status !== "DELETED" && row({
      action: "Delete",
      text: "Closes the account. Its data is kept, and an admin can reactivate it.",
      danger: true,
      submit: () => change(DELETE, "The account was deleted."),
    }),
    row({
      action: "Erase",
      text: "Removes all that is stored about the account. This cannot be undone.",
      danger: true,
      fields: [{ name: "email", label: "Email", required: true, hint: `Type ${user.email} to confirm.`, attributes: { autocapitalize: "off" } }],
      submit: ({ email }) => erase(user, email),
    }),
  ];
  return { main, others };
}

/**
 * @param {User} user
 * @param {string} typed
 */
async function erase(user, typed) {
  if (typed.trim().toLowerCase() !== user.email.toLowerCase()) throw flawed({ email: "is not this account's" });
  await administer("mutation ($id: ID!) { adminEraseUser(id: $id) }", { id: user.id });
  toast("The account was erased.");
  location.replace("#/users");
}
