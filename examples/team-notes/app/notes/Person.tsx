export function Person({ name, detail }: { name: string; detail: string }) {
  const initials = name.split(" ").slice(0, 2).map(([initial]) => initial).join("");
  return (
    <div className="person">
      <span className="avatar" aria-hidden>{initials}</span>
      <div><strong>{name}</strong><small>{detail}</small></div>
    </div>
  );
}
