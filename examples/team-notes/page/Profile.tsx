import type { User } from "portero-client";
import { usePortero } from "portero-client/react";
import { Field, Form, type Values } from "./Form";

export function Profile({ user, onSaved }: { user: User; onSaved: () => Promise<unknown> }) {
  const portero = usePortero();

  async function save({ firstName, lastName, "attributes.jobTitle": jobTitle }: Values) {
    await portero.updateProfile({ firstName, lastName: lastName || null, attributes: { jobTitle: jobTitle || null } });
    await onSaved();
    return "Saved.";
  }

  return (
    <section className="card" aria-labelledby="profile">
      <h2 id="profile">Your profile</h2>
      <Form onSubmit={save}>
        <div className="pair">
          <Field label="First name" name="firstName" defaultValue={user.firstName} />
          <Field label="Last name" name="lastName" defaultValue={user.lastName ?? ""} required={false} />
        </div>
        <Field label="Job title" name="attributes.jobTitle" defaultValue={user.attributes.jobTitle ?? ""} required={false} />
        <button className="quiet">Save</button>
      </Form>
    </section>
  );
}
