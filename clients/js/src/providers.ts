import { PorteroError } from "./error.js";
import type { AccountMethods } from "./generated/account.js";
import type { ProviderDetails } from "./generated/schema.js";
import { inPage, parseStored, type PorteroStorage } from "./storage.js";
import { challengeOf, newVerifier } from "./trip.js";

export type ProviderPurpose = "login" | "link" | "reauthenticate";

export interface ProviderMethods {
  /**
   * Sends the browser to a provider, from which it returns to `redirectUrl`: by default, this page.
   * Outside a browser it only returns the URL to open. With the provider `sso`, `email` chooses the organisation.
   */
  redirectToProvider(input: { provider: string; email?: string; purpose?: ProviderPurpose; redirectUrl?: string }): Promise<string>;
  /**
   * Call it when the page loads. If the browser has come back from a provider, it does what the trip was for and returns
   * that purpose; otherwise it returns null. After a failure such as `EMAIL_TAKEN`, it can be called again with more.
   */
  finishProviderRedirect(input?: {
    /** Outside a browser: the URL that the app was opened with. */
    url?: string;
    /** Replaces the trip's, such as `link` once the user has signed in another way. */
    purpose?: ProviderPurpose;
    /** For a login. */
    details?: ProviderDetails;
    /** For a link: the account's password. */
    password?: string;
  }): Promise<ProviderPurpose | null>;
}

interface Trip {
  /** Comes back in the URL as `portero_state`, and tells this trip from another tab's and from a stranger's link. */
  state: string;
  purpose: ProviderPurpose;
  codeVerifier: string;
  code: string;
}

export function providerMethods(api: AccountMethods, key: string, storage: PorteroStorage): ProviderMethods {
  const readTrips = async () => Object.values(parseStored(await storage.getItem(key))) as Trip[];
  // Abandoned trips are never finished, so only the latest few are kept.
  const saveTrips = (trips: Omit<Trip, "code">[]) => storage.setItem(key, JSON.stringify(trips.slice(-5)));
  let returned: Trip | undefined;
  let finishing: Promise<ProviderPurpose | null> | undefined;

  const finish: ProviderMethods["finishProviderRedirect"] = async ({ url, purpose, details, password } = {}) => {
    const trips = await readTrips();
    // Read as text, since React Native cannot parse a query. Portero's parameters come last, and the page's own stay as they were.
    const [, page, added = "", fragment] = (trips[0] && /^(.*?)[?&](portero_state=[^#]*)(.*)/.exec(url ?? location.href)) || [];
    const query = Object.fromEntries(added.split("&").map((pair) => pair.replace(/\+/g, " ").split("=").map(decodeURIComponent)));
    const trip = trips.find(({ state }) => state === query.portero_state);
    if (trip) {
      await saveTrips(trips.filter((other) => other !== trip));
      if (!url) history.replaceState(history.state, "", page + fragment);
      if (query.error) throw new PorteroError(query.error_description, { code: query.error });
      returned = { ...trip, code: query.code };
    }
    if (!returned) return null;

    const proof = { code: returned.code, codeVerifier: returned.codeVerifier };
    purpose ??= returned.purpose;
    if (purpose === "link") await api.linkIdentity({ ...proof, password });
    else if (purpose === "login") await api.loginWithProvider({ ...proof, details });
    else await api.reauthenticate({ provider: proof });
    returned = undefined;
    return purpose;
  };

  return {
    async redirectToProvider({ purpose = "login", redirectUrl = location.href, ...to }) {
      const codeVerifier = newVerifier();
      const codeChallenge = await challengeOf(codeVerifier);
      const back = redirectUrl.replace(/([?&]portero_state=[^#]*)?(#.*)?$/, (_, _earlier, fragment = "", at) =>
        `${redirectUrl.slice(0, at).includes("?") ? "&" : "?"}portero_state=${codeChallenge}${fragment}`);
      const { url } = await api.beginProviderLogin({ ...to, redirectUrl: back, codeChallenge, fresh: purpose === "reauthenticate" });
      await saveTrips([...(await readTrips()), { state: codeChallenge, purpose, codeVerifier }]);
      if (inPage()) location.assign(url);
      return url;
    },
    // A code works once, and React's strict mode runs an effect twice.
    finishProviderRedirect: (input) => (finishing ??= finish(input).finally(() => (finishing = undefined))),
  };
}
