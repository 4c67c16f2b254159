import { PorteroError } from "./error.js";
import type { Portero } from "./index.js";
import { originOf, parseUrl } from "./url.js";

/** What an organisation's token says of its holder. */
export interface Seat {
  id: string;
  slug: string;
  role: string;
  permissions: string[];
}

/** Gives a new token for an organisation, by its id or slug, or null for somebody who is no member. */
export type Mint = (organization: string) => Promise<string | null>;

export interface OrganizationAccess {
  /** The token, which is renewed in its last minute. Pass one that was refused to get a newer one. It rejects with `NOT_FOUND` for somebody who is no member. */
  getAccessToken(refused?: string): Promise<string>;
  /** As the global `fetch`. To the page's own origin and `apiOrigins` it adds the token, and on a 401 renews that and repeats once. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
}

export const mintWith = (portero: Portero): Mint => (id) =>
  portero.request("mutation organizationToken($id:ID!){organizationToken(organizationId:$id){accessToken}}", { id }).then(
    (data) => data.organizationToken.accessToken,
    (error) => (error.code === "NOT_FOUND" ? null : Promise.reject(error)),
  );

/** Keeps one person's token for one organisation. `onSeat` hears of each answer. */
export function createAccess(organization: string, mint: Mint, apiOrigins: readonly string[], onSeat?: (seat: Seat | null) => void): OrganizationAccess {
  const origins = [globalThis.location?.origin, ...apiOrigins.map((origin) => originOf(parseUrl(origin, "Each of apiOrigins")))];
  let held: { token: string; from: number; until: number } | undefined;
  let minting: Promise<string> | undefined;

  async function renew() {
    const [from, token] = [Date.now(), await mint(organization)];
    held = undefined;
    if (!token) {
      onSeat?.(null);
      throw new PorteroError("You are in no such organisation.", { code: "NOT_FOUND" });
    }
    const claims = JSON.parse(atob(token.split(".")[1].replace(/-/g, "+").replace(/_/g, "/")));
    held = { token, from, until: from + (claims.exp - claims.iat - 60) * 1000 }; // a device's clock may be far from the server's
    onSeat?.({ id: claims.org_id, slug: claims.org_slug, role: claims.org_role, permissions: claims.permissions });
    return token;
  }

  const getAccessToken = async (refused?: string) =>
    held && held.token !== refused && Date.now() >= held.from && Date.now() < held.until ? held.token : (minting ??= renew().finally(() => (minting = undefined)));

  return {
    getAccessToken,
    async fetch(input, init) {
      const request = new Request(input, init);
      if (!origins.includes(originOf(request.url))) return fetch(request);
      function send(token: string) {
        const copy = request.clone(); // a body can be sent only once
        copy.headers.set("Authorization", `Bearer ${token}`);
        return fetch(copy);
      }
      const token = await getAccessToken();
      const response = await send(token);
      return response.status === 401 ? send(await getAccessToken(token)) : response;
    },
  };
}
