/**
 * @typedef {{query: string, variables?: object, operationName?: string | null}} Operation
 * @typedef {{code?: string, fields?: Record<string, string>, passwordFlaw?: string, retryAfter?: number, challenge?: string, reauthenticate?: boolean, requestId?: string}} Extensions
 * @typedef {{message: string, extensions?: Extensions}} Failure
 * @typedef {{data?: unknown, errors?: Failure[]}} Result
 */

const ENDPOINT = new URL("../../graphql", import.meta.url).href;
const TIMEOUT_MS = 20_000;

/**
 * Sends an operation with the session's cookies. A server that does not answer gives the code UNREACHABLE.
 * @param {Operation} operation
 * @param {Record<string, string>} [headers]
 * @returns {Promise<Result>}
 */
export async function post(operation, headers) {
  try {
    const response = await fetch(ENDPOINT, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(operation),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const result = await response.json();
    if (result.data || result.errors?.length) return result;
  } catch {
    // Reported below, like a proxy's error page.
  }
  return { errors: [{ message: "The server cannot be reached. Check the connection and try again.", extensions: { code: "UNREACHABLE" } }] };
}

/**
 * Runs one subscription on a socket of its own, by the graphql-transport-ws protocol.
 * @param {Operation} operation
 * @param {object} listener
 * @param {() => void} [listener.opened]
 * @param {(result: Result) => void} listener.next
 * @param {(code: number, reason: string) => void} listener.closed not called after a stop
 * @param {Record<string, string>} [connectionParams]
 * @returns {() => void} stops it
 */
export function subscribe(operation, { opened, next, closed }, connectionParams) {
  const socket = new WebSocket(ENDPOINT.replace("http", "ws"), "graphql-transport-ws");
  const send = (/** @type {object} */ message) => socket.send(JSON.stringify(message));
  socket.onopen = () => send({ type: "connection_init", payload: connectionParams });
  socket.onclose = ({ code, reason }) => closed(code, reason);
  socket.onmessage = ({ data }) => {
    const { type, payload } = JSON.parse(data);
    if (type === "connection_ack") {
      send({ type: "subscribe", id: "1", payload: operation });
      opened?.();
    }
    if (type === "ping") send({ type: "pong" });
    if (type === "next") next(payload);
    if (type === "error") next({ errors: payload });
    if (type === "error" || type === "complete") socket.close(1000);
  };
  return () => {
    socket.onclose = socket.onmessage = null;
    socket.close(1000);
  };
}
