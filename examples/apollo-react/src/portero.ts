import type { OperationVariables, TypedDocumentNode } from "@apollo/client";
import { createCookieClient } from "./client/cookies";
import { MeDocument } from "./generated/graphql";

export const porteroUrl: string = import.meta.env.VITE_PORTERO_URL ?? "http://localhost:8080";

export const client = createCookieClient(`${porteroUrl}/graphql`, forgetAccount);

/** Runs a mutation and returns its data. A failure throws, for the form to show. */
export async function mutate<Data, Variables extends OperationVariables>(
  mutation: TypedDocumentNode<Data, Variables>,
  variables: NoInfer<Variables>,
) {
  const { data } = await client.mutate<Data>({ mutation, variables });
  return data as Data;
}

export async function loadAccount() {
  await client.query({ query: MeDocument, fetchPolicy: "network-only" });
}

export function forgetAccount() {
  client.writeQuery({ query: MeDocument, data: { me: null } });
  client.cache.gc();
}
