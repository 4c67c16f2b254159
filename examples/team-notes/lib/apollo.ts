import { gql, HttpLink, type TypedDocumentNode } from "@apollo/client";
import { ApolloClient, InMemoryCache, registerApolloClient } from "@apollo/client-integration-nextjs";
import type { Schema } from "portero-client";
import { auth } from "./auth";

// Each request gets a client of its own, and auth.fetch sends that request's token.
export const { query } = registerApolloClient(
  () => new ApolloClient({ cache: new InMemoryCache(), link: new HttpLink({ uri: auth.endpoint, fetch: auth.fetch }) }),
);

export type Me = Pick<Schema.User, "id" | "role">;
export type Profile = Omit<Schema.PublicProfile, "username">;

const ME: TypedDocumentNode<{ me: Me }> = gql`query Me { me { id role } }`;
const PROFILES: TypedDocumentNode<{ profiles: (Profile | null)[] }, { ids: string[] }> = gql`
  query Profiles($ids: [ID!]!) { profiles(ids: $ids) { id name attributes } }
`;

/** The account as it is now. A token's claims may be 15 minutes old. */
export async function currentUser(): Promise<Me> {
  await auth.requireUser();
  return (await query({ query: ME })).data!.me;
}

/** One query gives all the names that a page shows. */
export async function profilesOf(ids: string[]) {
  const { data } = await query({ query: PROFILES, variables: { ids: [...new Set(ids)] } });
  return (id: string) => data?.profiles.find((profile) => profile?.id === id);
}
