import { sessionEnded } from "./error.js";
import { userFields } from "./generated/account.js";
import { dataOf, isOver, isUnauthenticated, post } from "./graphql.js";
import { createLock } from "./lock.js";
import { inPage, type PorteroStorage } from "./storage.js";
import { createStore, type Saved } from "./store.js";

/** An access token lasts 15 minutes. Its age is counted here, since a device's clock may be far from the server's. */
const refreshAfter = 14 * 60_000;

export type Session = ReturnType<typeof createSession>;

/** Starts, refreshes and ends a session. Whatever changes the tokens or the cookies holds the lock. */
export function createSession(endpoint: string, key: string, storage: PorteroStorage, cookie: boolean) {
  const store = createStore(key, storage, cookie);
  const { read, write } = store;
  const locked = createLock(`${key}.lock`, storage);
  const grantFields = `{accessToken ${cookie ? "" : "refreshToken "}user${userFields}}`;
  let refreshing: Promise<Saved> | undefined;
  let starting: Promise<unknown> | undefined;
  /** The refresh token of a logout that the server has yet to hear of. It could sign in again, so it is not stored. */
  let tokenToEnd: string | undefined;
  let logouts = 0;
  let retryTimer: ReturnType<typeof setTimeout> | undefined;

  /** After a logout the cookies still work until the server has heard of it, so they are left out. */
  const usesCookies = (saved: Saved) => cookie && !saved.loggedOut;
  /** Any page of the site can replace the cookies, so Portero is told whose they must be. Until the first check, that is not known. */
  const expectedUser = (saved: Saved) => saved.user?.id ?? (store.getState().status === "loading" ? "" : "nobody");
  const send = (saved: Saved, query: string, variables?: object) =>
    post(endpoint, query, variables, cookie ? undefined : saved.accessToken, usesCookies(saved), expectedUser(saved));

  /** Drops an answer that a logout, or another tab with no Web Locks, has overtaken. */
  async function replace(before: Saved, next: Saved) {
    const now = await read();
    if (!now.loggedOut && now.at === before.at) await write(next);
    return read();
  }

  async function renew(saved: Saved) {
    const query = `mutation refreshSession($token:String){result:refreshSession(refreshToken:$token)${grantFields}}`;
    const result = await send({}, query, { token: saved.refreshToken });
    return replace(saved, isOver(result) ? {} : { ...dataOf(result).result, at: Date.now() });
  }

  /** Replaces the tokens of `stale`, unless another request or tab has done so meanwhile. */
  const refresh = (stale: Saved, needsToken?: boolean) =>
    (refreshing ??= locked(async () => {
      const saved = await read();
      return saved.user && (saved.at === stale.at || (needsToken && !saved.accessToken)) ? renew(saved) : saved;
    }).finally(() => (refreshing = undefined)));

  /** Tells the server of a logout, if it has yet to hear of one. It takes an expired token for that. */
  async function finishLogout() {
    const saved = await read();
    if (!saved.loggedOut) return saved;
    dataOf(await send({ accessToken: saved.accessToken }, "mutation logout($token:String){logout(refreshToken:$token)}", { token: tokenToEnd }));
    tokenToEnd = undefined;
    await write({});
    return {};
  }

  const reload = () =>
    locked(async () => {
      const saved = await finishLogout();
      if (!saved.user) return cookie && renew(saved);
      const result = await send(saved, `query me{me${userFields}}`);
      if (isOver(result)) return renew(saved);
      const user = dataOf(result).me;
      return JSON.stringify(user) !== JSON.stringify(saved.user) && replace(saved, { ...saved, user, changed: true });
    });

  function retryLater(seconds = 1) {
    clearTimeout(retryTimer);
    retryTimer = setTimeout(() => load(Math.min(seconds * 2, 30)), seconds * 1000);
    (retryTimer as { unref?(): void }).unref?.(); // so that a script in Node can end
  }

  /** Checks the session with the server, until that has answered. */
  const load = (seconds?: number): Promise<unknown> =>
    reload().catch((error) => {
      store.failToLoad(error);
      retryLater(seconds);
    });

  const start = () => (starting ??= (read().catch(() => {}), load()));
  if (inPage()) globalThis.addEventListener?.("online", () => load());
  // A server that renders a page has none of its visitor's cookies, so it asks nothing until it is used.
  if (globalThis.window || !cookie) start();

  /** The session to send a request with, refreshed first if its token is known to be old. It is none if the user changes meanwhile. */
  async function current(needsToken?: boolean): Promise<Saved> {
    const caller = store.getState().user;
    if (store.getState().status === "loading" && cookie) await start();
    let saved = await read();
    if (saved.user && (saved.changed || Date.now() - saved.at! > refreshAfter)) saved = await refresh(saved, needsToken).catch(read);
    // Twice at most: the first may join a refresh that was content with another tab's cookies.
    for (let tries = 2; tries-- && needsToken && saved.user && !saved.accessToken; ) saved = await refresh(saved, true);
    const { user } = store.getState();
    return user && (caller ?? user).id === saved.user?.id ? saved : { loggedOut: saved.loggedOut || !!saved.user };
  }

  /** Makes an attempt with the session. If that is refused, it refreshes and repeats it once, but never as somebody else. */
  async function authorized<T>(attempt: (saved: Saved) => Promise<T>, isRefused: (outcome: T) => boolean | Promise<boolean>, needsToken?: boolean) {
    const before = await current(needsToken);
    const outcome = await attempt(before);
    if (!before.user || !(await isRefused(outcome))) return outcome;
    await refresh(before, needsToken);
    const after = await current(needsToken);
    return after.user?.id === before.user.id ? attempt(after) : outcome;
  }

  async function markLoggedOut() {
    const { accessToken, refreshToken = tokenToEnd } = await read().catch(store.latest);
    tokenToEnd = refreshToken;
    await write({ loggedOut: true, accessToken });
  }

  return {
    store,
    cookie,
    usesCookies,
    expectedUser,
    grantFields,
    start,
    reload,
    refresh,
    current,
    authorized,

    request: async (query: string, variables?: object) => dataOf(await authorized((saved) => send(saved, query, variables), isUnauthenticated)),

    async signIn(query: string, variables?: object) {
      const before = logouts;
      const attempt = ({ user }: Saved) =>
        locked(async () => {
          if (logouts !== before) throw sessionEnded(); // a later logout has reached the lock first
          const result = await send({ ...(await finishLogout()), user }, query, variables); // another tab may have had the lock first
          if (!result.errors) await write({ ...result.data.result, at: Date.now() });
          return result;
        });
      return dataOf(await authorized(attempt, isUnauthenticated)).result.user;
    },

    logout() {
      logouts++;
      // The other tabs need not wait for the lock. The second mark is for a sign-in or refresh that holds it now.
      const marked = markLoggedOut();
      const ended = locked(async () => {
        await marked.then(markLoggedOut);
        return finishLogout().then(() => true, () => (retryLater(), false));
      });
      return store.signOutDuring(ended);
    },
  };
}
