import { LoginDocument, RegisterDocument, ResendVerificationDocument, VerifyEmailDocument } from "../generated/graphql";
import { mutate } from "../portero";
import { Card } from "../ui/Card";
import { Code, Email, NewPassword, ProfileFields, profileOf, type Settings } from "../ui/fields";
import { Form, type Values } from "../ui/Form";
import type { StepProps } from "./SignedOut";

export function SignUp({ settings, go, signIn }: { settings: Settings } & StepProps) {
  async function submit(values: Values) {
    const { email, password, role } = values;
    const { register } = await mutate(RegisterDocument, { input: { email, password, role, ...profileOf(values) } });
    if (register.verificationRequired) go({ name: "verify", email: register.email });
    else await signIn(mutate(LoginDocument, { input: { email, password } }));
  }

  return (
    <Card title="Create an account">
      <Form onSubmit={submit}>
        <ProfileFields settings={settings} />
        <Email />
        <NewPassword label="Password" name="password" settings={settings} />
        <div className="field">
          <label htmlFor="role">Role</label>
          <select id="role" name="role">
            {settings.roles.map((role) => (
              <option key={role} value={role}>
                {settings.rolesNeedingApproval.includes(role) ? `${role} (needs approval)` : role}
              </option>
            ))}
          </select>
        </div>
        <button>Sign up</button>
      </Form>
    </Card>
  );
}

export function VerifyEmail({ email, signIn }: { email: string } & Pick<StepProps, "signIn">) {
  async function resend() {
    await mutate(ResendVerificationDocument, { email });
    return "A new code is on its way.";
  }

  return (
    <Card title="Check your mail">
      <p>Enter the code that we sent to <strong>{email}</strong>.</p>
      <Form onSubmit={({ code }) => signIn(mutate(VerifyEmailDocument, { input: { email, code } }))}>
        <Code hint="In development, Portero prints each mail in its terminal." />
        <button>Verify</button>
      </Form>
      <Form onSubmit={resend}>
        <button className="quiet">Send a new code</button>
      </Form>
    </Card>
  );
}
