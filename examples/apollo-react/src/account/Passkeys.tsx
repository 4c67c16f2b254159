import { type AccountFragment, AddPasskeyDocument, BeginPasskeyRegistrationDocument, RemovePasskeyDocument } from "../generated/graphql";
import { loadAccount, mutate } from "../portero";
import { Card } from "../ui/Card";
import { Password } from "../ui/fields";
import { Field, Form, type Values } from "../ui/Form";
import { createPasskey } from "../webauthn";

const day = (time: string) => new Date(time).toLocaleDateString(undefined, { dateStyle: "medium" });

async function submit({ password, name, remove }: Values) {
  if (remove) {
    await mutate(RemovePasskeyDocument, { id: remove, password });
  } else {
    const { token, options } = (await mutate(BeginPasskeyRegistrationDocument, { password })).beginPasskeyRegistration;
    await mutate(AddPasskeyDocument, { token, credential: await createPasskey(options), name: name || null });
  }
  await loadAccount();
}

export function Passkeys({ me }: { me: AccountFragment }) {
  return (
    <Card title="Passkeys">
      <Form onSubmit={submit}>
        <p>Log in with your fingerprint, face or PIN. Adding or removing a passkey needs your password.</p>
        <div className="pairs">
          <Password />
          <Field label="Name of the new passkey" name="name" required={false} placeholder="My laptop" />
        </div>
        <button>Add a passkey</button>
        {me.passkeys.length > 0 && (
          <ul className="rows">
            {me.passkeys.map(({ id, name, createdAt, lastUsedAt }) => (
              <li key={id}>
                <div>
                  <strong>{name}</strong>
                  <small>Added {day(createdAt)}, {lastUsedAt ? `last used ${day(lastUsedAt)}` : "never used"}</small>
                </div>
                <button className="quiet danger" name="remove" value={id} aria-label={`Remove ${name}`}>Remove</button>
              </li>
            ))}
          </ul>
        )}
      </Form>
    </Card>
  );
}
