import { type ErrorCode, PorteroError } from "./error.js";

/** An answer of the server. The methods' generated types describe `data`. */
export interface Result {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  data?: any;
  errors?: { message: string; extensions?: { code: ErrorCode } }[];
}

/** A field with its arguments' types, such as `login(input:LoginInput!)`, and what to select of it. */
export type Operation = [field: string, selection?: string];

/** How long a request may take, in milliseconds. One that hangs would keep this tab from refreshing. */
const timeout = 20_000;

/** Sends one operation. It rejects only if no GraphQL answer comes. */
export async function post(endpoint: string, query: string, variables?: object, token?: string, cookies?: boolean, user = ""): Promise<Result> {
  const body = JSON.stringify({ query, variables });
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }), ...(user && { "X-Expected-User": user }) };
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), timeout);
  let response: Response | undefined;
  let cause: unknown;
  try {
    response = await fetch(endpoint, { method: "POST", headers, body, credentials: cookies ? "include" : "omit", signal: controller.signal });
    const result: Result = await response.json();
    if (result.data || result.errors?.[0]?.extensions) return result;
  } catch (error) {
    cause = error;
  } finally {
    clearTimeout(timer);
  }
  const reason = response ? `HTTP ${response.status}` : "it is unreachable, or does not allow this origin";
  throw new PorteroError(`No answer from Portero at ${endpoint}: ${reason}.`, { code: "NETWORK_ERROR", cause });
}

export const codeOf = (result: Result) => result.errors?.[0]?.extensions?.code;

/** Only these end a session. An outage or a rate limit says nothing about it. */
export const isOver = (result: Result) => ["UNAUTHENTICATED", "INVALID_TOKEN", "ACCOUNT_BLOCKED", "EMAIL_NOT_VERIFIED", "REFUSED"].includes(codeOf(result)!);

export const isUnauthenticated = (result: Result) => !!result.errors?.some((error) => error.extensions?.code === "UNAUTHENTICATED");

/** Returns the data, or throws the first error. */
export function dataOf({ data, errors }: Result) {
  if (errors) throw new PorteroError(errors[0].message, errors[0].extensions);
  return data;
}

/** Makes a method of each operation. Its document names the field `result`. */
export function methodsOf(kind: "query" | "mutation", operations: Operation[], run: (query: string, variables: object | undefined, name: string) => Promise<unknown>) {
  const methods: Record<string, (input?: object) => Promise<unknown>> = {};
  for (const [field, selection = ""] of operations) {
    const [name] = field.split("(");
    const query = `${kind} ${field.replace(/\w+:/g, "$$$&")}{result:${field.replace(/(\w+):[^,)]+/g, "$1:$$$1")}${selection}}`;
    methods[name] = (input) => run(query, /\(input:\w+!\)/.test(field) ? { input } : input, name);
  }
  return methods;
}
