import { PorteroError } from "../error.js";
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
  headers: { authorization?: string };
}
interface Outgoing {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body: string): unknown;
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
 * token, 403 if the account is not active or has none of the roles in `role`, and 503 if Portero cannot be asked.
 */
export function requireUser(verify: Verifier, options: { role?: string | readonly string[] } = {}) {
  if (typeof verify !== "function") throw new TypeError("requireUser takes the function that createVerifier returns");
  const { role } = options;
  // A slip here would otherwise let every user in.
  if (Object.keys(options).some((name) => name !== "role" || role === undefined)) {
    throw new TypeError('requireUser\'s only option is a role or a list of roles, as in { role: "editor" }');
  }
  const roles = role === undefined ? undefined : [role].flat();

  async function authorize({ headers }: Incoming) {
    const claims = await verify(headers.authorization);
    if (roles && !roles.includes(claims.role)) throw new PorteroError(`This needs the role ${roles.join(" or ")}.`, { code: "FORBIDDEN" });
    return claims;
  }

  return (request: Incoming, response: Outgoing, next: (error?: unknown) => void): void => {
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
