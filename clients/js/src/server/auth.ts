import { PorteroError } from "../error.js";
import { newVerifier, type Page, pageUrl, readTrip, type Trip, within } from "../trip.js";
import { baseUrl } from "../url.js";
import { createJar, type Jar } from "./cookies.js";
import { createDiscovery } from "./discovery.js";
import { createTokens, type Found } from "./tokens.js";
import { type Claims, createVerifier, type VerifierOptions } from "./verifier.js";

export interface AuthOptions extends VerifierOptions {
  /** Where browsers reach your app, with any base path. By default the request's Host or X-Forwarded-Host, and its protocol. */
  appUrl?: string;
  /** The origins of your own APIs. `fetch` sends the access token to these and to Portero, and nowhere else. */
  apiOrigins?: readonly string[];
}

/** One request's. */
export interface Session {
  /** The claims of the access token, or null unless an active account is signed in. */
  user: Claims | null;
  accessToken?: string;
  /** Set if there is no user because Portero could not be asked. */
  error?: PorteroError;
  /** The request's Cookie header, with any new tokens. */
  cookie: string;
  /** As the global `fetch`, with the access token for Portero and for `apiOrigins`. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** The URL that logs in, and comes back to a path. */
  loginUrl(returnTo?: string): string;
  /** The answer for a route that needs a user and has none: the login page for a browser, 401 for a script, or 503. */
  refuse(): Response;
}

export interface Auth {
  /** The URL of Portero's GraphQL API. */
  readonly endpoint: string;
  /**
   * Serves `/portero/login`, `/signup`, `/account`, `/logout` and `/callback`. Any other request goes to `serve` with its
   * session, which is renewed if need be.
   */
  handle(request: Request, serve: (session: Session) => Response | Promise<Response>): Promise<Response>;
  /** The session of a request that `handle` has already seen, from its headers. It renews nothing. */
  read(headers: Headers): Promise<Session>;
}

function answer(status: number, body: string | null, headers: Record<string, string> = {}) {
  return new Response(body, { status, headers: { "Cache-Control": "private, no-store", ...headers } });
}

const redirect = (location: string) => answer(303, null, { Location: location });

/** `html` has no text of the request's. */
const page = (status: number, html: string) =>
  answer(status, `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Account</title><main>${html}</main>`, {
    "Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": "frame-ancestors 'none'",
  });

/** A router's prefetch, or its fetch of the next page, is none. It then loads the URL as a page. */
const wantsPage = (headers: Headers) => !!headers.get("accept")?.includes("text/html") && !headers.get("sec-purpose");

/** Whether another origin's page has caused a request. Over plain HTTP, browsers say so only for a form or a script. */
function isForeign(headers: Headers, app: string) {
  const [site, origin] = [headers.get("sec-fetch-site"), headers.get("origin")];
  return site ? site !== "same-origin" && site !== "none" : !!origin && origin !== new URL(app).origin;
}

function unavailable(error: Error, headers: Headers) {
  console.error(`portero-client: ${error.message}`); // it may name an internal address, so the visitor is not told
  const message = "Logins are not available just now. Try again shortly.";
  return wantsPage(headers) ? page(503, `<p>${message}`) : Response.json({ code: "UNAVAILABLE", message }, answer(503, null));
}

/** Keeps sessions in HttpOnly cookies of your app, for any server that has the web's Request and Response. One serves all requests. */
export function createAuth({ appUrl, apiOrigins = [], ...options }: AuthOptions): Auth {
  const base = baseUrl(options.url);
  const endpoint = `${base}/graphql`;
  const discovery = createDiscovery(base);
  const tokens = createTokens(endpoint, createVerifier(options));
  const takesToken = apiOrigins.map((origin) => new URL(origin).origin);
  const fixedApp = appUrl && baseUrl(appUrl);

  /** A forged header misleads only its sender: Portero sends codes to allowed origins alone, and nothing here is cached. */
  function appOf(headers: Headers, url = new URL("http://localhost")) {
    const first = (name: string) => headers.get(name)?.split(",")[0].trim();
    const isSecure = (first("x-forwarded-proto") ?? url.protocol).startsWith("https");
    const claimed = `${isSecure ? "https" : "http"}://${first("x-forwarded-host") ?? first("host") ?? url.host}`;
    return fixedApp || (URL.canParse(claimed) ? new URL(claimed).origin : url.origin);
  }

  function sessionOf({ user, accessToken, error }: Found, headers: Headers, app: string, jar: Jar, here = ""): Session {
    const loginUrl = (returnTo = here) => `${app}/portero/login${returnTo && `?return_to=${encodeURIComponent(returnTo)}`}`;
    return {
      user, accessToken, error, loginUrl,
      cookie: jar.header(),
      fetch(input, init) {
        const url = new URL(input instanceof Request ? input.url : input);
        if (!accessToken || !(url.href.startsWith(`${base}/`) || takesToken.includes(url.origin))) return fetch(input, init);
        const withToken = new Headers(init?.headers ?? (input instanceof Request ? input.headers : undefined));
        withToken.set("Authorization", `Bearer ${accessToken}`);
        return fetch(input, { ...init, headers: withToken, cache: "no-store" });
      },
      refuse() {
        if (error) return unavailable(error, headers);
        return wantsPage(headers) ? redirect(loginUrl()) : Response.json({ code: "UNAUTHENTICATED", message: "Log in first." }, answer(401, null));
      },
    };
  }

  /** Browsers go to Portero's public URL, which need not be the one that this server uses. */
  const publicUrl = async () => options.issuer?.replace(/\/+$/, "") ?? (await discovery(5 * 60_000)).issuer ?? base;

  async function leave(to: Page, app: string, jar: Jar, trip: Trip) {
    const verifier = jar.get("verifier") ?? newVerifier(); // one for all tabs
    jar.set("verifier", verifier);
    return redirect(await pageUrl(await publicUrl(), to, `${app}/portero/callback`, verifier, trip));
  }

  async function serveOwn(route: string, request: Request, app: string, jar: Jar): Promise<Response> {
    const query = new URL(request.url).searchParams;
    const path = query.get("return_to") ?? "";
    if (request.method !== "POST" && !wantsPage(request.headers) && request.headers.has("sec-fetch-dest")) return answer(request.headers.has("sec-purpose") ? 503 : 200, "");
    if (route === "logout") {
      if (isForeign(request.headers, app)) return page(200, '<form method="post"><button>Log out</button></form>');
      await tokens.end(jar).catch((error) => console.error(`portero-client: ${error.message}`));
      // If that has not ended the login, Portero's page says so and offers to.
      return redirect(`${await publicUrl()}/auth/logout?${new URLSearchParams({ return_to: within(`${app}/`, path) })}`);
    }
    if (route === "account") tokens.markStale(jar); // whatever changes there shows on the next page here
    if (route !== "callback") return leave(route as Page, app, jar, { path, isRetry: false });

    const trip = readTrip(query.get("state")) ?? { path: "", isRetry: false };
    const [code, verifier] = [query.get("code"), jar.get("verifier")];
    if (code && verifier && (await tokens.exchange(jar, code, verifier))) {
      jar.set("verifier");
      return redirect(within(`${app}/`, trip.path));
    }
    if (!trip.isRetry) return leave("login", app, jar, { ...trip, isRetry: true }); // such as after Back, or a link that was opened in another browser
    return page(400, '<p>The login did not finish. Allow cookies for this site, and <a href="login">try again</a>.');
  }

  return {
    endpoint,
    async handle(request, serve) {
      const [url, { headers, method }] = [new URL(request.url), request];
      const app = appOf(headers, url);
      const jar = createJar(headers, app);
      const route = /^\/portero\/(login|signup|account|logout|callback)\/?$/.exec(url.pathname.slice(new URL(app).pathname.replace(/\/$/, "").length))?.[1];
      if (route) return jar.addTo(await serveOwn(route, request, app, jar).catch((error) => unavailable(error, headers)));
      const isForged = method !== "GET" && method !== "HEAD" && isForeign(headers, app);
      const found = isForged ? { user: null } : await tokens.renew(jar);
      return jar.addTo(await serve(sessionOf(found, headers, app, jar, url.pathname + url.search)));
    },
    async read(headers) {
      const app = appOf(headers);
      const jar = createJar(headers, app);
      // Of the requests that another origin causes, only a link has no Origin.
      const found = headers.has("origin") && isForeign(headers, app) ? { user: null } : await tokens.read(jar);
      return sessionOf(found, headers, app, jar);
    },
  };
}
