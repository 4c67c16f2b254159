import { ApolloClient, ApolloLink, CombinedGraphQLErrors, HttpLink, InMemoryCache } from "@apollo/client";
import { SetContextLink } from "@apollo/client/link/context";
import { ErrorLink } from "@apollo/client/link/error";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { CloseCode, createClient } from "graphql-ws";
import { from, mergeMap, of } from "rxjs";

export interface SessionOptions {
  uri: string;
  credentials: RequestCredentials;
  /** The headers that sign a request in, unless cookies do. */
  headers?: () => Record<string, string>;
  /** Runs `refreshSession` on the given client, which does not retry. */
  refresh: (plain: ApolloClient) => Promise<unknown>;
  onSignedOut: () => void;
}

export function hasCode(error: unknown, ...codes: string[]) {
  return CombinedGraphQLErrors.is(error) && error.errors.some(({ extensions }) => codes.includes(String(extensions?.code)));
}

/** An Apollo client that refreshes its session when a request or the socket is refused. */
export function createSessionClient(options: SessionOptions) {
  const http = new HttpLink({ uri: options.uri, credentials: options.credentials });
  const plain = new ApolloClient({ link: http, cache: new InMemoryCache() });

  // Callers share the refresh in flight. It gives false if the session is over; an outage signs nobody out.
  let refreshing: Promise<boolean> | undefined;
  const refresh = () => (refreshing ??= tryRefresh().finally(() => (refreshing = undefined)));
  async function tryRefresh() {
    try {
      await options.refresh(plain);
      return true;
    } catch (error) {
      if (!hasCode(error, "UNAUTHENTICATED", "INVALID_TOKEN", "ACCOUNT_BLOCKED", "EMAIL_NOT_VERIFIED")) throw error;
      options.onSignedOut();
      return false;
    }
  }

  const retry = new ErrorLink(({ error, result, operation, forward }) => {
    if (!result || !hasCode(error, "UNAUTHENTICATED")) return;
    return from(refresh()).pipe(mergeMap((renewed) => (renewed ? forward(operation) : of(result))));
  });
  const signIn = new SetContextLink(({ headers }) => ({ headers: { ...headers, ...options.headers?.() } }));
  // Changes made while the socket was down are not replayed.
  const socket = createSocket(options, refresh, () => client.refetchObservableQueries().catch(() => {}));

  const client: ApolloClient = new ApolloClient({
    cache: new InMemoryCache(),
    link: ApolloLink.split(
      ({ operationType }) => operationType === "subscription",
      new GraphQLWsLink(socket),
      ApolloLink.from([retry, signIn, http]),
    ),
  });
  return client;
}

function createSocket({ uri, headers }: SessionOptions, refresh: () => Promise<boolean>, onReconnect: () => void) {
  let refused = false;
  let signedOut = false;
  return createClient({
    url: uri.replace(/^http/, "ws"),
    connectionParams: headers,
    retryAttempts: Infinity,
    shouldRetry: () => !signedOut,
    // A cookie travels with the upgrade request, so the refresh must finish before the socket opens.
    async retryWait(retries) {
      const seconds = Math.min(2 ** retries - 1 + Math.random(), 30);
      await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
      signedOut = refused && !(await refresh().catch(() => true));
    },
    on: {
      closed: (event) => (refused = (event as CloseEvent).code === CloseCode.Forbidden),
      connected(_socket, _payload, wasRetry) {
        signedOut = false;
        if (wasRetry) onReconnect();
      },
    },
  });
}
