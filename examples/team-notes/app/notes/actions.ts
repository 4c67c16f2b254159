"use server";

import { revalidatePath } from "next/cache";
import { PorteroError } from "portero-client/server";
import { accounts } from "../../lib/admin";
import { currentUser, type Me } from "../../lib/apollo";
import { auth } from "../../lib/auth";
import { loadNotes, saveNotes } from "../../lib/notes";

export interface Outcome {
  notice?: string;
  problem?: string;
  /** What was typed, for another try. */
  typed?: Record<string, string>;
}

/** Anybody can call an action, so each checks its caller itself. */
async function asEditor(form: FormData, act: (typed: Record<string, string>, me: Me) => Promise<Outcome | void> | Outcome | void): Promise<Outcome> {
  const me = await currentUser();
  if (me.role !== "editor") return { problem: "Only an editor can do that." };
  const typed = Object.fromEntries([...form].map(([name, value]) => [name, String(value)]));
  try {
    const outcome = (await act(typed, me)) ?? {};
    revalidatePath("/notes");
    return outcome.problem ? { ...outcome, typed } : outcome;
  } catch (error) {
    if (!(error instanceof PorteroError)) throw error;
    return { problem: error.code === "NETWORK_ERROR" ? "Accounts are not available just now." : error.message, typed };
  }
}

export const postNote = async (_: Outcome, form: FormData) =>
  asEditor(form, ({ text = "" }, me) => {
    if (!text.trim() || text.length > 2000) return { problem: "A note has from 1 to 2,000 characters." };
    saveNotes([{ id: crypto.randomUUID(), text: text.trim(), authorId: me.id, createdAt: new Date().toISOString() }, ...loadNotes()]);
  });

export const deleteNote = async (_: Outcome, form: FormData) =>
  asEditor(form, ({ id }, me) => {
    const all = loadNotes();
    if (all.find((note) => note.id === id)?.authorId !== me.id) return { problem: "You have no such note." };
    saveNotes(all.filter((note) => note.id !== id));
  });

export const invite = async (_: Outcome, form: FormData) =>
  asEditor(form, async ({ email, role }) => {
    await accounts().inviteUser({ email, role });
    return { notice: "Invited. The link is in Portero's terminal." };
  });

export const makeEditor = async (_: Outcome, form: FormData) =>
  asEditor(form, async ({ id }) => void (await accounts().updateUser({ id, input: { role: "editor" } })));

/** For the page's socket. */
export const getAccessToken = async () => auth.getAccessToken();
