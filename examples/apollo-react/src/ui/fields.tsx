import type { AccountFragment, SettingsQuery } from "../generated/graphql";
import { Field, type Values } from "./Form";

export type Settings = SettingsQuery["settings"];

export const Email = () => <Field label="Email" name="email" type="email" autoComplete="username" />;

export const Password = () => <Field label="Password" name="password" type="password" autoComplete="current-password" />;

export const Code = ({ hint }: { hint?: string }) => <Field label="Code" name="code" autoComplete="one-time-code" hint={hint} autoFocus />;

export function NewPassword({ label, name, settings }: { label: string; name: string; settings: Settings }) {
  const mixed = settings.passwordMixed ? ", with a lower-case letter, an upper-case letter and a digit" : "";
  const hint = `At least ${settings.passwordMinLength} characters${mixed}.`;
  return <Field label={label} name={name} type="password" autoComplete="new-password" hint={hint} />;
}

/** Every field of an account that exists; for a new one, the names and what the server requires. */
export function ProfileFields({ me, settings }: { me?: AccountFragment; settings: Settings }) {
  const needs = (field: string) => settings.requiredFields.includes(field);
  return (
    <div className="pairs">
      <Field label="First name" name="firstName" defaultValue={me?.firstName} autoComplete="given-name" />
      <Field label="Last name" name="lastName" defaultValue={me?.lastName ?? ""} required={needs("lastName")} autoComplete="family-name" />
      {(me || needs("phone")) && <Field label="Phone" name="phone" type="tel" defaultValue={me?.phone ?? ""} required={needs("phone")} />}
      {(me || needs("age")) && <Field label="Age" name="age" inputMode="numeric" pattern="[0-9]*" defaultValue={me?.age ?? ""} required={needs("age")} />}
    </div>
  );
}

export function profileOf({ firstName, lastName, phone, age }: Values) {
  return { firstName, lastName: lastName || null, phone: phone || null, age: age ? Number(age) : null };
}
