/** A copy that is older than this is renewed beside the requests, and one that is twice as old before them. */
const renewAfter = 1000;
/** After a failure, no request waits for this long. */
const patientAfter = 5000;

/** Follows Portero's feed of tokens that no longer count. It has no timer, so it asks nothing while no token is checked. */
export function createRevocations(base: string) {
  const ended = new Map<string, { version: number; until: number }>();
  let cursor = "";
  let [askedAt, failedAt] = [-Infinity, -Infinity];
  let knownAt = -Infinity;
  let asking: Promise<void> | undefined;

  async function ask() {
    const began = (askedAt = Date.now());
    const response = await fetch(`${base}/.well-known/revocations?since=${cursor}`, { signal: AbortSignal.timeout(cursor ? 1000 : 5000), cache: "no-store" });
    const feed: { cursor: string; keepSeconds: number; revoked: Record<string, number> } = await response.json();
    for (const [key, version] of Object.entries(feed.revoked)) {
      const highest = Math.max(version, ended.get(key)?.version ?? version);
      ended.delete(key); // so that the map stays in order of `until`
      ended.set(key, { version: highest, until: began + feed.keepSeconds * 1000 });
    }
    for (const [key, { until }] of ended) {
      if (until > began) break;
      ended.delete(key);
    }
    [cursor, knownAt] = [feed.cursor, began];
  }

  return {
    /** Returns something to wait for only if the copy is too old to go by. */
    renew(): Promise<void> | undefined {
      const now = Date.now();
      if (Math.abs(now - askedAt) > renewAfter) asking ??= ask().catch(() => void (failedAt = Date.now())).finally(() => (asking = undefined));
      return Math.abs(now - knownAt) > 2 * renewAfter && Math.abs(now - failedAt) > patientAfter ? asking : undefined;
    },

    /** Takes a token's claim `rev`. */
    has(versions: Record<string, number> = {}) {
      for (const key in versions) if (versions[key] <= (ended.get(key)?.version ?? -Infinity)) return true;
      return false;
    },
  };
}
