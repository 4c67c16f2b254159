/** Where a session is kept. `localStorage` and React Native's AsyncStorage both fit. */
export interface PorteroStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

/** Newer versions of Node have storage, locks and channels too, but there all of a server's visitors would share them. */
export const inPage = () => !!globalThis.document;

export function defaultStorage(): PorteroStorage {
  try {
    if (inPage() && localStorage) return localStorage;
  } catch {
    // The browser forbids storage here.
  }
  const items = new Map<string, string>();
  return { getItem: (key) => items.get(key), setItem: (key, value) => items.set(key, value), removeItem: (key) => items.delete(key) };
}

/** A missing or damaged value reads as an empty object. */
export function parseStored<T>(text?: string | null): Partial<T> {
  try {
    return { ...JSON.parse(text!) };
  } catch {
    return {};
  }
}
