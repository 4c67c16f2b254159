/** The server's codes, and `NETWORK_ERROR` for a request that got no answer from it. */
export type ErrorCode =
  | "BAD_USER_INPUT" | "UNAUTHENTICATED" | "FORBIDDEN" | "NOT_FOUND" | "EMAIL_TAKEN" | "CONFLICT" | "LAST_ADMIN" | "LAST_OWNER" | "SSO_REQUIRED" | "REFUSED" | "REGISTRATION_REPLACED"
  | "INVALID_CREDENTIALS" | "EMAIL_NOT_VERIFIED" | "ACCOUNT_BLOCKED" | "INVALID_CODE" | "INVALID_TOKEN" | "SECOND_FACTOR_REQUIRED" | "FRESH_PROOF_REQUIRED"
  | "RATE_LIMITED" | "UNAVAILABLE" | "INTERNAL_SERVER_ERROR" | "NETWORK_ERROR" | (string & {});

/** A failure. Branch on its `code`, since messages may change. */
export class PorteroError extends Error {
  override name = "PorteroError";
  declare code: ErrorCode;
  /** With `BAD_USER_INPUT`: a message for each bad field. */
  declare fields?: Record<string, string>;
  /** With `SECOND_FACTOR_REQUIRED`: pass it to `completeLogin`. */
  declare challenge?: string;
  /** With `RATE_LIMITED`: the wait in seconds. */
  declare retryAfter?: number;
  /** Whether the call would work after `reauthenticate`. */
  declare reauthenticate?: boolean;
  /** With a provider's `EMAIL_NOT_VERIFIED`: pass it to `verifyEmail`. */
  declare registrationId?: string;
  /** With `INTERNAL_SERVER_ERROR`: finds the cause in the server's log. */
  declare requestId?: string;

  constructor(message: string, details?: Partial<PorteroError>) {
    super(message);
    Object.assign(this, details);
  }
}

export const sessionEnded = () => new PorteroError("The session has ended.", { code: "UNAUTHENTICATED" });
