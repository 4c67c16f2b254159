import { type Claims, createVerifier, PorteroError } from "portero-client/server";
import { url } from "../../../lib/auth";
import { loadNotes, saveNotes } from "../../../lib/notes";

// This API takes an organisation's token and no cookie, so it could as well be a service of its own.
const verify = createVerifier({ url });
const statuses: Record<string, number> = { UNAUTHENTICATED: 401, FORBIDDEN: 403 };
const refuse = (status: number, message: string) => Response.json({ message }, { status });

/** Answers with the notes of the token's organisation, after any change. The request never names one. */
const route = (permission: string, change?: (caller: Claims, request: Request) => Promise<Response | void>) => async (request: Request) => {
  const caller = await verify(request.headers.get("authorization"), { permission }).catch((error: PorteroError) => error);
  if (caller instanceof PorteroError) return refuse(statuses[caller.code] ?? 503, statuses[caller.code] ? caller.message : "Try again shortly.");
  return (await change?.(caller, request)) ?? Response.json(loadNotes().filter(({ organizationId }) => organizationId === caller.org_id));
};

export const GET = route("notes:read");

export const POST = route("notes:write", async ({ sub, name, org_id }, request) => {
  const text = (await request.text()).trim();
  if (!text || text.length > 2000) return refuse(400, "A note has from 1 to 2,000 characters.");
  saveNotes([{ id: crypto.randomUUID(), organizationId: org_id!, text, authorId: sub, author: name, createdAt: new Date().toISOString() }, ...loadNotes()]);
});

export const DELETE = route("notes:write", async ({ sub, org_id }, request) => {
  const [id, all] = [new URL(request.url).searchParams.get("id"), loadNotes()];
  const kept = all.filter((note) => note.id !== id || note.authorId !== sub || note.organizationId !== org_id);
  if (kept.length === all.length) return refuse(404, "You have no such note.");
  saveNotes(kept);
});
