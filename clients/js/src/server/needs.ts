import type { Claims } from "./verifier.js";

/** What a caller must have. All that is given must hold. */
export interface Needs {
  /** The account's role, or one of several. */
  role?: string | readonly string[];
  /** A permission in the organisation that the token is for. An owner's session has every one. */
  permission?: string;
  /** Lets in OAuth clients and personal tokens that have this scope, or all of these. A person's own session has every one. */
  scope?: string | readonly string[];
}

/** Returns a function that says what claims lack, if anything. A slip in the options would otherwise let every user in. */
export function checkOf(needs: Needs): (claims: Claims) => string | undefined {
  const { role, permission, scope = [] } = needs;
  const isSound = ([name, value]: [string, unknown]) => (name === "permission" ? typeof value === "string" : ["role", "scope"].includes(name) && value !== undefined);
  if (!Object.entries(needs).every(isSound)) {
    throw new TypeError('requireUser takes a role or a list of roles, as in { role: "editor" }, one permission, or scopes');
  }
  const roles = role === undefined ? undefined : [role].flat();
  const scopes = [scope].flat();
  return (claims) => {
    const isClients = !claims.sid && "client_id" in claims;
    if (isClients && !scopes.every((one) => String(claims.scope).split(" ").includes(one))) return `This needs the scope ${scopes.join(" and ")}.`;
    if (roles && !roles.includes(claims.role)) return `This needs the role ${roles.join(" or ")}.`;
    const isOwner = claims.org_role === "owner" && !isClients;
    const isGranted = claims.org_id && (isOwner || (Array.isArray(claims.permissions) && claims.permissions.includes(permission!)));
    if (permission !== undefined && !isGranted) return `This needs an organisation's token with the permission ${permission}.`;
  };
}
