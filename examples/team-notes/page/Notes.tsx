import type { User } from "portero-client";
import type { Change } from "./api";
import { Form } from "./Form";
import { Person, type ProfileOf } from "./Person";

export interface Note {
  id: string;
  text: string;
  authorId: string;
  createdAt: string;
}

const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function Notes({ user, notes, change, profileOf }: { user: User; notes?: Note[]; change: Change; profileOf: ProfileOf }) {
  const isEditor = user.role === "editor";
  return (
    <section className="stack" aria-label="Notes">
      <div className="card">
        {isEditor ? (
          <Form onSubmit={({ text }) => change("POST", "", { text })}>
            <label className="field">
              New note
              <textarea name="text" rows={3} maxLength={2000} required placeholder="What should the team know?" />
            </label>
            <button>Post</button>
          </Form>
        ) : (
          <p>You can read the team's notes. To write some, ask an editor to make you one.</p>
        )}
      </div>
      {notes?.length === 0 && <p className="empty">There are no notes yet.</p>}
      {notes?.map(({ id, text, authorId, createdAt }) => (
        <article className="card" key={id}>
          <div className="row">
            <Person profile={profileOf(authorId)} detail={dates.format(new Date(createdAt))} />
            {isEditor && authorId === user.id && <Form onSubmit={() => change("DELETE", `/${id}`)}><button className="link">Delete</button></Form>}
          </div>
          <p className="text">{text}</p>
        </article>
      ))}
    </section>
  );
}
