"use client";

import { type ReactNode, useActionState } from "react";
import { invite, type Outcome, postNote } from "./actions";

type Action = (last: Outcome, form: FormData) => Promise<Outcome>;

function Form({ action, children }: { action: Action; children: (typed: Record<string, string>) => ReactNode }) {
  const [{ notice, problem, typed = {} }, submit, isBusy] = useActionState(action, {});
  return (
    <form action={submit} aria-busy={isBusy}>
      {children(typed)}
      {problem && <p role="alert">{problem}</p>}
      {notice && <p role="status">{notice}</p>}
    </form>
  );
}

export const ActionLink = ({ action, id, label }: { action: Action; id: string; label: string }) => (
  <Form action={action}>{() => <><input type="hidden" name="id" value={id} /><button className="link">{label}</button></>}</Form>
);

export const NewNote = () => (
  <Form action={postNote}>
    {({ text }) => (
      <>
        <label className="field">
          New note
          <textarea name="text" rows={3} maxLength={2000} required defaultValue={text} placeholder="What should the team know?" />
        </label>
        <button>Post</button>
      </>
    )}
  </Form>
);

export const Invitation = () => (
  <Form action={invite}>
    {({ email }) => (
      <>
        <label className="field">Colleague's email<input name="email" type="email" required autoComplete="off" defaultValue={email} /></label>
        <label className="field">
          Role
          <select name="role"><option value="reader">Reader</option><option value="editor">Editor</option></select>
        </label>
        <button className="quiet">Invite</button>
      </>
    )}
  </Form>
);
