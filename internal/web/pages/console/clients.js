import { h } from "../common/dom.js";
import { administer } from "./api.js";
import { ask, showSecret } from "./dialog.js";
import { PAGE_SIZE, pagedList } from "./list.js";
import { badge, button, buttons, empty, failure, loading, pageHeader, quiet, redraw, rowButton, table, toast } from "./parts.js";

/**
 * @import { Field } from "./form.js"
 * @import { OAuthSettings, Page } from "./types.js"
 *
 * @typedef {object} Client
 * @property {string} id
 * @property {string} name
 * @property {string} source
 * @property {boolean} confidential
 * @property {string[]} redirectUris
 * @property {string[]} postLogoutRedirectUris
 * @property {string[] | null} scopes
 * @property {boolean} trusted
 * @property {boolean} device
 * @property {boolean} suspended
 */

const verbatim = { autocapitalize: "off", spellcheck: "false" };

/** @type {(oauth: OAuthSettings, client?: Client) => Field[]} */
const clientFields = (oauth, client) => [
  { name: "name", label: "Name", required: true, value: client?.name, hint: "The consent page shows it." },
  { name: "redirectUris", label: "Redirect URIs", multiline: true, value: client?.redirectUris.join("\n"), hint: "One on each line, exactly as the app sends it.", attributes: verbatim },
  { name: "postLogoutRedirectUris", label: "URIs after a logout", multiline: true, value: client?.postLogoutRedirectUris.join("\n"), attributes: verbatim },
  { name: "trusted", label: "Trusted", checkbox: true, value: client?.trusted ? "on" : "", hint: "It gets people's tokens without asking them. Only for your own apps." },
  { name: "device", label: "Device flow", checkbox: true, value: client?.device ? "on" : "", hint: "For a CLI or a TV." },
  ...oauth.scopes.map(({ name, description }, i) => ({
    name: `scope.${name}`, label: name, hint: description, checkbox: true, section: i === 0 ? "Scopes that it may ask for" : undefined,
    value: client && (client.scopes?.includes(name) ?? true) ? "on" : "",
  })),
];

/** @type {(oauth: OAuthSettings, values: Record<string, string>) => object} */
const toInput = (oauth, values) => ({
  name: values.name, trusted: Boolean(values.trusted), device: Boolean(values.device),
  redirectUris: values.redirectUris.match(/\S+/g) ?? [], postLogoutRedirectUris: values.postLogoutRedirectUris.match(/\S+/g) ?? [],
  scopes: oauth.scopes.map(({ name }) => name).filter((name) => values[`scope.${name}`]),
});

/** @param {{client: {id: string}, secret: string}} made */
const showClientSecret = ({ client, secret }) => showSecret("Copy the secret now", `It is not shown again. The client's id is ${client.id}.`, secret);

/**
 * @param {OAuthSettings} oauth
 * @param {() => Promise<void>} reload
 */
function askNewClient(oauth, reload) {
  const fields = clientFields(oauth);
  fields.splice(1, 0, { name: "kind", label: "Kind", value: "secret", options: [["secret", "A server, which keeps a secret"], ["public", "Public: a page, a CLI or a native app"]] });
  ask({
    title: "Add an OAuth client", fields, action: "Add client",
    async submit(values) {
      /** @type {{made: {client: {id: string}, secret: string}}} */
      const { made } = await administer(`mutation ($input: OAuthClientInput!, $confidential: Boolean!) {
        made: adminCreateOAuthClient(input: $input, confidential: $confidential) { client { id } secret }
      }`, { input: toInput(oauth, values), confidential: values.kind === "secret" });
      if (made.secret) showClientSecret(made);
      void reload();
    },
  });
}

/**
 * @param {OAuthSettings} oauth
 * @param {Client} client
 * @param {() => Promise<void>} reload
 */
function actions(oauth, client, reload) {
  const { id, name, source } = client;
  const edit = () => ask({
    title: `Edit ${name}`, fields: clientFields(oauth, client), action: "Save",
    async submit(values) {
      await administer("mutation ($id: ID!, $input: OAuthClientInput!) { adminUpdateOAuthClient(id: $id, input: $input) { id } }", { id, input: toInput(oauth, values) });
      toast("The client was saved.");
      await reload();
    },
  });
  const renew = () => ask({
    title: `Replace the secret of ${name}?`, text: "The app is refused until it has the new one. People stay connected.", action: "Replace", danger: true,
    async submit() {
      /** @type {{made: {client: {id: string}, secret: string}}} */
      const { made } = await administer("mutation ($id: ID!) { made: adminRenewOAuthClientSecret(id: $id) { client { id } secret } }", { id });
      showClientSecret(made);
    },
  });
  const remove = () => ask({
    title: `Delete ${name}?`, text: "All its tokens end, for everybody. This cannot be undone.", action: "Delete", danger: true,
    async submit() {
      await administer("mutation ($id: ID!) { adminDeleteOAuthClient(id: $id) }", { id });
      toast("The client was deleted.");
      await reload();
    },
  });
  if (source === "SETTINGS") return quiet("In portero.yaml");
  const isOwn = source === "ADMIN";
  return buttons(isOwn && rowButton("Edit", client, edit), isOwn && client.confidential && rowButton("New secret", client, renew), rowButton("Delete", client, remove, "danger"));
}

/** @param {OAuthSettings} oauth */
export function clientsView(oauth) {
  /** @type {(title: string, clients: Client[], reload: () => Promise<void>) => Node} */
  const draw = (title, clients, reload) => table(title, ["Client", "Kind", "Redirect URIs", "Actions"], clients.map((client) => [
    h("div", {}, h("b", {}, h("bdi", {}, client.name)), h("p", { class: "quiet" }, h("code", {}, client.id)),
      client.suspended && h("p", {}, badge("Suspended", "warn"), " A thief may have saved it. Check it, and then save it or replace its secret.")),
    h("div", {}, client.confidential ? "With a secret" : "Public", client.device && ", device flow", client.trusted && h("p", {}, badge("Trusted", "warn"))),
    client.redirectUris.length > 0 ? h("div", {}, ...client.redirectUris.map((uri) => h("p", {}, uri))) : quiet("None"),
    actions(oauth, client, reload),
  ]));

  const own = h("div", { class: "card" }, loading());
  async function load() {
    try {
      /** @type {{oauthClients: Client[]}} */
      const { oauthClients } = await administer("{ oauthClients { id name source confidential redirectUris postLogoutRedirectUris scopes trusted device suspended } }");
      redraw(own, oauthClients.length > 0 ? draw("Your clients", oauthClients, load) : empty("No client", "Add one for each app that people sign in to with this account."));
    } catch (error) {
      redraw(own, failure(error, load));
    }
  }
  void load();

  /** @type {ReturnType<typeof pagedList> | false} */
  const strangers = oauth.openRegistration && pagedList({
    async load(_, after) {
      /** @type {{page: Page<Client>}} */
      const { page } = await administer(`query ($after: String) {
        page: registeredOAuthClients(first: ${PAGE_SIZE}, after: $after) {
          pageInfo { hasNextPage endCursor } nodes { id name source confidential redirectUris postLogoutRedirectUris scopes trusted device suspended }
        }
      }`, { after });
      return page;
    },
    draw: (clients) => draw("Clients that have described themselves", clients, async () => void (strangers && (await strangers.reload()))),
    whenEmpty: () => empty("None yet", "An AI assistant appears here when somebody connects it."),
  });
  return h("div", { class: "view" },
    pageHeader("OAuth clients", `Give each the issuer ${oauth.issuer}`, button("Add client", () => askNewClient(oauth, load), "primary")), own,
    ...(strangers ? [h("h2", {}, "Clients that have described themselves"), ...strangers.elements] : []));
}
