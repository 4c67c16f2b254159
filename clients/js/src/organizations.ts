import { type OrganizationMethods, organizationMutations, organizationQueries } from "./generated/organizations.js";
import { methodsOf } from "./graphql.js";
import type { Portero } from "./index.js";
import { createAccess, mintWith, type OrganizationAccess } from "./organization-token.js";

export type { OrganizationAccess };

export interface Organizations extends OrganizationMethods {
  /** The token and `fetch` for an organisation, by its id or slug, as whoever is signed in at each call. */
  access(organization: string): OrganizationAccess;
}

/** A method for each of the API's operations on organisations, with a client's session. */
export function createOrganizations(portero: Portero): Organizations {
  const run = async (query: string, variables?: object) => (await portero.request(query, variables)).result;
  const kept = new Map<string, OrganizationAccess>();
  let keptFor: string | undefined;

  async function current(organization: string) {
    const user = (await portero.ready()).user?.id;
    if (user !== keptFor) kept.clear();
    keptFor = user;
    if (!kept.has(organization)) kept.set(organization, createAccess(organization, mintWith(portero), portero.apiOrigins));
    return kept.get(organization)!;
  }

  return {
    ...({ ...methodsOf("query", organizationQueries, run), ...methodsOf("mutation", organizationMutations, run) } as unknown as OrganizationMethods),
    access: (organization) => ({
      getAccessToken: async (refused) => (await current(organization)).getAccessToken(refused),
      fetch: async (input, init) => (await current(organization)).fetch(input, init),
    }),
  };
}
