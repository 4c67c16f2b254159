import { accounts } from "../../lib/admin";
import { currentUser, profilesOf } from "../../lib/apollo";
import { auth } from "../../lib/auth";
import { loadNotes } from "../../lib/notes";
import { deleteNote, makeEditor } from "./actions";
import { ActionLink, Invitation, NewNote } from "./Forms";
import { Live } from "./Live";
import { Person } from "./Person";

const dates = new Intl.DateTimeFormat("en", { dateStyle: "medium" });

export default async function Notes() {
  const [{ email }, me] = [await auth.requireUser(), await currentUser()];
  const isEditor = me.role === "editor";
  const notes = loadNotes();
  const members = (await accounts().users({ filter: { status: "ACTIVE" }, first: 100 })).nodes.reverse();
  const invited = isEditor ? (await accounts().invitations({ first: 100 })).nodes : [];
  const profileOf = await profilesOf([...notes.map(({ authorId }) => authorId), ...members.map(({ id }) => id)]);

  return (
    <>
      <header className="top">
        <h1>Team Notes</h1>
        <span className="who">{email}</span>
        <a href="/portero/account?return_to=/notes">Account</a>
        <a href="/portero/logout">Log out</a>
      </header>
      <main className="board">
        <section className="stack" aria-label="Notes">
          <div className="card">{isEditor ? <NewNote /> : <p>You can read the team's notes. To write some, ask an editor to make you one.</p>}</div>
          {notes.length === 0 && <p className="empty">There are no notes yet.</p>}
          {notes.map(({ id, text, authorId, createdAt }) => (
            <article className="card" key={id}>
              <div className="row">
                <Person profile={profileOf(authorId)} detail={dates.format(new Date(createdAt))} />
                {isEditor && authorId === me.id && <ActionLink action={deleteNote} id={id} label="Delete" />}
              </div>
              <p className="text">{text}</p>
            </article>
          ))}
        </section>
        <section className="card" aria-labelledby="team">
          <h2 id="team">Team</h2>
          <ul className="stack">
            {members.map(({ id, role }) => (
              <li className="row" key={id}>
                <Person profile={profileOf(id)} />
                {isEditor && role === "reader" ? <ActionLink action={makeEditor} id={id} label="Make editor" /> : <span className="badge">{role}</span>}
              </li>
            ))}
            {invited.map(({ email }) => <li className="row" key={email}><small>{email}</small><span className="badge waiting">invited</span></li>)}
          </ul>
          {isEditor && <Invitation />}
          <p className="row"><a href="/welcome">House rules</a><a href="/api/notes" download="notes.json">Download my notes</a></p>
        </section>
      </main>
      <Live endpoint={auth.endpoint} />
    </>
  );
}
