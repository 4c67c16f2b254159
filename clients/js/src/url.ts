/** Reads an http(s) URL, which in a page may be a path. `option` names it in the error. */
export function parseUrl(text: string, option: string): URL {
  const page = globalThis.location?.href;
  if (!(/^\s*https?:\/\//i.test(text) || (page && text?.[0] === "/"))) throw new TypeError(`${option} must start with http:// or https://, but is ${text}`);
  return new URL(text, page);
}

/** Portero's URL with its path prefix, but with no final slash or `/graphql`. */
export function baseUrl(url: string): string {
  const { origin, pathname } = parseUrl(url, "url");
  return origin + pathname.replace(/(\/graphql)?\/*$/, "");
}
