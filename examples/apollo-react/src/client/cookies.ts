import { gql } from "@apollo/client";
import { createSessionClient } from "./session";

const refreshSession = gql`mutation Refresh { refreshSession { expiresAt } }`;

/** For a page on the same site as Portero. The browser keeps the tokens, out of the reach of scripts. */
export function createCookieClient(uri: string, onSignedOut: () => void) {
  return createSessionClient({
    uri,
    credentials: "include",
    refresh: (plain) => plain.mutate({ mutation: refreshSession }),
    onSignedOut,
  });
}
