"use client";

import { useOrganization } from "portero-client/react";
import { useCallback, useEffect, useState } from "react";
import type { Note } from "../../lib/notes";
import { getOrganizationToken } from "./actions";
import { Person } from "./Person";

const dates = new Intl.DateTimeFormat("en", { dateStyle: "medium" });

export function Board({ organization, userId }: { organization: string; userId: string }) {
  const { status, can, fetch } = useOrganization(organization, getOrganizationToken);
  const [notes, setNotes] = useState<Note[]>();
  const [problem, setProblem] = useState("");
  const [text, setText] = useState("");

  const ask = useCallback(async (init?: RequestInit, query = "") => {
    try {
      const response = await fetch(`/api/notes${query}`, init);
      const answer = await response.json();
      if (response.ok) setNotes(answer);
      setProblem(response.ok ? "" : answer.message);
      return response.ok;
    } catch {
      setProblem("The notes are out of reach just now.");
    }
  }, [fetch]);
  useEffect(() => void ask(), [ask]);

  if (status === "outsider") return <p role="alert">You are no longer in this team.</p>;
  return (
    <section className="stack" aria-label="Notes">
      {problem && <p role="alert">{problem}</p>}
      {can("notes:write") ? (
        <form className="card" action={async () => void ((await ask({ method: "POST", body: text })) && setText(""))}>
          <label className="field" htmlFor="text">New note</label>
          <textarea id="text" rows={3} maxLength={2000} required value={text} onChange={({ target }) => setText(target.value)} placeholder="What should the team know?" />
          <button>Post</button>
        </form>
      ) : status === "member" && <p className="card">You can read the team's notes. To write some, ask its owner to make you an editor.</p>}
      {notes?.length === 0 && <p className="empty">There are no notes yet.</p>}
      {notes?.map(({ id, text, author, authorId, createdAt }) => (
        <article className="card" key={id}>
          <div className="row">
            <Person name={author} detail={dates.format(new Date(createdAt))} />
            {can("notes:write") && authorId === userId && <button className="link" onClick={() => ask({ method: "DELETE" }, `?id=${id}`)}>Delete</button>}
          </div>
          <p className="text">{text}</p>
        </article>
      ))}
    </section>
  );
}
