import { PorteroError } from "../error.js";
import { codeOf, dataOf, isOver, post } from "../graphql.js";
import type { Jar } from "./cookies.js";
import type { Claims, Verifier } from "./verifier.js";

interface Tokens {
  accessToken: string;
  refreshToken: string;
}

/** Who a request is from. With no user, `error` is set if that could not be found out. */
export interface Found {
  user: Claims | null;
  accessToken?: string;
  error?: PorteroError;
}

/** Starts an access token that must be renewed before it is used. It still names its session. */
const staleMark = "~";
/** A token is renewed this early, so that it outlasts the rendering of a page. */
const renewBefore = 60_000;
/** Requests that left the browser before it had the new cookies get those too. Portero's own grace is 30 seconds. */
const shareFor = 10_000;

/** Keeps the tokens in a request's cookies. Nothing is remembered between requests but refreshes, each by its own secret. */
export function createTokens(endpoint: string, verify: Verifier) {
  const refreshes = new Map<string, Promise<Tokens | undefined>>();

  function refresh(token: string) {
    let shared = refreshes.get(token);
    if (!shared) {
      const query = "mutation refreshSession($token:String){result:refreshSession(refreshToken:$token){accessToken refreshToken}}";
      shared = post(endpoint, query, { token }).then((result) => (isOver(result) || codeOf(result) === "FORBIDDEN" ? undefined : dataOf(result).result));
      const forget = () => refreshes.delete(token);
      shared.then(() => (setTimeout(forget, shareFor) as { unref?(): void }).unref?.(), forget);
      refreshes.set(token, shared);
    }
    return shared;
  }

  function save(jar: Jar, tokens?: Tokens) {
    jar.set("access", tokens?.accessToken);
    jar.set("refresh", tokens?.refreshToken);
  }

  async function check(accessToken?: string): Promise<Found> {
    try {
      return { user: await verify(accessToken), accessToken };
    } catch (error) {
      if (!(error instanceof PorteroError)) throw error;
      return { user: null, error: error.code === "UNAVAILABLE" ? error : undefined };
    }
  }

  const named = (jar: Jar) => jar.get("access")?.replace(staleMark, "");

  return {
    read: (jar: Jar) => check(jar.get("access")),

    /** As `read`, with a refresh if one is due. Only Portero's refusal ends the session, and no outage does. */
    async renew(jar: Jar): Promise<Found> {
      const found = await check(jar.get("access"));
      const token = jar.get("refresh");
      if (!token || found.error || (found.user && found.user.exp * 1000 - Date.now() > renewBefore)) return found;
      try {
        save(jar, await refresh(token));
      } catch (error) {
        return found.user ? found : { user: null, error: error as PorteroError };
      }
      const renewed = await check(jar.get("access"));
      if (!renewed.user && !renewed.error) save(jar); // such as a suspended account's, which each request would renew again
      return renewed;
    },

    /** Gives false for a code that does not work. The new session replaces the one in the cookies. */
    async exchange(jar: Jar, code: string, verifier: string) {
      const query = "mutation exchangeCode($code:String!,$verifier:String!){result:exchangeCode(code:$code,codeVerifier:$verifier){accessToken refreshToken}}";
      const result = await post(endpoint, query, { code, verifier }, named(jar));
      if (isOver(result)) return false;
      const tokens: Tokens = dataOf(result).result;
      await verify(tokens.accessToken); // one that this server refuses would send the browser round for ever
      save(jar, tokens);
      return true;
    },

    markStale: (jar: Jar) => named(jar) && jar.set("access", staleMark + named(jar)),

    async end(jar: Jar) {
      const [accessToken, token] = [named(jar), jar.get("refresh")];
      save(jar);
      if (accessToken || token) dataOf(await post(endpoint, "mutation logout($token:String){logout(refreshToken:$token)}", { token }, accessToken));
    },
  };
}
