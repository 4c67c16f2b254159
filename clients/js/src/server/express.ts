import { PorteroError } from "../error.js";
import { type AuthOptions, createAuth } from "./auth.js";
import { checkOf, type Needs } from "./needs.js";
import { createResourceGuard, type ResourceOptions } from "./resource.js";
import type { Claims, Verifier } from "./verifier.js";

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- the only way to add to Express's type
  namespace Express {
    interface Request {
      /** The claims of the caller's token. It is set only in handlers behind `requireUser`. */
      auth: Claims;
    }
  }
}

// Only what Node's own request and response have, so that neither Express nor its types are needed.
interface Incoming {
  method?: string;
  url?: string;
  originalUrl?: string;
  protocol?: string;
  headers: { authorization?: string };
}
interface Outgoing {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  appendHeader(name: string, value: string): unknown;
  writeHead(...head: never[]): unknown;
  end(body: string): unknown;
}

/** What to tell somebody whose request has come through `sessions` with no user. */
const refusals = new WeakMap<Incoming, () => Response>();

/** Has no body, and only the headers that are wanted. */
function requestOf(request: Incoming, wanted: RegExp) {
  const headers = Object.entries(request.headers).filter(([name]) => wanted.test(name));
  const method = request.method === "TRACE" ? "POST" : request.method; // a Request refuses that one
  return new Request(`${request.protocol ?? "http"}://localhost${(request.originalUrl ?? request.url)?.replace(/^(?!\/)/, "/")}`, { method, headers });
}

async function send(response: Outgoing, answer: Response) {
  response.statusCode = answer.status;
  answer.headers.forEach((value, name) => response.appendHeader(name, value));
  response.end(await answer.text());
}

/**
 * Middleware for Express 4 and 5 that serves `/portero/login` and the other routes of `createAuth`, and gives
 * `requireUser` the token of the session's cookies.
 */
export function sessions(options: AuthOptions) {
  const auth = createAuth(options);

  async function serve(request: Incoming, response: Outgoing) {
    let goesOn = false;
    const answer = await auth.handle(requestOf(request, /^(accept|cookie|host|origin|sec-|x-forwarded-)/), ({ accessToken, refuse }) => {
      if (accessToken) request.headers.authorization ??= `Bearer ${accessToken}`;
      else refusals.set(request, refuse);
      goesOn = true;
      return new Response();
    });
    if (!goesOn) return send(response, answer);
    for (const cookie of answer.headers.getSetCookie()) response.appendHeader("Set-Cookie", cookie);
    if (answer.headers.has("Set-Cookie")) {
      const { writeHead } = response; // the route may set Cache-Control itself, and no cache may keep somebody's cookies
      response.writeHead = (...head) => (response.setHeader("Cache-Control", "private, no-store"), writeHead.apply(response, head));
    }
    return true;
  }

  return (request: Incoming, response: Outgoing, next: (error?: unknown) => void): void => {
    serve(request, response).then((goesOn) => goesOn && next(), next);
  };
}

function refuse(response: Outgoing, { code, message }: PorteroError) {
  response.statusCode = code === "UNAUTHENTICATED" ? 401 : code === "FORBIDDEN" ? 403 : 503;
  if (response.statusCode === 401) response.setHeader("WWW-Authenticate", "Bearer");
  if (response.statusCode === 503) {
    console.error(`portero-client: ${message}`); // it may name an internal address, so the caller is not told
    message = "The token cannot be checked just now. Try again.";
  }
  response.setHeader("Content-Type", "application/json; charset=utf-8");
  response.end(JSON.stringify({ code, message }));
}

/**
 * Middleware for Express 4 and 5 that sets `req.auth` to the claims of the Bearer token. It answers 401 without a good
 * token, 403 if the account is not active or lacks what `needs` names, and 503 if Portero cannot be asked.
 * After `sessions`, it sends a browser that has no session to the login page.
 */
export function requireUser(verify: Verifier, needs: Needs = {}) {
  if (typeof verify !== "function") throw new TypeError("requireUser takes the function that createVerifier returns");
  const lacks = checkOf(needs);

  async function authorize({ headers }: Incoming) {
    const claims = await verify(headers.authorization, needs);
    const reason = lacks(claims); // again, since an app's wrapper around the verifier may drop `needs`
    if (reason) throw new PorteroError(reason, { code: "FORBIDDEN" });
    return claims;
  }

  return (request: Incoming, response: Outgoing, next: (error?: unknown) => void): void => {
    const refusal = !request.headers.authorization && refusals.get(request);
    if (refusal) return void send(response, refusal()).catch(next);
    authorize(request)
      .then(
        (auth) => {
          Object.assign(request, { auth });
          next();
        },
        (error) => (error instanceof PorteroError ? refuse(response, error) : next(error)),
      )
      .catch(next);
  };
}

/**
 * `createResourceGuard` as middleware for Express 4 and 5. Mount it at the root, where it serves the metadata and guards all
 * that comes after it. It sets `req.auth` to a `ResourceAuth`, where the MCP SDK looks for one.
 */
export function guardResource(options: ResourceOptions) {
  const guard = createResourceGuard(options);
  const passed = new Response();

  return (request: Incoming, response: Outgoing, next: (error?: unknown) => void): void => {
    guard(requestOf(request, /^authorization$/), (auth) => (Object.assign(request, { auth }), passed))
      .then((answer) => (answer === passed ? next() : send(response, answer)))
      .catch(next);
  };
}
