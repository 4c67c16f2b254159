import { eventually } from "./wait.js";

/** @typedef {{ to: string, subject: string, text: string, html: string, code: string, link: string, sentAt: string }} Mail */

/**
 * Reads the development inbox. `code` and `link` hand out each mail once, so a second call waits for a second mail.
 * @param {() => string} url its key changes at each start
 */
export function openInbox(url) {
  const read = new Set();

  /**
   * @param {string} to
   * @returns {Promise<Mail[]>} newest first
   */
  async function mails(to) {
    return (await fetch(`${url()}&${new URLSearchParams({ to, format: "json" })}`)).json();
  }

  /**
   * @param {string} to
   * @param {(mail: Mail) => string} pick
   */
  async function next(to, pick) {
    const found = await eventually(`a mail to ${to}`, async () => (await mails(to)).map(pick).find((value) => value && !read.has(to + value)));
    read.add(to + found);
    return found;
  }

  return {
    url,
    mails,
    /** @param {string} to */
    code: (to) => next(to, (mail) => mail.code),
    /** A link with a token, such as a password reset's. @param {string} to */
    link: (to) => next(to, (mail) => (/[?&]token=/.test(mail.link) ? mail.link : "")),
  };
}
