import { CombinedGraphQLErrors } from "@apollo/client";
import { type ComponentProps, createContext, type ReactNode, type SubmitEvent, use, useId, useState } from "react";

export type Values = Record<string, string>;

interface Outcome {
  notice?: string | void;
  problem?: string;
  fields?: Values;
}

const FieldProblems = createContext<Values | undefined>(undefined);

export function extensionsOf(error: unknown) {
  return (CombinedGraphQLErrors.is(error) && error.errors[0].extensions) || {};
}

function failure(error: unknown): Outcome {
  return { problem: (error as Error).message, fields: extensionsOf(error).fields as Values | undefined };
}

interface FormProps {
  /** Gets the fields, and the name and value of the button that was pressed. It may return a notice to show. */
  onSubmit: (values: Values) => Promise<string | void>;
  children: ReactNode;
}

export function Form({ onSubmit, children }: FormProps) {
  const [outcome, setOutcome] = useState<Outcome>({});
  const [busy, setBusy] = useState(false);

  async function submit(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    if (busy) return;
    const form = event.currentTarget;
    const values = Object.fromEntries(new FormData(form, event.nativeEvent.submitter)) as Values;
    setBusy(true);
    setOutcome({});
    try {
      setOutcome({ notice: await onSubmit(values) });
      form.reset();
    } catch (error) {
      setOutcome(failure(error));
    }
    setBusy(false);
  }

  return (
    <form onSubmit={submit} aria-busy={busy}>
      <FieldProblems value={outcome.fields}>{children}</FieldProblems>
      {outcome.problem && <p role="alert">{outcome.problem}</p>}
      {outcome.notice ? <p role="status">{outcome.notice}</p> : null}
    </form>
  );
}

/** An input that shows what the server found wrong with the field of its name. */
export function Field({ label, hint, name, ...input }: { label: string; hint?: string; name: string } & ComponentProps<"input">) {
  const id = useId();
  const problem = use(FieldProblems)?.[name];
  const note = problem ? `${label} ${problem}` : hint;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input id={id} name={name} required aria-invalid={Boolean(problem)} aria-describedby={note && `${id}-note`} {...input} />
      {note && <small id={`${id}-note`}>{note}</small>}
    </div>
  );
}
