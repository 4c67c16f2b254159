// The fields that several forms about an account share.
import { attributeFields, attributePatch } from "./attributes.js";

/**
 * @import { Field } from "./form.js"
 * @import { Context, Settings, User } from "./types.js"
 */

const verbatim = { autocapitalize: "off", spellcheck: "false" };

/** @type {Field} */
export const emailField = { name: "email", label: "Email", required: true, attributes: { inputmode: "email", ...verbatim } };

/**
 * The roles that this admin can give.
 * @param {Context} context
 * @param {string} [value]
 * @returns {Field}
 */
export function roleField({ me, settings }, value = settings.roles[0]) {
  const roles = new Set([...settings.roles, ...settings.assignedRoles, "admin", me.role, value]);
  return { name: "role", label: "Role", value, options: [...roles].map((role) => [role, role]) };
}

/**
 * @param {Settings} settings
 * @returns {Field}
 */
export const passwordField = ({ passwordMinLength, passwordMixed }) => ({
  name: "password",
  label: "Password",
  hint: `At least ${passwordMinLength} characters${passwordMixed ? ", with a lower-case letter, an upper-case letter and a digit" : ""}.`,
  attributes: { type: "password", autocomplete: "new-password" },
});

/**
 * The name, and the phone and age where the app requires them or the account has them.
 * @param {Settings} settings
 * @param {User} [user]
 * @returns {Field[]}
 */
export function profileFields({ requiredFields }, user) {
  /** @type {Field[]} */
  const rare = [
    { name: "phone", label: "Phone", value: user?.phone ?? "", attributes: { type: "tel" } },
    { name: "age", label: "Age", value: user?.age?.toString(), attributes: { type: "number" } },
  ];
  return [
    { name: "firstName", label: "First name", value: user?.firstName, required: true },
    { name: "lastName", label: "Last name", value: user?.lastName ?? "" },
    ...rare.filter(({ name, value }) => value || requiredFields.includes(name)),
    { name: "username", label: "Username", value: user?.username ?? "", hint: "Optional. It also works at login.", attributes: verbatim },
    { name: "externalId", label: "External id", value: user?.externalId ?? "", hint: "Optional. Its id in another system.", attributes: verbatim },
  ].map((field) => ({ required: !user && requiredFields.includes(field.name), ...field, half: true }));
}

/** The attributes of a new account, under a heading. @param {Settings} settings */
export const attributeSection = (settings) => attributeFields(settings).map((field, i) => (i === 0 ? { ...field, section: "Attributes" } : field));

/**
 * The API's input for a form's values. An empty one becomes null.
 * @param {Settings} settings
 * @param {Record<string, string>} values
 * @returns {Record<string, unknown>}
 */
export function toInput(settings, values) {
  const own = Object.entries(values).filter(([name]) => !name.startsWith("attributes."));
  const input = Object.fromEntries(own.map(([name, text]) => [name, text === "" ? null : name === "age" ? Number(text) : text]));
  return { ...input, attributes: attributePatch(settings, values) };
}
