import type { ReactNode } from "react";

export function Card({ title, badge, children }: { title: string; badge?: ReactNode; children: ReactNode }) {
  return (
    <section className="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {badge}
      </header>
      {children}
    </section>
  );
}

export function Badge({ good, children }: { good: boolean; children: ReactNode }) {
  return <span className={good ? "badge good" : "badge"}>{children}</span>;
}
