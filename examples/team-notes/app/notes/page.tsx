import { myTeams } from "../../lib/apollo";
import { auth, url } from "../../lib/auth";
import { Board } from "./Board";
import { Live } from "./Live";

// The URL names the team, so each tab can show another.
export default async function Notes({ searchParams }: { searchParams: Promise<{ organization?: string }> }) {
  const [user, teams, { organization: slug }] = [await auth.requireUser(), await myTeams(), await searchParams];
  const shown = teams.find(({ organization }) => !slug || organization.slug === slug);

  return (
    <>
      <header className="top">
        <h1>Team Notes</h1>
        <span className="who">{user.email}</span>
        <a href="/portero/account?return_to=/notes">Account</a>
        <a href="/portero/logout">Log out</a>
      </header>
      <main className="board">
        {shown
          ? <Board key={shown.organization.id + shown.role} organization={shown.organization.id} userId={user.sub} />
          : <p className="empty">{slug ? "You are not in that team." : "Create a team, or ask a colleague to invite you."}</p>}
        <nav className="card" aria-labelledby="teams">
          <h2 id="teams">Your teams</h2>
          <ul className="stack">
            {teams.map(({ organization: { slug, name }, role }) => (
              <li className="row" key={slug}>
                <a href={`?organization=${slug}`} aria-current={slug === shown?.organization.slug && "page"}>{name}</a>
                <span className="badge">{role}</span>
              </li>
            ))}
          </ul>
          <p className="row">
            {shown && <a href={`${url}/auth/organization?id=${shown.organization.id}`}>Members and settings</a>}
            <a href={`${url}/auth/new-organization`}>Create a team</a>
          </p>
          <p className="row"><a href="/welcome">House rules</a><a href="/api/mine" download="notes.json">Download my notes</a></p>
        </nav>
      </main>
      <Live endpoint={auth.endpoint} />
    </>
  );
}
