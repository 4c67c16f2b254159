import Link from "next/link";

// This page is static, and reads no user. The proxy's guard alone keeps it for those who are logged in.
export default function Welcome() {
  return (
    <>
      <header className="top"><h1>Team Notes</h1></header>
      <main className="card narrow">
        <h2>House rules</h2>
        <p>Editors write notes and invite colleagues. Readers read. What is written here stays in the team.</p>
        <Link href="/notes">Open the notes</Link>
      </main>
    </>
  );
}
