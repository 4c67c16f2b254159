import { createVerifier, PorteroError, type ScopedClaims } from "portero-client/server";
import { url } from "../../../lib/auth";
import { addNote, loadNotes, notesOf, saveNotes } from "../../../lib/notes";

// This API takes an organisation's token and no cookie, so it could as well be a service of its own.
// Since it names a scope, it takes personal tokens too.
const verify = createVerifier({ url });
const statuses: Record<string, number> = { UNAUTHENTICATED: 401, FORBIDDEN: 403 };
const refuse = (status: number, message: string) => Response.json({ message }, { status });

/** Answers with the notes of the token's organisation, after any change. The request never names one. */
const route = (permission: string, change?: (caller: ScopedClaims, request: Request) => Promise<Response | void>) => async (request: Request) => {
  const caller = await verify(request.headers.get("authorization"), { permission, scope: permission }).catch((error: PorteroError) => error);
  if (caller instanceof PorteroError) return refuse(statuses[caller.code] ?? 503, statuses[caller.code] ? caller.message : "Try again shortly.");
  return (await change?.(caller, request)) ?? Response.json(notesOf(caller.org_id));
};

export const GET = route("notes:read");

export const POST = route("notes:write", async (caller, request) => {
  const problem = addNote(caller, await request.text());
  if (problem) return refuse(400, problem);
});

export const DELETE = route("notes:write", async ({ sub, org_id }, request) => {
  const [id, all] = [new URL(request.url).searchParams.get("id"), loadNotes()];
  const kept = all.filter((note) => note.id !== id || note.authorId !== sub || note.organizationId !== org_id);
  if (kept.length === all.length) return refuse(404, "You have no such note.");
  saveNotes(kept);
});
