export { type ErrorCode, PorteroError } from "../error.js";
export type { User } from "../generated/account.js";
export type * as Schema from "../generated/schema.js";
export { type AdminClient, createAdminClient } from "./admin.js";
export { type Auth, type AuthOptions, createAuth, type Session } from "./auth.js";
export { requireUser, sessions } from "./express.js";
export { type Claims, createVerifier, type Verifier, type VerifierOptions } from "./verifier.js";
