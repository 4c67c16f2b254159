/** Reads the options of `requireUser`. A slip in them would otherwise let every user in. */
export function rolesOf(options: { role?: string | readonly string[] }): string[] | undefined {
  const { role } = options;
  if (Object.keys(options).some((name) => name !== "role" || role === undefined)) {
    throw new TypeError('requireUser\'s only option is a role or a list of roles, as in { role: "editor" }');
  }
  return role === undefined ? undefined : [role].flat();
}
