export type CookieKind = "access" | "refresh" | "verifier";

/** Over HTTPS, the prefix keeps a sibling domain from planting one. The port tells apart the apps on localhost, which share their cookies. */
export function cookieName(kind: CookieKind, app: string) {
  const { protocol, port } = new URL(app);
  return `${protocol === "https:" ? "__Host-" : ""}portero_${kind}${port && `_${port}`}`;
}

/** In seconds. A session lasts 30 days from its last refresh. */
const lifetimes = { access: 30 * 86_400, refresh: 30 * 86_400, verifier: 86_400 };

export type Jar = ReturnType<typeof createJar>;

/** One request's cookies, with the changes that its response must carry. */
export function createJar(headers: Headers, app: string) {
  let pairs = headers.get("cookie")?.split(/;\s*/) ?? [];
  const changes = new Map<CookieKind, string>();
  return {
    get(kind: CookieKind) {
      const start = `${cookieName(kind, app)}=`;
      return pairs.find((pair) => pair.startsWith(start))?.slice(start.length).match(/^[\w.~-]+$/)?.[0];
    },
    /** With no value, removes it. */
    set(kind: CookieKind, value = "") {
      const name = cookieName(kind, app);
      pairs = [...pairs.filter((pair) => !pair.startsWith(`${name}=`)), ...(value ? [`${name}=${value}`] : [])];
      changes.set(kind, `${name}=${value}; Path=/; Max-Age=${value ? lifetimes[kind] : 0}; HttpOnly; SameSite=Lax${app.startsWith("https:") ? "; Secure" : ""}`);
    },
    /** The Cookie header as the browser will send it next. */
    header: () => pairs.join("; "),
    /** A response that sets cookies is somebody's own, so no cache may keep it. */
    addTo(response: Response) {
      if (changes.size === 0) return response;
      const copy = new Response(response.body, response); // those of fetch and of Response.redirect cannot be changed
      for (const cookie of changes.values()) copy.headers.append("Set-Cookie", cookie);
      for (const name of [...copy.headers.keys()]) if (/(cache|surrogate)-control$/.test(name)) copy.headers.delete(name); // CDNs have names of their own
      copy.headers.set("Cache-Control", "private, no-store");
      return copy;
    },
  };
}
