import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const client = { client_id: "portero", client_secret: "a-secret-for-tests" };

/**
 * Listens on a free loopback port.
 * @param {import("node:http").RequestListener} [handler]
 */
export async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { server, port, stop: () => server.close().closeAllConnections() };
}

/** Takes a port for oidc-provider, whose own pages let any login in. The login is also the verified email. */
export async function startIssuer() {
  const { server, port, stop } = await listen();
  const issuer = `http://127.0.0.1:${port}`;
  return {
    stop, issuer, client,
    /** Its keys in portero.yaml. */
    settings: `issuer: "${issuer}", clientId: ${client.client_id}, clientSecret: ${client.client_secret}`,

    /**
     * @param {string[]} callbacks known only once Portero listens
     * @param {Record<string, string[]>} [groups] by login
     */
    serve(callbacks, groups = {}) {
      const provider = new Provider(issuer, {
        clients: [{ ...client, redirect_uris: callbacks }],
        claims: { email: ["email", "email_verified"], profile: ["given_name"], groups: ["groups"] },
        pkce: { required: () => true },
        findAccount: (_context, id) => ({ accountId: id, claims: () => ({ sub: id, email: id, email_verified: true, given_name: "Paula", groups: groups[id] }) }),
      });
      server.on("request", provider.callback());
    },
  };
}
