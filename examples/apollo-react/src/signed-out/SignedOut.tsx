import { useState } from "react";
import { hasCode } from "../client/session";
import { loadAccount } from "../portero";
import type { Settings } from "../ui/fields";
import { extensionsOf } from "../ui/Form";
import { Login, SecondFactor } from "./Login";
import { ForgotPassword } from "./Reset";
import { SignUp, VerifyEmail } from "./SignUp";

type Step =
  | { name: "login" | "sign-up" | "forgot" }
  | { name: "verify"; email: string }
  | { name: "second-factor"; challenge: string };

export interface StepProps {
  go: (step: Step) => void;
  /** Takes any mutation that signs in, since each may ask for the second factor. */
  signIn: (attempt: Promise<unknown>) => Promise<void>;
}

export function SignedOut({ settings }: { settings: Settings }) {
  const [step, go] = useState<Step>({ name: "login" });

  async function signIn(attempt: Promise<unknown>) {
    try {
      await attempt;
      await loadAccount();
    } catch (error) {
      if (!hasCode(error, "SECOND_FACTOR_REQUIRED")) throw error;
      go({ name: "second-factor", challenge: String(extensionsOf(error).challenge) });
    }
  }

  if (step.name === "login") return <Login go={go} signIn={signIn} />;
  return (
    <>
      {step.name === "sign-up" && <SignUp settings={settings} go={go} signIn={signIn} />}
      {step.name === "verify" && <VerifyEmail email={step.email} signIn={signIn} />}
      {step.name === "second-factor" && <SecondFactor challenge={step.challenge} signIn={signIn} />}
      {step.name === "forgot" && <ForgotPassword />}
      <nav>
        <button className="link" onClick={() => go({ name: "login" })}>Back to login</button>
      </nav>
    </>
  );
}
