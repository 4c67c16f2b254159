import { h } from "../common/dom.js";
import { administer } from "./api.js";
import { ask } from "./dialog.js";
import { emailField } from "./fields.js";
import { flawed } from "./form.js";
import { PAGE_SIZE, pagedList } from "./list.js";
import { button, buttons, date, empty, failure, loading, pageHeader, redraw, rowButton, table, time, toast } from "./parts.js";
import { singleSignOn } from "./sso.js";

/**
 * @import { Context, Membership, Organization, Page } from "./types.js"
 * @import { Field } from "./form.js"
 */

/** @type {(organization?: Organization) => Field[]} */
const nameFields = (organization) => [
  { name: "name", label: "Name", required: true, value: organization?.name },
  { name: "slug", label: "Slug", required: true, value: organization?.slug, hint: "Its name in links: letters, digits and hyphens.", attributes: { autocapitalize: "off" } },
];

/** @param {string} email */
async function idOf(email) {
  /** @type {{users: {nodes: {id: string}[]}}} */
  const { users } = await administer("query ($email: String) { users(filter: { email: $email }) { nodes { id } } }", { email });
  if (users.nodes.length === 0) throw flawed({ email: "has no account" });
  return users.nodes[0].id;
}

const askCreate = () =>
  ask({
    title: "Create an organisation",
    fields: [...nameFields(), { ...emailField, label: "Owner's email" }],
    action: "Create",
    async submit({ name, slug, email }) {
      /** @type {{createOrganization: Organization}} */
      const made = await administer("mutation ($input: OrganizationInput!) { createOrganization(input: $input) { id } }", { input: { name, slug, ownerId: await idOf(email) } });
      location.hash = `/organizations/${made.createOrganization.id}`;
    },
  });

/** @param {URLSearchParams} params */
export function organizationsView(params) {
  /** @type {(filter: Record<string, string>, after?: string) => Promise<Page<Organization>>} */
  async function load({ slug }, after) {
    if (slug) {
      /** @type {{organization: Organization | null}} */
      const { organization } = await administer("query ($slug: String) { organization(slug: $slug) { id name slug createdAt members(first: 0) { totalCount } } }", { slug });
      return { nodes: organization ? [organization] : [], pageInfo: { hasNextPage: false, endCursor: null } };
    }
    /** @type {{organizations: Page<Organization>}} */
    const { organizations } = await administer(`query ($after: String) {
      organizations(first: ${PAGE_SIZE}, after: $after) { pageInfo { hasNextPage endCursor } nodes { id name slug createdAt members(first: 0) { totalCount } } }
    }`, { after });
    return organizations;
  }
  const list = pagedList({
    params,
    load,
    filters: [{ name: "slug", label: "Find", attributes: { type: "search", placeholder: "Whole slug or id", spellcheck: "false" } }],
    draw: (rows) => table("Organisations", ["Name", "Slug", "Members", "Created"], rows.map(({ id, name, slug, members, createdAt }) => [
      h("a", { href: `#/organizations/${id}` }, h("bdi", {}, name)), slug, members?.totalCount.toLocaleString(), date(createdAt),
    ])),
    whenEmpty: () => empty("No organisation", "None has been made, or none has that slug."),
  });
  return h("div", { class: "view" }, pageHeader("Organisations", "Newest first.", button("Create organisation", askCreate, "primary")), ...list.elements);
}

/**
 * @param {Context} context
 * @param {string} id
 */
export function organizationView({ settings }, id) {
  const view = h("div", { class: "view" }, loading());
  const roles = settings.organizations?.roles.map(({ name }) => name) ?? [];
  /** @type {(value?: string) => Field} */
  const roleField = (value = roles.at(-1)) => ({ name: "role", label: "Role", value, options: roles.map((role) => [role, role]) });
  /** @type {(mutation: string, outcome: string, variables?: object) => Promise<void>} */
  const change = (mutation, outcome, variables) => administer(mutation, { id, ...variables }).then(() => (toast(outcome), load()));

  /** @param {Membership} member */
  const memberRow = ({ userId, name, email, role }) => [
    h("div", {}, h("a", { href: `#/users/${userId}` }, h("bdi", {}, name)), h("p", { class: "quiet" }, email)),
    role,
    buttons(
      rowButton("Change role", { id: userId, name: email }, () => ask({
        title: `Change the role of ${email}`, fields: [roleField(role)], action: "Save",
        submit: (values) => change("mutation ($id: ID!, $userId: ID!, $role: String!) { setMemberRole(organizationId: $id, userId: $userId, role: $role) { id } }", "The role was changed.", { userId, ...values }),
      })),
      rowButton("Remove", { id: userId, name: email }, () => ask({
        title: `Remove ${email}?`, text: "They keep their account.", action: "Remove", danger: true,
        submit: () => change("mutation ($id: ID!, $userId: ID!) { removeMember(organizationId: $id, userId: $userId) }", "The member was removed.", { userId }),
      }), "danger")),
  ];

  /** @param {{email: string, role: string, expiresAt: string}} invitation */
  const invitationRow = ({ email, role, expiresAt }) => [email, role, time(expiresAt), buttons(rowButton("Revoke", { id: email, name: email }, () => ask({
    title: `Revoke the invitation of ${email}?`, text: "Its link stops working.", action: "Revoke", danger: true,
    submit: () => change("mutation ($id: ID!, $email: String!) { revokeMemberInvitation(organizationId: $id, email: $email) }", "The invitation was revoked.", { email }),
  }), "danger"))];

  /** @param {Organization} organization */
  const actions = (organization) => [
    button("Edit", () => ask({
      title: "Edit the organisation", fields: nameFields(organization), action: "Save",
      submit: (input) => change("mutation ($id: ID!, $input: UpdateOrganizationInput!) { updateOrganization(id: $id, input: $input) { id } }", "It was saved.", { input }),
    })),
    button("Delete", () => ask({
      title: `Delete ${organization.name}?`, text: "All its members lose their access. This cannot be undone.", action: "Delete", danger: true,
      submit: () => administer("mutation ($id: ID!) { deleteOrganization(id: $id) }", { id }).then(() => location.replace("#/organizations")),
    }), "danger"),
    button("Add member", () => ask({
      title: "Add an account", text: "It joins at once, and gets no mail.", fields: [emailField, roleField()], action: "Add",
      submit: async ({ email, role }) =>
        change("mutation ($id: ID!, $userId: ID!, $role: String!) { adminAddMember(organizationId: $id, userId: $userId, role: $role) { id } }", "It is a member.", { userId: await idOf(email), role }),
    })),
    button("Invite", () => ask({
      title: "Invite somebody", text: "They get a link by mail, which works for seven days.", fields: [emailField, roleField()], action: "Send invitation",
      submit: (values) => change("mutation ($id: ID!, $email: String!, $role: String!) { inviteMember(input: { organizationId: $id, email: $email, role: $role }) { id } }", "It was sent.", values),
    }), "primary"),
  ];

  /** @returns {Promise<void>} */
  async function load() {
    try {
      /** @type {{organization: (Organization & {invitations: Page<Parameters<typeof invitationRow>[0]>}) | null}} */
      const { organization } = await administer("query ($id: ID) { organization(id: $id) { id name slug invitations(first: 100) { nodes { email role expiresAt } } } }", { id });
      if (!organization) return redraw(view, pageHeader("Organisation", ""), empty("There is no such organisation", "It may have been deleted."));
      const members = pagedList({
        load: (_, after) => administer(`query ($id: ID, $after: String) {
          organization(id: $id) { members(first: ${PAGE_SIZE}, after: $after) { pageInfo { hasNextPage endCursor } nodes { userId name email role } } }
        }`, { id, after }).then((data) => /** @type {{organization: {members: Page<Membership>}}} */ (data).organization.members),
        draw: (rows) => table("Members", ["Member", "Role", "Actions"], rows.map(memberRow)),
        whenEmpty: () => empty("No member", "Add an owner."),
      });
      const invited = organization.invitations.nodes;
      redraw(view, h("a", { class: "back", href: "#/organizations" }, "← All organisations"), pageHeader(organization.name, `${organization.slug} · ${organization.id}`, ...actions(organization)),
        ...members.elements, invited.length > 0 && h("div", { class: "card" }, table("Invitations", ["Invited", "Role", "Expires", "Actions"], invited.map(invitationRow))),
        singleSignOn(organization.id, settings.pagesUrl));
    } catch (error) {
      redraw(view, failure(error, load));
    }
  }

  void load();
  return view;
}
