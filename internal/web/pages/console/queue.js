import { administer } from "./api.js";
import { followEvents } from "./live.js";

/** @import { Page, User } from "./types.js" */

const PAGES_AT_FIRST = 5;
const PENDING = `query Pending($role: String, $after: String) {
  users(filter: { role: $role, status: PENDING }, first: 100, after: $after) {
    pageInfo { hasNextPage endCursor }
    nodes { id email emailVerified firstName lastName role createdAt businessProfile { companyName address } }
  }
}`;

/** The accounts that await approval, kept up to date. It fires "change". */
export class Queue extends EventTarget {
  /** Oldest first; undefined until they are loaded. @type {User[] | undefined} */
  users;
  /** Why the last load failed. @type {unknown} */
  error;
  hasMore = false;
  /** Undefined until the first connection succeeds or fails. @type {boolean | undefined} */
  connected;
  #pages = PAGES_AT_FIRST;
  #running = Promise.resolve();
  /** @type {Promise<void> | undefined} */
  #waiting;

  /** @param {string[]} roles */
  constructor(roles) {
    super();
    this.roles = roles;
    this.stop = followEvents({
      event: (type) => void (/^(user|business)\./.test(type) && this.reload()),
      gap: () => void this.reload(),
      connection: (connected) => {
        this.connected = connected;
        this.dispatchEvent(new Event("change"));
      },
    });
    void this.reload();
  }

  /** How many have verified their email, and so wait only for an admin. */
  get awaiting() {
    return this.users?.filter((user) => user.emailVerified).length ?? 0;
  }

  /** Loads never overlap, and a burst of events shares the next one. */
  reload() {
    this.#waiting ??= this.#running.then(() => {
      this.#waiting = undefined;
      return (this.#running = this.#load());
    });
    return this.#waiting;
  }

  loadMore() {
    this.#pages += PAGES_AT_FIRST;
    return this.reload();
  }

  async #load() {
    try {
      const lists = await Promise.all(this.roles.map((role) => this.#pending(role)));
      this.users = lists.flatMap(({ found }) => found).sort((a, b) => Date.parse(a.createdAt) - Date.parse(b.createdAt));
      this.hasMore = lists.some(({ more }) => more);
      this.error = undefined;
    } catch (error) {
      this.error = error;
    }
    this.dispatchEvent(new Event("change"));
  }

  /** @param {string} role */
  async #pending(role) {
    /** @type {User[]} */
    const found = [];
    /** @type {string | null} */
    let after = null;
    for (let page = 0; page < this.#pages; page++) {
      /** @type {{users: Page<User>}} */
      const { users } = await administer(PENDING, { role, after });
      found.push(...users.nodes);
      if (!users.pageInfo.hasNextPage) return { found, more: false };
      after = users.pageInfo.endCursor;
    }
    return { found, more: true };
  }
}
