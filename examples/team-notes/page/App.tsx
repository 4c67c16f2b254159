import { usePortero, useSession } from "portero-client/react";
import { useState } from "react";
import { Board } from "./Board";
import { Join, LogIn, ResetPassword } from "./SignIn";

export function App() {
  const portero = usePortero();
  const { user } = useSession();
  return (
    <>
      <header className="top">
        <h1>Team Notes</h1>
        {user && <span className="who">{user.email}</span>}
        {user && <button className="quiet" onClick={portero.logout}>Log out</button>}
      </header>
      <Page />
    </>
  );
}

function Page() {
  const { status, user, error } = useSession();
  const token = new URLSearchParams(location.search).get("token") ?? "";
  const [path, setPath] = useState(location.pathname);

  function goHome() {
    history.replaceState(null, "", "/");
    setPath("/");
  }

  if (path === "/join") return <Join token={token} onJoined={goHome} />;
  if (path === "/reset-password") return <ResetPassword token={token} />;
  if (status === "loading") return <main className="narrow">{error && <p role="alert">{error.message}</p>}</main>;
  return user ? <Board key={user.id} user={user} /> : <LogIn />;
}
