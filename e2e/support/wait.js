import { setTimeout } from "node:timers/promises";

/**
 * Asks until the answer is truthy, for what another process does in its own time.
 * @template T
 * @param {string} what names the wait if it fails
 * @param {() => T | Promise<T>} ask
 * @param {number} [patience] in milliseconds
 * @returns {Promise<NonNullable<T>>}
 */
export async function eventually(what, ask, patience = 20_000) {
  for (const deadline = Date.now() + patience; Date.now() < deadline; await setTimeout(25)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`Timed out waiting for ${what}`);
}
