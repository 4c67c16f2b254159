/** @typedef {{ data?: any, errors?: { message: string, path?: (string | number)[], extensions: Record<string, any> }[] }} Result */

/** @param {string} endpoint */
export function graphqlClient(endpoint) {
  /**
   * Returns the whole result, errors included.
   * @param {string} query
   * @param {object} [variables]
   * @param {string} [token] an access token
   * @returns {Promise<Result>}
   */
  async function request(query, variables, token) {
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    return (await fetch(endpoint, { method: "POST", headers, body: JSON.stringify({ query, variables }) })).json();
  }

  /**
   * Returns the data, and throws on any error.
   * @param {Parameters<typeof request>} operation
   */
  async function data(...operation) {
    const result = await request(...operation);
    if (result.errors) throw new Error(`${operation[0]} failed: ${JSON.stringify(result.errors)}`);
    return result.data;
  }

  return { endpoint, request, data };
}

/** @param {Result} result */
export function errorCodes(result) {
  return (result.errors ?? []).map((error) => error.extensions.code);
}
