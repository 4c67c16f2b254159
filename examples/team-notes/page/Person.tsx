export interface PublicProfile {
  name: string;
  attributes: { jobTitle?: string };
}

export type ProfileOf = (id: string) => PublicProfile | null | undefined;

export function Person({ profile, detail }: { profile: ReturnType<ProfileOf>; detail?: string }) {
  const name = profile?.name ?? "A colleague";
  const initials = name.split(" ").slice(0, 2).map(([initial]) => initial).join("");
  return (
    <div className="person">
      <span className="avatar" aria-hidden>{initials}</span>
      <div>
        <strong>{name}</strong>
        <small>{[profile?.attributes.jobTitle, detail].filter(Boolean).join(" · ")}</small>
      </div>
    </div>
  );
}
