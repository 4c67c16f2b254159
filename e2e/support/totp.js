import { TOTP } from "otpauth";

/**
 * The code that an authenticator app shows. A code works once, so a test that needs two takes the next step's.
 * @param {string} secret in base32
 * @param {number} [stepsAhead] the server allows 1
 */
export function totpCode(secret, stepsAhead = 0) {
  const totp = new TOTP({ secret: secret.replaceAll(" ", "") });
  return totp.generate({ timestamp: Date.now() + stepsAhead * totp.period * 1000 });
}
