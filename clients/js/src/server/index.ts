export { type ErrorCode, PorteroError } from "../error.js";
export type { User } from "../generated/account.js";
export type * as Schema from "../generated/schema.js";
export { type AdminClient, createAdminClient } from "./admin.js";
export { type Auth, type AuthOptions, createAuth, type Session } from "./auth.js";
export { guardResource, requireUser, sessions } from "./express.js";
export { createResourceGuard, type ResourceAuth, type ResourceOptions } from "./resource.js";
export { type Claims, createVerifier, type ScopedClaims, type Verifier, type VerifierOptions } from "./verifier.js";
