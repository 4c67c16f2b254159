import { gql, HttpLink, type TypedDocumentNode } from "@apollo/client";
import { ApolloClient, InMemoryCache, registerApolloClient } from "@apollo/client-integration-nextjs";
import type { Schema } from "portero-client";
import { auth } from "./auth";

// Each request gets a client of its own, and auth.fetch sends that request's token.
export const { query } = registerApolloClient(
  () => new ApolloClient({ cache: new InMemoryCache(), link: new HttpLink({ uri: auth.endpoint, fetch: auth.fetch }) }),
);

type Team = Pick<Schema.Membership, "role"> & { organization: Pick<Schema.Organization, "id" | "slug" | "name"> };

const TEAMS: TypedDocumentNode<{ me: { memberships: { nodes: Team[] } } }> = gql`
  query Teams { me { id memberships(first: 100) { nodes { id role organization { id slug name } } } } }
`;

export const myTeams = async () => (await query({ query: TEAMS })).data!.me.memberships.nodes;
