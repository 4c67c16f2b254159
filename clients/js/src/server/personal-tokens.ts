import type { PorteroError } from "../error.js";
import { ask, refusal, unavailable } from "./discovery.js";

const mostKept = 1000;

/** Trades each personal token for an access token, which is then checked like any other until it ends. */
export function createPersonalTokens(base: string, resource?: string) {
  const traded = new Map<string, Promise<string>>();

  async function trade(secret: string): Promise<string> {
    const body = new URLSearchParams(resource ? { resource } : {});
    const [{ status }, text] = await ask(`${base}/oauth/personal-token`, { method: "POST", headers: { Authorization: `Bearer ${secret}` }, body });
    if (status === 401 || status === 404) throw refusal("it is wrong, has expired or was revoked");
    if (status !== 200) throw unavailable(`Portero answered HTTP ${status} about a personal token: ${text.slice(0, 300)}`);
    return JSON.parse(text).access_token;
  }

  return async <T>(secret: string, check: (token: string) => Promise<T>): Promise<T> => {
    const known = traded.get(secret);
    if (known) {
      const token = await known;
      try {
        return await check(token);
      } catch (error) {
        if ((error as PorteroError).code !== "UNAUTHENTICATED") throw error; // else it may only have expired, or its owner has a new role
      }
    }
    const next = trade(secret);
    traded.set(secret, next);
    next.then(
      () => traded.size > mostKept && traded.delete(traded.keys().next().value!),
      () => traded.delete(secret),
    );
    return check(await next);
  };
}
