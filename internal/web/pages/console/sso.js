import { h } from "../common/dom.js";
import { administer } from "./api.js";
import { ask, showSecret } from "./dialog.js";
import { badge, button, entries, facts, failure, loading, panel, quiet, redraw, rowButton, time, toast } from "./parts.js";

/**
 * @typedef {{at: string, problem: string, email: string, groups: string[]}} Test
 *
 * @typedef {object} SingleSignOn
 * @property {string[]} domains
 * @property {string} txtValue
 * @property {string} callbackUrl
 * @property {string} entityId
 * @property {{issuer: string, clientId: string, metadataUrl: string, lastTest: Test | null} | null} connection
 * @property {boolean} required
 * @property {string} defaultRole
 * @property {{group: string, role: string}[]} groupRoles
 * @property {{url: string, lastUsedAt: string | null, errors: {at: string, request: string, problem: string}[]} | null} scim
 *
 * @typedef {(mutation: string, outcome: string, variables?: object) => Promise<void>} Change
 */

const OVERVIEW = `query ($id: ID) {
  organization(id: $id) {
    sso {
      domains txtValue callbackUrl entityId required defaultRole groupRoles { group role }
      connection { issuer clientId metadataUrl lastTest { at problem email groups } }
      scim { url lastUsedAt errors { at request problem } }
    }
  }
}`;

/** Is selected whole by a click. @param {string | undefined} value */
const literal = (value) => value && h("code", { class: "literal" }, value);

/** @param {...import("../common/dom.js").Child} children */
const actions = (...children) => h("div", { class: "buttons start" }, ...children);

/** @type {(sso: SingleSignOn, change: Change) => HTMLElement} */
const domainPanel = ({ domains, txtValue }, change) =>
  panel("Domains",
    entries(domains.map((domain) => [domain, rowButton("Remove", { id: domain, name: domain }, () => ask({
      title: `Remove ${domain}?`, text: "Single sign-on and the directory stop working for it. Members stay.", action: "Remove", danger: true,
      submit: () => change("mutation ($id: ID!, $domain: String!) { removeDomain(organizationId: $id, domain: $domain) }", "The domain was removed.", { domain }),
    }), "danger")]), "None is verified. Single sign-on and the directory count only for those that are."),
    facts({ "TXT name": literal("_portero"), "TXT value": literal(txtValue) }),
    actions(button("Vouch for a domain", () => ask({
      title: "Vouch for a domain", text: "No DNS record is checked. The organisation's provider can then open the accounts at this domain.", action: "Vouch",
      fields: [{ name: "domain", label: "Domain", required: true, attributes: { autocapitalize: "off", spellcheck: "false" } }],
      submit: (values) => change("mutation ($id: ID!, $domain: String!) { adminVerifyDomain(organizationId: $id, domain: $domain) }", "The domain is verified.", values),
    }))));

/** @param {Test} test */
const testResult = ({ at, problem, email, groups }) =>
  h("div", {}, problem ? badge("Failed", "bad") : badge("Worked", "good"), " ", time(at),
    h("p", {}, h("bdi", {}, problem || `${email} · Groups: ${groups.join(", ") || "none"}`)));

/** @type {(sso: SingleSignOn, change: Change, pageUrl: string | null) => HTMLElement} */
function connectionPanel({ connection, required, callbackUrl, entityId }, change, pageUrl) {
  const action = required ? "Stop requiring" : "Require";
  const askToggle = () => ask({
    title: `${action} single sign-on?`, action, danger: true,
    text: required ? "People at its domains can log in by other ways again." : "People at its domains then have no other way in.",
    submit: () => change("mutation ($id: ID!, $required: Boolean!) { requireSso(organizationId: $id, required: $required) }", "It was saved.", { required: !required }),
  });
  const hasWorked = connection?.lastTest?.problem === "";
  return panel("Single sign-on",
    facts({
      Provider: connection ? (connection.issuer ? "OpenID Connect" : `SAML 2.0${connection.metadataUrl ? "" : ", from a file of metadata"}`) : quiet("None"),
      Issuer: literal(connection?.issuer),
      "Client ID": literal(connection?.clientId),
      "Metadata URL": literal(connection?.metadataUrl),
      "Last test": connection && (connection.lastTest ? testResult(connection.lastTest) : quiet("None yet")),
      Required: connection && (required ? "Yes" : hasWorked ? "No" : "No. A test must work first."),
      "Redirect URI, or ACS URL": literal(callbackUrl),
      "Entity ID": literal(entityId),
    }),
    actions((required || hasWorked) && button(action, askToggle), pageUrl && h("a", { href: pageUrl }, "Set up and test")));
}

/** @param {SingleSignOn} sso */
const rolePanel = ({ groupRoles, defaultRole }) =>
  panel("Roles by group", entries([...groupRoles.map(({ group, role }) => [h("bdi", {}, group), role]), [quiet("Everybody else"), defaultRole]]));

/** @type {(sso: SingleSignOn, change: Change, createSecret: () => Promise<void>) => HTMLElement} */
function directoryPanel({ scim }, change, createSecret) {
  const title = "Directory (SCIM)";
  const text = "The present secret stops working. Members stay.";
  if (!scim) {
    return panel(title, h("p", { class: "quiet" }, "It has no secret."), actions(button("Create secret", () => ask({
      title: "Create a SCIM secret?", text: "Whoever has it can add and remove members at the organisation's domains.", action: "Create", submit: createSecret,
    }))));
  }
  return panel(title,
    facts({ "Base URL": literal(scim.url), "Last used": scim.lastUsedAt ? time(scim.lastUsedAt) : quiet("Never") }),
    actions(
      button("Replace secret", () => ask({ title: "Replace the SCIM secret?", text, action: "Replace", danger: true, submit: createSecret })),
      button("Revoke secret", () => ask({
        title: "Revoke the SCIM secret?", text, action: "Revoke", danger: true,
        submit: () => change("mutation ($id: ID!) { revokeScimAccess(organizationId: $id) }", "The secret was revoked."),
      }), "danger")),
    entries(scim.errors.map(({ at, request, problem }) => [
      h("div", {}, badge("Refused", "bad"), " ", h("bdi", {}, request), h("p", { class: "quiet" }, h("bdi", {}, problem), " ", time(at))),
    ]), "No request was refused."));
}

/**
 * An organisation's domains, provider, roles and directory.
 * @param {string} id
 * @param {string | null} pagesUrl
 */
export function singleSignOn(id, pagesUrl) {
  const body = h("div", { class: "columns" }, loading());
  /** @type {Change} */
  const change = (mutation, outcome, variables) => administer(mutation, { id, ...variables }).then(() => (toast(outcome), load()));

  async function createSecret() {
    /** @type {{createScimAccess: {secret: string}}} */
    const { createScimAccess } = await administer("mutation ($id: ID!) { createScimAccess(organizationId: $id) { secret } }", { id });
    showSecret("Copy the secret now", "It is not shown again. The directory sends it as a Bearer token.", createScimAccess.secret);
    void load();
  }

  /** @returns {Promise<void>} */
  async function load() {
    try {
      /** @type {{organization: {sso: SingleSignOn | null} | null}} */
      const { organization } = await administer(OVERVIEW, { id });
      const sso = organization?.sso;
      if (!sso) return body.remove();
      redraw(body,
        h("div", {}, connectionPanel(sso, change, pagesUrl && `${pagesUrl}/sso?id=${id}`), rolePanel(sso)),
        h("div", {}, domainPanel(sso, change), directoryPanel(sso, change, createSecret)));
    } catch (error) {
      redraw(body, failure(error, load));
    }
  }

  void load();
  return body;
}
