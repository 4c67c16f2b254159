import { PorteroError } from "./error.js";
import type { Portero } from "./index.js";
import { newVerifier, type Page, pageUrl, readTrip, type Trip, within } from "./trip.js";

const key = "portero.verifier";

async function leave(portero: Portero, page: Page, home: string, trip: Trip) {
  const verifier = localStorage.getItem(key) ?? newVerifier(); // one for all tabs, since a mailed link opens a new one
  localStorage.setItem(key, verifier);
  const url = await pageUrl(portero.endpoint.replace(/\/graphql$/, ""), page, home, verifier, trip);
  return trip.isRetry ? location.replace(url) : location.assign(url);
}

/**
 * Sends the browser to one of Portero's pages, for a client whose `session` is `bearer`. It comes back to `home`, which
 * is the root of this site or else `FRONTEND_URL`, and `finishLogin` there takes it on to `returnTo`: by default, this page.
 */
export function openPage(portero: Portero, page: Page = "login", { returnTo = location.href, home = "/" } = {}): Promise<void> {
  const { pathname, search, hash } = new URL(returnTo, location.href);
  return leave(portero, page, new URL(home, location.origin).href, { path: pathname + search + hash, isRetry: false });
}

/** Await it as the page loads, before your router starts. If the browser has come back from Portero's pages, it signs in and gives true. */
export async function finishLogin(portero: Portero): Promise<boolean> {
  const query = new URLSearchParams(location.search);
  const trip = readTrip(query.get("state"));
  if (!trip) return false;
  const home = location.origin + location.pathname;
  history.replaceState(history.state, "", within(home, trip.path));
  try {
    await portero.exchangeCode({ code: query.get("code") ?? "", codeVerifier: localStorage.getItem(key) ?? "" });
  } catch (error) {
    if (trip.isRetry || !(error instanceof PorteroError && error.code === "INVALID_TOKEN")) throw error;
    await leave(portero, "login", home, { ...trip, isRetry: true }); // such as after a link that was opened in another browser
    return new Promise(() => {}); // the page is about to go
  }
  localStorage.removeItem(key);
  return true;
}
