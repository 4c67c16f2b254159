import { useState } from "react";
import { RequestPasswordResetDocument, ResetPasswordDocument } from "../generated/graphql";
import { mutate } from "../portero";
import { Card } from "../ui/Card";
import { Email, NewPassword, type Settings } from "../ui/fields";
import { Form, type Values } from "../ui/Form";

export function ForgotPassword() {
  async function submit({ email }: Values) {
    await mutate(RequestPasswordResetDocument, { email });
    return `If ${email} has an account, a link is on its way.`;
  }

  return (
    <Card title="Reset your password">
      <Form onSubmit={submit}>
        <Email />
        <button>Send a link</button>
      </Form>
    </Card>
  );
}

export function ResetPassword({ settings }: { settings: Settings }) {
  const [done, setDone] = useState(false);

  async function submit({ newPassword }: Values) {
    const token = new URLSearchParams(location.search).get("token") ?? "";
    await mutate(ResetPasswordDocument, { input: { token, newPassword } });
    setDone(true);
  }

  return (
    <>
      <Card title="Choose a new password">
        {done ? (
          <p role="status">Your password has been changed. Log in with it now.</p>
        ) : (
          <Form onSubmit={submit}>
            <NewPassword label="New password" name="newPassword" settings={settings} />
            <button>Save the password</button>
          </Form>
        )}
      </Card>
      <nav>
        <a href="/">Back to login</a>
      </nav>
    </>
  );
}
