import { type AdminMethods, adminMutations, adminQueries } from "../generated/admin.js";
import { dataOf, methodsOf, post } from "../graphql.js";
import { baseUrl } from "../url.js";

/** A method for each field that a service key may call, named without the prefix `admin`. */
export interface AdminClient extends AdminMethods {
  /** Sends any GraphQL operation with the key, and returns its data. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  request<Data = any>(query: string, variables?: object): Promise<Data>;
}

/** `key` is a service key, from `portero key create`. Keep it on the server. */
export function createAdminClient({ url, key }: { url: string; key: string | undefined }): AdminClient {
  const endpoint = `${baseUrl(url)}/graphql`;
  const secret = key?.trim();
  if (!secret) throw new TypeError("key must be a service key. Make one with: portero key create --name NAME");

  const request = async (query: string, variables?: object) => dataOf(await post(endpoint, query, variables, secret));
  const run = async (query: string, variables?: object) => (await request(query, variables)).result;
  const methods = Object.entries({ ...methodsOf("query", adminQueries, run), ...methodsOf("mutation", adminMutations, run) });
  const named = methods.map(([name, method]) => [name.replace(/^admin(.)/, (_, initial) => initial.toLowerCase()), method]);
  return { ...Object.fromEntries(named), request };
}
