/**
 * What the MCP SDK's client keeps between its steps. It registers itself as a confidential client, as Claude does.
 * @param {string} redirectUrl
 * @param {(url: URL) => Promise<void>} redirectToAuthorization
 */
export function mcpProvider(redirectUrl, redirectToAuthorization) {
  /** @type {Record<string, unknown>} */
  const kept = {};
  /** @param {string} name */
  const saving = (name) => (/** @type {unknown} */ value) => void (kept[name] = value);
  return {
    redirectUrl, redirectToAuthorization,
    clientMetadata: { client_name: "Helpful Assistant", redirect_uris: [redirectUrl], grant_types: ["authorization_code", "refresh_token"], token_endpoint_auth_method: "client_secret_post" },
    clientInformation: () => kept.client, saveClientInformation: saving("client"),
    tokens: () => kept.tokens, saveTokens: saving("tokens"),
    codeVerifier: () => kept.verifier, saveCodeVerifier: saving("verifier"),
    discoveryState: () => kept.discovery, saveDiscoveryState: saving("discovery"),
    /** @param {string} what */
    invalidateCredentials: (what) => void delete kept[what],
  };
}
