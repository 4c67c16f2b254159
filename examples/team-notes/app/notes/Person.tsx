import type { Profile } from "../../lib/apollo";

export function Person({ profile, detail }: { profile?: Profile | null; detail?: string }) {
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
