import { gql, type TypedDocumentNode } from "@apollo/client";
import { createSessionClient } from "./session";

export interface Tokens {
  accessToken: string;
  refreshToken: string | null;
}

const storageKey = "portero.tokens";

/** Call it with the payload of each sign-in, and with null after `logout`. */
export function saveTokens(tokens: Tokens | null) {
  localStorage.setItem(storageKey, JSON.stringify(tokens));
}

// Read at each use: a tab that kept a copy would present a token that another has spent, which ends the session.
const savedTokens = (): Tokens | null => JSON.parse(localStorage.getItem(storageKey) ?? "null");

const refreshSession: TypedDocumentNode<{ refreshSession: Tokens }, { refreshToken?: string | null }> = gql`
  mutation Refresh($refreshToken: String) {
    refreshSession(refreshToken: $refreshToken) { accessToken refreshToken }
  }
`;

/** For a page on another site than Portero, whose cookies a browser may drop. */
export function createBearerClient(uri: string, onSignedOut: () => void) {
  return createSessionClient({
    uri,
    credentials: "omit",
    headers(): Record<string, string> {
      const tokens = savedTokens();
      return tokens ? { authorization: `Bearer ${tokens.accessToken}` } : {};
    },
    async refresh(plain) {
      const { data } = await plain.mutate({ mutation: refreshSession, variables: { refreshToken: savedTokens()?.refreshToken } });
      if (data) saveTokens(data.refreshSession);
    },
    onSignedOut() {
      saveTokens(null);
      onSignedOut();
    },
  });
}
