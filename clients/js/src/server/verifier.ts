import { decodeJwt, decodeProtectedHeader, errors, type JWTPayload, jwtVerify } from "jose";
import type { AttributeClaims } from "../attributes.js";
import { PorteroError } from "../error.js";
import { codeOf, post } from "../graphql.js";
import { baseUrl } from "../url.js";
import { createDiscovery, type Published, refusal, unavailable } from "./discovery.js";
import { checkOf, type Needs } from "./needs.js";
import { createPersonalTokens } from "./personal-tokens.js";
import { createRevocations } from "./revocations.js";

export interface Claims extends AttributeClaims {
  /** The id of the account. */
  sub: string;
  /** The id of the session. */
  sid: string;
  iss: string;
  aud?: string;
  iat: number;
  exp: number;
  role: string;
  status: "ACTIVE";
  email: string;
  email_verified: boolean;
  /** The first and last name. */
  name: string;
  /** How the login was proved: `pwd`, `email`, `pop` (a passkey) or `fed` (a provider), and `otp` and `mfa` after a second factor. */
  amr: string[];
  /** When, in seconds since 1970. A refresh does not change it. */
  auth_time: number;
  /** The admin, while one impersonates the account. `auth_time` is then 0. */
  act?: { sub: string };
  /** An organisation's token has these four. */
  org_id?: string;
  org_slug?: string;
  org_role?: string;
  permissions?: string[];
  /** The attributes that are declared with `claim: true`, and what the hook `claims` adds. */
  [claim: string]: unknown;
}

/** The claims where a scope is named. An OAuth client's token has no `sid` or `status`, and says no more of the account than its scopes allow. */
export interface ScopedClaims extends Partial<Claims> {
  /** The id of the account, or of a client that acts for none. */
  sub: string;
  exp: number;
  /** These two are absent from a session's token. */
  client_id?: string;
  scope?: string;
}

export interface VerifierOptions {
  /** Where this server reaches Portero. It need not be `PUBLIC_URL`. */
  url: string;
  /** By default the `PUBLIC_URL` that Portero publishes. */
  issuer?: string;
  /** By default the `JWT_AUDIENCE` that Portero publishes. If it has none, a token must name none. */
  audience?: string;
  /** The one of `oauth.resources` that this service is. It then takes only tokens for that, and personal tokens. */
  resource?: string;
}

/**
 * Takes an access token, or an `Authorization` header with one. It rejects with a `PorteroError`: `UNAUTHENTICATED` for a
 * bad token, `FORBIDDEN` for an account that is not active or lacks what `needs` names, and `UNAVAILABLE` if Portero cannot be asked.
 * An OAuth client's token or a personal token passes only where `needs` has a `scope`.
 */
export interface Verifier {
  (token: string | null | undefined, needs: Needs & Required<Pick<Needs, "scope">>): Promise<ScopedClaims>;
  (token: string | null | undefined, needs?: Needs): Promise<Claims>;
}

const keepFor = 5 * 60_000;
/** A refusal may mean that Portero has new keys or settings. Bad tokens make it look again only this often. */
const lookAgainAfter = 1000;

/** The cause of a refusal that newer keys would not change. */
const revoked = new errors.JWTExpired("revoked", {});

/** With HS256 only Portero has the key, so it is asked. Returns the account's present status. */
async function askPortero(base: string, token: string, role: unknown): Promise<string> {
  const result = await post(`${base}/graphql`, "{me{status role}}", undefined, token).catch((error) => {
    throw unavailable(error.message, error);
  });
  if (result.data?.me && result.data.me.role !== role) throw refusal("its role has changed");
  if (result.data?.me) return result.data.me.status;
  const code = codeOf(result);
  if (code === "UNAUTHENTICATED" || code === "INVALID_TOKEN") throw refusal("it is not Portero's, or it has expired, or its session has ended");
  if (code === "ACCOUNT_BLOCKED" || code === "EMAIL_NOT_VERIFIED" || code === "FORBIDDEN") return code;
  throw unavailable(`Portero could not check the token: ${result.errors?.[0].message}`);
}

/** Makes a function from a token to its claims. Between calls it keeps what Portero publishes, and its answers about personal tokens. */
export function createVerifier({ url, ...expected }: VerifierOptions): Verifier {
  const base = baseUrl(url);
  const discovery = createDiscovery(base);
  const revocations = createRevocations(base);
  const usePersonalToken = createPersonalTokens(base, expected.resource);
  const trimmed = (text: unknown) => String(text).replace(/\/+$/, "");

  // What Portero publishes chooses the keys. The token's header only says which kind it is, and is signed too.
  async function check(token: string, isClients: boolean, published: Published): Promise<Claims> {
    const issuer = expected.issuer ? trimmed(expected.issuer) : published.issuer;
    const keys = isClients ? published.clientKeys : published.keys;
    if (!issuer) throw unavailable(`${base} publishes no issuer, as with UPSTREAM_URL and HS256. Give createVerifier the issuer and any audience.`);
    if (isClients && !keys) throw refusal("it is not signed by Portero");

    let claims: JWTPayload;
    try {
      claims = keys ? (await jwtVerify(token, keys, { algorithms: ["ES256", "RS256"], requiredClaims: ["exp"] })).payload : decodeJwt(token);
    } catch (error) {
      throw refusal(error instanceof errors.JWTExpired ? "it has expired" : "it is not signed by Portero", error);
    }
    const present = keys ? claims.status : await askPortero(base, token, claims.role);

    if (claims.iss !== issuer) throw refusal(`its issuer is ${claims.iss ?? "missing"}, and not ${issuer}`);
    const [given, audience] = isClients ? [claims.aud, expected.resource ?? issuer].map(trimmed) : [claims.aud, expected.audience ?? published.audience];
    if (given !== audience) throw refusal(`its audience is ${given ?? "missing"}, where ${audience ?? "none"} is expected`);
    if (!claims.sub || !(isClients || claims.sid)) throw refusal("it names no session");
    if (claims.rev) {
      await revocations.renew();
      if (revocations.has(claims.rev as Record<string, number>)) throw refusal("it has been revoked. Refresh the session, or log in again", revoked);
    }
    const status = claims.status === "ACTIVE" ? present : claims.status;
    if (!isClients && status !== "ACTIVE") throw new PorteroError(`The account is not active: ${status}.`, { code: "FORBIDDEN" });
    return claims as Claims;
  }

  async function checkByLatest(token: string, isClients: boolean) {
    const known = await discovery(keepFor);
    try {
      return await check(token, isClients, known);
    } catch (error) {
      if ((error as PorteroError).code !== "UNAUTHENTICATED" || (error as Error).cause instanceof errors.JWTExpired) throw error;
      const latest = await discovery(lookAgainAfter);
      if (latest === known) throw error;
      return check(token, isClients, latest);
    }
  }

  return async (given: string | null | undefined, needs?: Needs) => {
    const lacks = checkOf(needs ?? {});
    const token = given?.trim().replace(/^Bearer\s+/i, "");
    if (!token) throw refusal("there is none. Send it as Authorization: Bearer");
    const isPersonal = /^portero_pat_[0-9a-f]{64}$/.test(token);
    const isClients = isPersonal || kindOf(token) === "at+jwt";
    // A person has allowed a token for a resource as such, but a personal token is good at every one.
    if (isClients && !needs?.scope?.length && (isPersonal || !expected.resource)) throw refusal("it is an OAuth client's or a personal one, and no scope is named here");
    if (!isClients && expected.resource) throw refusal(`it is not for ${expected.resource}`);
    const claims = await (isPersonal ? usePersonalToken(token, (traded) => checkByLatest(traded, true)) : checkByLatest(token, isClients));
    const reason = lacks(claims);
    if (reason) throw new PorteroError(reason, { code: "FORBIDDEN" });
    return claims;
  };
}

function kindOf(token: string) {
  if (token.length > 8192 || !/^[\w-]+\.[\w-]+\.[\w-]+$/.test(token)) throw refusal("it is not a JWT");
  try {
    return decodeProtectedHeader(token).typ;
  } catch {
    return undefined; // its check refuses it
  }
}
