import { createLocalJWKSet, type JSONWebKeySet } from "jose";
import { PorteroError } from "../error.js";

/** What Portero publishes about its tokens. With HS256 it publishes no `keys`, and only an OAuth server has `clientKeys`. */
export interface Published {
  issuer?: string;
  audience?: string;
  keys?: ReturnType<typeof createLocalJWKSet>;
  clientKeys?: Published["keys"];
}

export const unavailable = (message: string, cause?: unknown) => new PorteroError(message, { code: "UNAVAILABLE", cause });

export const refusal = (reason: string, cause?: unknown) => new PorteroError(`The token was refused: ${reason}.`, { code: "UNAUTHENTICATED", cause });

/** Returns Portero's status and text. */
export async function ask(url: string, init?: RequestInit): Promise<[Response, string]> {
  try {
    const response = await fetch(url, { ...init, signal: AbortSignal.timeout(5000) });
    return [response, await response.text()];
  } catch (error) {
    const { cause, message } = error as Error & { cause?: { code?: string } };
    throw unavailable(`Portero cannot be reached at ${url}: ${cause?.code ?? message}.`, error);
  }
}

/** Returns an empty object if the URL holds no JSON document. */
async function fetchDocument(url: string): Promise<Record<string, unknown>> {
  const [response, text] = await ask(url);
  if (!response.ok && response.status !== 404) throw unavailable(`Portero answered HTTP ${response.status} at ${url}.`);
  try {
    return response.ok ? { ...JSON.parse(text) } : {};
  } catch {
    return {};
  }
}

async function discover(base: string): Promise<Published> {
  // The keys come from `base` and not from jwks_uri, since the public address may be out of this server's reach.
  const [settings, keySet] = await Promise.all(["openid-configuration", "jwks.json"].map((name) => fetchDocument(`${base}/.well-known/${name}`)));
  if (!Array.isArray(keySet.keys)) throw unavailable(`${base}/.well-known/jwks.json has no key set. Is url Portero's, with its path prefix?`);
  const { issuer, audience } = settings as Published;
  const keysOf = (set: object) => createLocalJWKSet(set as JSONWebKeySet);
  const keys = keySet.keys.length > 0 ? keysOf(keySet) : undefined;
  return { issuer, audience, keys, clientKeys: settings.token_endpoint ? (keys ?? keysOf(await fetchDocument(`${base}/oauth/jwks`))) : undefined };
}

/** Returns a function that gives what Portero publishes, from a copy that is at most `maxAge` milliseconds old. */
export function createDiscovery(base: string) {
  let copy: { published: Published; at: number } | undefined;
  let loading: Promise<Published> | undefined;

  async function load() {
    copy = { published: await discover(base), at: Date.now() };
    return copy.published;
  }
  return async (maxAge: number) => (copy && Date.now() - copy.at < maxAge ? copy.published : (loading ??= load().finally(() => (loading = undefined))));
}
