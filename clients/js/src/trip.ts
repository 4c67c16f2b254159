// A visit to Portero's pages, from which the browser returns with a code.
import { decode, encode } from "./base64url.js";

export type Page = "login" | "signup" | "account";

/** What the `state` parameter carries. It has no secret, so it may come back in another browser, by a mailed link. */
export interface Trip {
  /** The path to end on. */
  path: string;
  /** That it replaces a trip whose code could not be used. Only one does, or a browser with no cookies would go round for ever. */
  isRetry: boolean;
}

export const newVerifier = () => encode(crypto.getRandomValues(new Uint8Array(32)));

export const challengeOf = async (verifier: string) => encode(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier)));

/** The longest `state` that Portero passes on. */
const maxState = 512;

export async function pageUrl(portero: string, page: Page, returnTo: string, verifier: string, { path, isRetry }: Trip) {
  const mark = isRetry ? "portero2." : "portero1.";
  const state = mark + encode(new TextEncoder().encode(path));
  const query = new URLSearchParams({ return_to: returnTo, code_challenge: await challengeOf(verifier), state: state.length > maxState ? mark : state });
  return `${portero}/auth/${page}?${query}`;
}

/** Returns undefined for a state that is not one of ours. */
export function readTrip(state: string | null): Trip | undefined {
  const [, attempt, path] = /^portero([12])\.([\w-]*)$/.exec(state ?? "") ?? [];
  return attempt && path.length % 4 !== 1 ? { path: new TextDecoder().decode(decode(path)), isRetry: attempt === "2" } : undefined;
}

/** The URL of a path in the app at `home`. Anybody can write that path, so one that leads elsewhere gives `home`. */
export function within(home: string, path?: string | null) {
  const url = path && URL.canParse(path, home) ? new URL(path, home) : undefined;
  return url && `${url.protocol}//${url.host}` === new URL(home).origin && !url.username && !url.password ? url.href : home;
}
