import { hasCode } from "../client/session";
import { BeginPasskeyLoginDocument, CompleteLoginDocument, LoginDocument, LoginWithPasskeyDocument } from "../generated/graphql";
import { mutate } from "../portero";
import { Card } from "../ui/Card";
import { Code, Email, Password } from "../ui/fields";
import { Form, type Values } from "../ui/Form";
import { getPasskey } from "../webauthn";
import type { StepProps } from "./SignedOut";

export function Login({ go, signIn }: StepProps) {
  async function withPassword({ email, password }: Values) {
    try {
      await signIn(mutate(LoginDocument, { input: { email, password } }));
    } catch (error) {
      if (!hasCode(error, "EMAIL_NOT_VERIFIED")) throw error;
      go({ name: "verify", email });
    }
  }

  async function withPasskey() {
    const { token, options } = (await mutate(BeginPasskeyLoginDocument, {})).beginPasskeyLogin;
    await signIn(mutate(LoginWithPasskeyDocument, { token, credential: await getPasskey(options) }));
  }

  return (
    <>
      <Card title="Log in">
        <Form onSubmit={withPassword}>
          <Email />
          <Password />
          <button>Log in</button>
        </Form>
        <Form onSubmit={withPasskey}>
          <button className="quiet">Use a passkey</button>
        </Form>
      </Card>
      <nav>
        <button className="link" onClick={() => go({ name: "sign-up" })}>Create an account</button>
        <button className="link" onClick={() => go({ name: "forgot" })}>Forgot your password?</button>
      </nav>
    </>
  );
}

export function SecondFactor({ challenge, signIn }: { challenge: string } & Pick<StepProps, "signIn">) {
  return (
    <Card title="One more step">
      <Form onSubmit={({ code }) => signIn(mutate(CompleteLoginDocument, { challenge, code }))}>
        <Code hint="From your authenticator app, or one of your recovery codes." />
        <button>Continue</button>
      </Form>
    </Card>
  );
}
