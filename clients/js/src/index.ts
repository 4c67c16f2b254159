import { createFetch } from "./fetch.js";
import { createFlows, type Flows } from "./flows.js";
import { createSession } from "./session.js";
import { defaultStorage, type PorteroStorage } from "./storage.js";
import type { SessionState } from "./store.js";
import { baseUrl } from "./url.js";

export { type ErrorCode, PorteroError } from "./error.js";
export type { User } from "./generated/account.js";
export type * as Schema from "./generated/schema.js";
export type { PorteroStorage, SessionState };

export interface PorteroOptions {
  /** Where Portero is, with any path prefix. */
  url: string;
  /** `cookie` needs the page on the same site as Portero. `bearer` works anywhere, and keeps the tokens in `storage`. */
  session: "cookie" | "bearer";
  /** The origins of your own APIs. `fetch` sends the access token to these and to Portero, and nowhere else. */
  apiOrigins?: readonly string[];
  /** By default `localStorage` in a page, and memory elsewhere. */
  storage?: PorteroStorage;
}

export interface Portero extends Flows {
  /** The URL of Portero's GraphQL API. */
  readonly endpoint: string;
  readonly apiOrigins: readonly string[];
  /** The same object until the state changes. */
  getState(): SessionState;
  /** Calls the listener after each change of the state, in any tab. Returns a function that unsubscribes. */
  subscribe(listener: (state: SessionState) => void): () => void;
  /** Waits until the saved session has been checked with the server, or the first try at that has failed. */
  ready(): Promise<SessionState>;
  /** Reads the account again, such as after an admin has changed it. */
  reload(): Promise<SessionState>;
  /** Signs out at once, in every tab. It gives false if the server could not be told yet; the client keeps trying. */
  logout(): Promise<boolean>;
  /** As the global `fetch`. To `apiOrigins` it adds the access token, and on a 401 refreshes and repeats once. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** Sends any GraphQL operation to Portero with the session, and returns its data. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  request<Data = any>(query: string, variables?: object): Promise<Data>;
  /** A token for another transport, such as a socket, or undefined if signed out. Pass one that was refused to get a newer one. */
  getAccessToken(refused?: string): Promise<string | undefined>;
}

/** Makes a client. It holds one user's session, so a server must not share one between requests. */
export function createPortero({ url, session: mode, apiOrigins = [], storage = defaultStorage() }: PorteroOptions): Portero {
  if (mode !== "cookie" && mode !== "bearer") throw new TypeError('session must be "cookie" or "bearer"');
  const endpoint = `${baseUrl(url)}/graphql`;
  const hosts = [globalThis.location?.hostname, endpoint.split(/[/:]/)[3]];
  if (mode === "cookie" && hosts.includes("localhost") && hosts.includes("127.0.0.1")) {
    console.warn("portero-client: the browser will drop the session's cookies between localhost and 127.0.0.1. Use one name for the page and url.");
  }
  const key = `portero.${mode}.${endpoint.replace(/\W+/g, "-")}`; // phones' secure stores take few other characters
  const session = createSession(endpoint, key, storage, mode === "cookie");
  const { getState, subscribe } = session.store;

  return {
    ...createFlows(session, key, storage),
    endpoint,
    apiOrigins,
    getState,
    subscribe,
    ready: () => session.start().then(getState),
    reload: () => session.reload().then(getState),
    logout: session.logout,
    fetch: createFetch(session, endpoint, apiOrigins),
    request: session.request,
    async getAccessToken(refused) {
      const saved = await session.current(true);
      return (refused && refused === saved.accessToken ? await session.refresh(saved, true).then(() => session.current(true)) : saved).accessToken;
    },
  };
}
