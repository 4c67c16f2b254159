import type { Claims } from "./verifier.js";

/** What a caller must have. With both, both must hold. */
export interface Needs {
  /** The account's role, or one of several. */
  role?: string | readonly string[];
  /** A permission in the organisation that the token is for. An owner has every one. */
  permission?: string;
}

/** Returns a function that says what claims lack, if anything. A slip in the options would otherwise let every user in. */
export function checkOf(needs: Needs): (claims: Claims) => string | undefined {
  const { role, permission } = needs;
  if (Object.keys(needs).some((name) => (name === "role" ? role === undefined : name !== "permission" || typeof permission !== "string"))) {
    throw new TypeError('requireUser takes a role or a list of roles, as in { role: "editor" }, or one permission');
  }
  const roles = role === undefined ? undefined : [role].flat();
  return (claims) => {
    if (roles && !roles.includes(claims.role)) return `This needs the role ${roles.join(" or ")}.`;
    const isGranted = claims.org_id && (claims.org_role === "owner" || (Array.isArray(claims.permissions) && claims.permissions.includes(permission!)));
    if (permission !== undefined && !isGranted) return `This needs an organisation's token with the permission ${permission}.`;
  };
}
