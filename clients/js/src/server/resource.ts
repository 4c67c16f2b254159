import { PorteroError } from "../error.js";
import { baseUrl } from "../url.js";
import { createDiscovery } from "./discovery.js";
import { createVerifier, type ScopedClaims, type VerifierOptions } from "./verifier.js";

export interface ResourceOptions extends VerifierOptions {
  /** The public URL of this MCP server or API, as in `oauth.resources`. */
  resource: string;
  /** What every request needs. Without it, no personal token passes. */
  scope?: string | readonly string[];
  /** What clients are told to ask for besides. Your own code checks these. */
  optionalScope?: string | readonly string[];
}

/** Who is calling, in the shape of the MCP SDK's `AuthInfo`. `extra` has the token's claims. */
export interface ResourceAuth {
  token: string;
  clientId: string;
  scopes: string[];
  expiresAt: number;
  resource: URL;
  extra: ScopedClaims;
}

const wellKnown = "/.well-known/oauth-protected-resource";

/**
 * Guards a protected resource (RFC 9728), such as an MCP server. The function that it returns answers a request for the
 * metadata, challenges one that has no good token, and gives any other to `next`.
 */
export function createResourceGuard({ scope = [], optionalScope = [], ...options }: ResourceOptions) {
  const resource = new URL(options.resource);
  const scopes = [scope, optionalScope].flat();
  const verify = createVerifier(options);
  const discovery = createDiscovery(baseUrl(options.url));
  const metadataPath = wellKnown + resource.pathname.replace(/\/+$/, "");

  async function metadata() {
    const issuer = options.issuer ?? (await discovery(60_000)).issuer;
    const document = { resource: options.resource, authorization_servers: [issuer], scopes_supported: scopes.length > 0 ? scopes : undefined, bearer_methods_supported: ["header"] };
    return Response.json(document, { headers: { "Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "*" } });
  }

  function challenge(failure: unknown, hasToken: boolean) {
    if (!(failure instanceof PorteroError)) throw failure;
    if (failure.code === "UNAVAILABLE") {
      console.error(`portero-client: ${failure.message}`); // it may name an internal address, so the caller is not told
      return Response.json({ error: "temporarily_unavailable" }, { status: 503 });
    }
    const [status, error] = failure.code === "FORBIDDEN" ? [403, "insufficient_scope"] : [401, "invalid_token"];
    const parts = { error: hasToken && error, scope: scopes.join(" "), resource_metadata: resource.origin + metadataPath };
    const listed = Object.entries(parts).filter(([, value]) => value).map(([name, value]) => `${name}="${value}"`);
    const headers = { "WWW-Authenticate": `Bearer ${listed.join(", ")}`, "Access-Control-Expose-Headers": "WWW-Authenticate" };
    return Response.json({ error, error_description: failure.message }, { status, headers });
  }

  return async (request: Request, next: (auth: ResourceAuth) => Response | Promise<Response>): Promise<Response> => {
    const token = request.headers.get("authorization")?.trim().replace(/^Bearer\s+/i, "") ?? "";
    let extra: ScopedClaims;
    try {
      if ([wellKnown, metadataPath].includes(new URL(request.url).pathname.replace(/\/$/, ""))) return await metadata();
      extra = await verify(token, { scope });
    } catch (failure) {
      return challenge(failure, token !== "");
    }
    return next({ token, clientId: extra.client_id!, scopes: extra.scope!.split(" ").filter(Boolean), expiresAt: extra.exp, resource, extra });
  };
}
