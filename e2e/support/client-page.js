import { decodeJwt } from "jose";
import { startBrowser } from "./browser.js";
import { installClient } from "./client.js";
import { listen } from "./oidc.js";
import { expiringIn } from "./tokens.js";

// A React app in strict mode that shows the state, and an Apollo query that stays mounted while signed out.
const source = `
  import { ApolloClient, gql, InMemoryCache } from "@apollo/client";
  import { BatchHttpLink } from "@apollo/client/link/batch-http";
  import { ApolloProvider, useQuery } from "@apollo/client/react";
  import { createPortero } from "portero-client";
  import { createPorteroLink } from "portero-client/apollo";
  import { PorteroProvider, useSession } from "portero-client/react";
  import { StrictMode } from "react";
  import { createRoot } from "react-dom/client";

  const portero = createPortero(options);
  const apollo = new ApolloClient({ link: createPorteroLink(portero), cache: new InMemoryCache() });
  Object.assign(window, { portero, apollo, gql, ApolloClient, InMemoryCache, BatchHttpLink, createPorteroLink });

  function App() {
    const { status, user, error } = useSession();
    const { data } = useQuery(gql\`query Me { me { id email firstName } }\`, { skip: !options.query });
    return <><h1>{user?.email ?? error?.code ?? status}</h1><h2>{data ? data.me.firstName : "no data"}</h2></>;
  }
  createRoot(document.querySelector("main")).render(
    <StrictMode><PorteroProvider client={portero}><ApolloProvider client={apollo}><App /></ApolloProvider></PorteroProvider></StrictMode>,
  );`;

/**
 * Serves a page that is built on the packed client, and an API on another origin, and starts Chromium.
 * @param {{ url: string, localhostUrl: string }} portero
 * @param {string[]} [react] React's packages
 */
export async function startClientPage(portero, react = ["react", "react-dom"]) {
  const { folder, load } = installClient(["esbuild", "@apollo/client", "graphql", "graphql-ws", "rxjs", ...react]);
  const [{ build }, { createVerifier, requireUser }] = [await load("esbuild"), await load("portero-client/server")];
  const { outputFiles } = await build({ stdin: { contents: source, loader: "jsx", resolveDir: folder }, jsx: "automatic", bundle: true, write: false });

  const guard = requireUser(createVerifier({ url: portero.url }));
  /** Tokens that the API treats as expired. */
  const expired = new Set();
  /** @type {import("node:http").RequestListener} */
  function answer(request, response) {
    response.setHeader("Access-Control-Allow-Origin", "*").setHeader("Access-Control-Allow-Headers", "Authorization");
    const { pathname, searchParams } = new URL(request.url ?? "", "http://api");
    if (request.method === "OPTIONS") return void response.end();
    if (searchParams.has("redirect")) return void response.writeHead(307, { Location: searchParams.get("redirect") ?? "" }).end();
    if (pathname === "/app.js") return void response.end(outputFiles[0].contents);
    if (pathname === "/") return void response.setHeader("Content-Type", "text/html").end('<!doctype html><meta charset="utf-8"><main></main><script src="/app.js"></script>');
    if (expired.has(request.headers.authorization)) return void response.writeHead(401).end();
    guard(request, response, () => response.end(decodeJwt(request.headers.authorization?.split(" ")[1] ?? "").sub));
  }
  const [pages, api, browser] = await Promise.all([listen(answer), listen(answer), startBrowser()]);
  const apiUrl = `http://127.0.0.1:${api.port}`;

  return {
    apiUrl,
    /**
     * Opens the page in a browser with no cookies. With bearer tokens it is on another site than Portero, unless `host` says otherwise.
     * @param {import("node:test").TestContext} t
     * @param {"cookie" | "bearer"} session
     * @param {{ prepare?: () => void, host?: string, query?: boolean }} [more] `prepare` runs before the page's script
     */
    async open(t, session, { prepare = () => {}, host = session === "cookie" ? "localhost" : "127.0.0.1", query = false } = {}) {
      const { page, context } = await browser.open();
      /** @type {Error[]} */
      const uncaught = [];
      context.on("weberror", (failure) => uncaught.push(failure.error()));
      t.after(async () => {
        await context.close();
        if (uncaught.length > 0) throw uncaught[0];
      });
      await context.addInitScript((options) => Object.assign(window, { options }), { url: portero.localhostUrl, session, apiOrigins: [apiUrl], query });
      await context.addInitScript(prepare);
      await page.goto(`http://${host}:${pages.port}/`);
      return page;
    },

    /**
     * Makes the session's access token expire, for Portero and for the API. Portero must have the secret of tokens.js.
     * @param {import("playwright-core").Page} page
     */
    async expire(page, seconds = -60) {
      const cookie = (await page.context().cookies()).find(({ name }) => name === "auth_token");
      const [key, saved] = await page.evaluate(() => Object.entries(localStorage).find(([key]) => key.endsWith("graphql")) ?? ["", ""]);
      const stored = JSON.parse(saved);
      if (cookie) {
        await page.context().addCookies([{ ...cookie, value: await expiringIn(cookie.value, seconds) }]);
        // The page's own copy is out of reach. A new token differs from it only in a later second.
        while (Date.now() < (Number(decodeJwt(cookie.value).iat) + 1) * 1000) await page.evaluate(() => new Promise(requestAnimationFrame));
        expired.add(`Bearer ${cookie.value}`);
      } else {
        const text = JSON.stringify({ ...stored, accessToken: await expiringIn(stored.accessToken, seconds) });
        await page.evaluate(([key, text]) => localStorage.setItem(key, text), [key, text]);
        for (const tab of page.context().pages()) await tab.waitForFunction(([key, text]) => localStorage.getItem(key) === text, [key, text]);
      }
    },

    stop: () => Promise.all([browser.stop(), pages.stop(), api.stop()]),
  };
}
