import type { User } from "portero-client";
import type { Change } from "./api";
import { Field, Form, type Values } from "./Form";
import { Person, type ProfileOf } from "./Person";

export interface Roster {
  members: { id: string; role: string }[];
  invited: { email: string; role: string }[];
}

export function Team({ user, roster, change, profileOf }: { user: User; roster?: Roster; change: Change; profileOf: ProfileOf }) {
  const isEditor = user.role === "editor";

  async function invite({ email, role }: Values) {
    await change("POST", "/invitations", { email, role });
    return "Invited. The link is in Portero's terminal.";
  }

  return (
    <section className="card" aria-labelledby="team">
      <h2 id="team">Team</h2>
      <ul className="stack">
        {roster?.members.map(({ id, role }) => (
          <li className="row" key={id}>
            <Person profile={profileOf(id)} />
            {isEditor && role === "reader"
              ? <Form onSubmit={() => change("PUT", `/editors/${id}`)}><button className="link">Make editor</button></Form>
              : <span className="badge">{id === user.id ? user.role : role}</span>}
          </li>
        ))}
        {roster?.invited.map(({ email }) => (
          <li className="row" key={email}><small>{email}</small><span className="badge waiting">invited</span></li>
        ))}
      </ul>
      {isEditor && (
        <Form onSubmit={invite}>
          <Field label="Colleague's email" name="email" type="email" autoComplete="off" />
          <label className="field">
            Role
            <select name="role">
              <option value="reader">Reader</option>
              <option value="editor">Editor</option>
            </select>
          </label>
          <button className="quiet">Invite</button>
        </Form>
      )}
    </section>
  );
}
