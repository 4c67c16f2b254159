import { byId, fill, h } from "../common/dom.js";
import { REFUSALS, actAs, hasCode, onProofNeeded, request, session } from "./api.js";
import { closeDialogs } from "./dialog.js";
import { showEnrolment } from "./enrol.js";
import { showGate, showLogin, showNotAdmin } from "./login.js";
import { ADMIN_ROLES, failure, toastError } from "./parts.js";
import { askProof } from "./proof.js";
import { showShell } from "./shell.js";

/** @import { Settings, User } from "./types.js" */

const SETTINGS = `{
  settings {
    appName roles assignedRoles rolesNeedingApproval requiredFields passwordMinLength passwordMixed
    attributes { name label type enum min max default read }
    providers { name label }
    organizations { roles { name } }
    oauth { issuer openRegistration scopes { name description } }
    pagesUrl
  }
}`;

/** The console while it is open, and whose it is. @type {{adminId: string, close: () => void} | undefined} */
let shell;

/**
 * Resolves to nothing if the operation is refused.
 * @template Data
 * @param {Promise<Data>} operation
 */
const unlessRefused = (operation) =>
  operation.catch((error) => {
    if (!hasCode(error, ...REFUSALS)) throw error;
    return undefined;
  });

/** Asks the server who is signed in, and whether it lets them administer. */
async function standing() {
  /** @type {{me: User} | undefined} */
  const self = await unlessRefused(request("{ me { id email firstName lastName role status hasPassword totpEnabled totpRequired } }", {}, ""));
  const admitted = Boolean(self && (await unlessRefused(request("{ auditLog(first: 1) { nodes { id } } }", {}, self.me.id))));
  // Last, once the session is renewed: only an admin is told of every attribute.
  /** @type {{settings: Settings}} */
  const { settings } = await request(SETTINGS, {}, "");
  return { settings, me: self?.me, admitted };
}

function closeShell() {
  shell?.close();
  shell = undefined;
  closeDialogs();
}

/** Shows the console, or the step that stands before it. */
async function enter() {
  let found;
  try {
    found = await standing();
  } catch (error) {
    if (!shell) showGate("Portero", "The console cannot start", failure(error, enter));
    return;
  }
  const { settings, me, admitted } = found;
  if (admitted && shell && shell.adminId === me?.id) return;
  const wasOpen = Boolean(shell);
  closeShell();
  actAs(me?.id ?? "");
  if (!me) showLogin(settings, enter, wasOpen ? "Your session has ended. Log in again." : "");
  else if (admitted) shell = { adminId: me.id, close: showShell({ me, settings }, logOut) };
  else if (!ADMIN_ROLES.includes(me.role) || me.status !== "ACTIVE") showNotAdmin({ me, settings }, logOut);
  else if (me.totpRequired && !me.totpEnabled) showEnrolment({ me, settings }, enter, logOut);
  else showLogin(settings, enter, "Log in again, with your second factor.");
}

async function logOut() {
  try {
    await request("mutation { logout }");
  } catch (error) {
    toastError(error);
    return;
  }
  closeShell();
  fill(byId("app"), h("p", { class: "starting" }, "Logged out."));
  await enter();
}

onProofNeeded(askProof);
let checking = false;
session.addEventListener("refused", async () => {
  if (checking || !shell) return;
  checking = true;
  await enter();
  checking = false;
});
await enter();
