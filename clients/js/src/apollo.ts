import { type ApolloClient, ApolloLink, HttpLink } from "@apollo/client";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import { sessionEnded } from "./error.js";
import type { Portero } from "./index.js";
import { sleep } from "./lock.js";

export interface PorteroLinkOptions {
  /** Makes the link for queries and mutations, such as a `BatchHttpLink`, or an `HttpLink` to a gateway in `apiOrigins`. */
  http?: (options: { uri: string; fetch: typeof fetch }) => ApolloLink;
}

/** A terminating link that sends operations with the session, and resets the client's cache when the user changes. */
export function createPorteroLink(portero: Portero, { http = (options) => new HttpLink(options) }: PorteroLinkOptions = {}): ApolloLink {
  const clients = new Set<ApolloClient>();
  let token: string | undefined;
  let refused: string | undefined;

  // Made at the first subscription, since it throws where there is no WebSocket, as in rendering on Node 20.
  let socket: GraphQLWsLink | undefined;
  const connect = () => createClient({
    url: portero.endpoint.replace("http", "ws"),
    async connectionParams() {
      token = await portero.getAccessToken(refused).catch(() => token);
      // A socket always carries the cookies, which may be a logged-out session's. A bad token makes Portero ignore them.
      return { authorization: `Bearer ${token ?? "signed-out"}` };
    },
    retryAttempts: Infinity,
    shouldRetry: () => portero.getState().status !== "signedOut",
    retryWait: async (retries) => void (await sleep(Math.min(2 ** retries - 1 + Math.random(), 30) * 1000)),
    on: {
      closed: (event) => (refused = (event as CloseEvent).code === 4403 ? token : undefined),
      // What changed while the socket was down is not replayed.
      connected: (_socket, _payload, wasRetry) => wasRetry && clients.forEach((client) => client.refetchObservableQueries().catch(() => {})),
    },
  });

  let last = portero.getState();
  let resets = 0;
  portero.subscribe((state) => {
    // Requests wait for the first check of the session. Once that has failed they go out, with anybody's cookies.
    if (last.error ? !state.error : last.status !== "loading" && state.user?.id !== last.user?.id) {
      resets++;
      token = undefined;
      socket?.client.terminate();
      clients.forEach((client) => client.resetStore().catch(() => {})); // each query that fails reports that itself
    }
    last = state;
  });

  // A reset cancels queries, but a mutation's answer would still be written to the next user's cache.
  const fetchForUser: typeof fetch = async (input, init) => {
    const before = resets;
    const response = await portero.fetch(input, init);
    if (resets !== before) throw sessionEnded();
    return response;
  };

  return ApolloLink.split(
    ({ client, operationType }) => (clients.add(client), operationType === "subscription"),
    new ApolloLink((operation) => (socket ??= new GraphQLWsLink(connect())).request(operation)),
    http({ uri: portero.endpoint, fetch: fetchForUser }),
  );
}
