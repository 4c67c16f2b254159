// WebAuthn's own JSON conversions are not used: older browsers lack them, and on the credentials that
// password managers' extensions make, toJSON() is missing or throws.
import { decode, encode } from "./base64url.js";
import type { PasskeyCeremony, PasskeyProof } from "./generated/schema.js";

/** For `navigator.credentials`. With `mediation: "conditional"`, passkeys are offered in a field's autofill. */
export interface PasskeyOptions {
  mediation?: "conditional" | "optional" | "required";
  signal?: AbortSignal;
}

const withBinaryId = (entry: { id: string }) => ({ ...entry, id: decode(entry.id) });

/** Lets the browser do its part of a ceremony, and returns the answer for the server. */
export async function runCeremony(action: "create" | "get", { token, options }: PasskeyCeremony, extra?: PasskeyOptions): Promise<PasskeyProof> {
  const publicKey = {
    ...options,
    challenge: decode(options.challenge),
    user: options.user && withBinaryId(options.user),
    allowCredentials: options.allowCredentials?.map(withBinaryId),
    excludeCredentials: options.excludeCredentials?.map(withBinaryId),
  };
  const { id, type, response } = (await navigator.credentials[action]({ ...extra, publicKey })) as PublicKeyCredential;

  const answer: Record<string, unknown> = {};
  for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
    const bytes = (response as unknown as Record<string, ArrayBuffer | null>)[name];
    if (bytes) answer[name] = encode(bytes);
  }
  try {
    answer.transports = (response as AuthenticatorAttestationResponse).getTransports();
  } catch {
    // Only a new credential has them, and they are only a hint.
  }
  return { token, credential: { id, rawId: id, type, response: answer } };
}
