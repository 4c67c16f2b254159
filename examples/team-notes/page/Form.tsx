import type { PorteroError } from "portero-client";
import { type ComponentProps, createContext, type ReactNode, type SubmitEvent, use, useId, useState } from "react";

export type Values = Record<string, string>;

interface Outcome {
  notice?: string | void;
  problem?: string;
  fields?: Values;
}

const FieldProblems = createContext<Values | undefined>(undefined);

interface FormProps {
  /** Gets the fields. It may return a notice to show. */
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
    const values = Object.fromEntries(new FormData(form)) as Values;
    setBusy(true);
    setOutcome({});
    try {
      setOutcome({ notice: await onSubmit(values) });
      form.reset();
    } catch (error) {
      const { message, fields } = error as PorteroError;
      const isMarked = Object.keys(fields ?? {}).some((name) => form.querySelector(`input[name="${name}"]`));
      setOutcome({ problem: isMarked ? "Please correct the marked field." : message, fields });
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
