import { headers } from "next/headers";
import { notFound, redirect } from "next/navigation";
import { connection, NextResponse } from "next/server";
import { codeOf, dataOf, isUnauthenticated, post } from "./graphql.js";
import { type AuthOptions, createAuth as createCore } from "./server/auth.js";
import { checkOf } from "./server/needs.js";
import type { Claims } from "./server/verifier.js";

export { type ErrorCode, PorteroError } from "./error.js";
export type { Claims };

export interface NextAuthOptions extends AuthOptions {
  /** The paths that need a user, each with all that is below it. A function is given each path. */
  guard?: readonly string[] | ((path: string) => boolean);
}

export interface NextAuth {
  /** The URL of Portero's GraphQL API. */
  readonly endpoint: string;
  /** Export it from `proxy.ts`. It serves `/portero/login` and the other routes, renews sessions, and holds `guard`. */
  proxy(request: Request): Promise<Response>;
  /** The claims of the user, or null. It works in server components, actions and route handlers. */
  getUser(): Promise<Claims | null>;
  /** As `getUser`, but sends anybody else to the login page. Somebody without one of the roles gets the 404 page. */
  requireUser(options?: { role?: string | readonly string[] }): Promise<Claims>;
  /** The access token, for another transport. */
  getAccessToken(): Promise<string | undefined>;
  /** A token for an organisation, by its id or slug, or null for somebody who is no member. */
  getOrganizationToken(organization: string): Promise<string | null>;
  /** As the global `fetch`, as the user of the present request. Give it to Apollo's HttpLink. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
}

/** By these the proxy tells a page where it is, and that Portero is out of reach. A visitor who forges them misleads only themselves. */
const pathHeader = "x-portero-path";
const downHeader = "x-portero-unavailable";

/** A public page needs these whatever is guarded. Next.js gives any other path below them to a dynamic route. */
const buildFile = /^\/_next\/static\/((chunks|css|media|immutable|webpack)\/.+|[\w-]+\/_\w+Manifest)\.(js|css|map|json|wasm|woff2?|ttf|otf|png|jpe?g|gif|svg|ico|webp|avif)$/;

/** Next.js serves a route under several spellings, so each of them must be guarded. */
function plain(path: string) {
  const decoded = path.replace(/(%[\da-f]{2})+/gi, (escaped) => new URLSearchParams(`=${escaped}`).get("") ?? "");
  return `/${decoded}`.replace(/[/\\]+/g, "/").replace(/(.)\/$/, "$1");
}

/** Makes the accounts of an app that uses the App Router. Make one, in a module of its own: it holds no user. */
export function createAuth({ guard = [], ...options }: NextAuthOptions): NextAuth {
  const core = createCore(options);
  const isBelow = (path: string, top: string) => top === "/" || [`${top}/`, `${top}.`].some((start) => `${path}/`.toLowerCase().startsWith(start.toLowerCase()));
  if (typeof guard !== "function" && (!Array.isArray(guard) || guard.some((path) => /[*:([]/.test(path)))) {
    throw new TypeError('guard takes a list of plain paths, such as ["/dashboard"], each of which covers all that is below it; or a function');
  }
  const isGuarded = typeof guard === "function" ? guard : (path: string) => guard.some((top) => isBelow(path, plain(top)));

  // A request has one answer, or a revocation that arrives after requireUser would send its query out with no token.
  const sessions = new WeakMap<object, ReturnType<typeof core.read>>();
  async function read() {
    await connection(); // or Cache Components would prefetch a page by a check that reads the clock
    const sent = await headers();
    if (!sessions.has(sent)) sessions.set(sent, core.read(sent));
    return sessions.get(sent)!;
  }

  async function logIn(): Promise<never> {
    const [sent, session] = [await headers(), await read()];
    if (session.error || sent.has(downHeader)) throw session.error ?? new Error("Portero is out of reach, so the session could not be renewed.");
    return redirect(session.loginUrl(sent.get(pathHeader) ?? ""));
  }

  return {
    endpoint: core.endpoint,

    async proxy(request) {
      const { pathname } = (request as { nextUrl?: URL }).nextUrl ?? new URL(request.url); // without any base path
      if (request.method === "GET" && buildFile.test(pathname)) return NextResponse.next();
      return core.handle(request, ({ user, error, cookie, loginUrl, refuse }) => {
        const needsUser = isGuarded(plain(pathname));
        if (needsUser && !user) {
          const refusal = refuse();
          // An action's caller shows an error for any other answer.
          if (!error && request.headers.has("next-action")) refusal.headers.set("x-action-redirect", `${loginUrl()};push`);
          return refusal;
        }
        const [passed, url] = [new Headers(request.headers), new URL(request.url)];
        passed.set("cookie", cookie);
        passed.set(pathHeader, url.pathname + url.search);
        if (error) passed.set(downHeader, "1");
        const response = NextResponse.next({ request: { headers: passed } });
        if (needsUser) response.headers.set("Cache-Control", "private, no-store"); // or a CDN would serve a static page to anybody
        return response;
      });
    },

    getUser: async () => (await read()).user,
    getAccessToken: async () => (await read()).accessToken,

    async requireUser(options = {}) {
      if ("permission" in Object(options)) throw new TypeError("A permission is in an organisation's token. Check that with createVerifier.");
      const [lacks, { user }] = [checkOf(options), await read()];
      if (!user) return logIn();
      return lacks(user) ? notFound() : user;
    },

    async getOrganizationToken(id) {
      const { user, accessToken } = await read();
      if (!user) return logIn();
      const result = await post(core.endpoint, "mutation($id:ID!){organizationToken(organizationId:$id){accessToken}}", { id }, accessToken);
      if (isUnauthenticated(result)) return logIn();
      return codeOf(result) === "NOT_FOUND" ? null : dataOf(result).organizationToken.accessToken;
    },

    async fetch(input, init) {
      const session = await read();
      const response = await session.fetch(input, init);
      // The session has ended elsewhere, though its token has yet to expire.
      const isOurs = session.user && response.url.startsWith(core.endpoint);
      return isOurs && isUnauthenticated(await response.clone().json().catch(() => ({}))) ? logIn() : response;
    },
  };
}
