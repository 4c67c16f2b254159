import Link from "next/link";

export default function Home() {
  return (
    <>
      <header className="top"><h1>Team Notes</h1></header>
      <main className="card narrow">
        <p>What your team should know, in one place.</p>
        <Link href="/notes" prefetch={false}>Open the notes</Link>
      </main>
    </>
  );
}
