import { decodeJwt, decodeProtectedHeader, SignJWT } from "jose";

/** For JWT_SECRET, in tests that cannot wait 15 minutes for a token to expire. */
export const jwtSecret = "a secret of 32 bytes or more, for tests only";

/**
 * The same access token with another lifetime.
 * @param {string} token
 * @param {number} seconds from now
 */
export function expiringIn(token, seconds) {
  return new SignJWT(decodeJwt(token))
    .setProtectedHeader({ ...decodeProtectedHeader(token), alg: "HS256" })
    .setExpirationTime(Math.floor(Date.now() / 1000) + seconds)
    .sign(new TextEncoder().encode(jwtSecret));
}
