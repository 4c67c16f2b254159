import { gql, type TypedDocumentNode } from "@apollo/client";
import { useQuery, useSubscription } from "@apollo/client/react";
import type { Schema, User } from "portero-client";
import { usePortero } from "portero-client/react";
import { useApi } from "./api";
import { type Note, Notes } from "./Notes";
import { Profile } from "./Profile";
import { type Roster, Team } from "./Team";

const PROFILES: TypedDocumentNode<{ profiles: (Omit<Schema.PublicProfile, "username"> | null)[] }, { ids: string[] }> = gql`
  query Profiles($ids: [ID!]!) { profiles(ids: $ids) { id name attributes } }
`;
const ACCOUNT_CHANGED = gql`subscription AccountChanged { accountChanged { id } }`;

export function Board({ user }: { user: User }) {
  const portero = usePortero();
  const notes = useApi<Note[]>("/notes");
  const team = useApi<Roster>("/team");

  // The API knows people only by their ids. One query gives all their names.
  const ids = [...new Set([...(notes.data ?? []).map((note) => note.authorId), ...(team.data?.members ?? []).map(({ id }) => id)])].sort();
  const names = useQuery(PROFILES, { variables: { ids }, skip: ids.length === 0 });
  const profiles = (names.data ?? names.previousData)?.profiles;
  const profileOf = (id: string) => profiles?.find((profile) => profile?.id === id);

  // A reader who is made an editor can write at once.
  useSubscription(ACCOUNT_CHANGED, { onData: () => void portero.reload().catch(console.error) });

  const problem = notes.error ?? team.error ?? names.error;
  return (
    <main className="board">
      {problem && <p role="alert">{problem.message}</p>}
      <Notes user={user} notes={notes.data} change={notes.change} profileOf={profileOf} />
      <div className="stack">
        <Team user={user} roster={team.data} change={team.change} profileOf={profileOf} />
        <Profile user={user} onSaved={() => names.refetch()} />
      </div>
    </main>
  );
}
