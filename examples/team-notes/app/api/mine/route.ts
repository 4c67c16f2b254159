import { auth } from "../../../lib/auth";
import { loadNotes } from "../../../lib/notes";

/** The caller's own notes, as a file. */
export async function GET() {
  const user = await auth.getUser();
  if (!user) return Response.json({ message: "Log in first." }, { status: 401 });
  return Response.json({ author: user.name, notes: loadNotes().filter(({ authorId }) => authorId === user.sub) });
}
