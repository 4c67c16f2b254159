import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import type { ScopedClaims } from "portero-client/server";

export interface Note {
  id: string;
  organizationId: string;
  text: string;
  authorId: string;
  author: string;
  createdAt: string;
}

// A file stands in for your database.
const file = `${process.env.DATA_DIR ?? "data"}/notes.json`;

/** Newest first. */
export const loadNotes = (): Note[] => (existsSync(/* turbopackIgnore: true */ file) ? JSON.parse(readFileSync(/* turbopackIgnore: true */ file, "utf8")) : []);

export function saveNotes(all: Note[]) {
  writeFileSync(`${file}.new`, JSON.stringify(all));
  renameSync(`${file}.new`, file);
}

export const notesOf = (organizationId?: string) => loadNotes().filter((note) => note.organizationId === organizationId);

/** Returns what is wrong with the text, if anything. */
export function addNote({ sub, name = "Somebody", org_id }: ScopedClaims, typed: string) {
  const text = typed.trim();
  if (!text || text.length > 2000) return "A note has from 1 to 2,000 characters.";
  saveNotes([{ id: crypto.randomUUID(), organizationId: org_id!, text, authorId: sub, author: name, createdAt: new Date().toISOString() }, ...loadNotes()]);
}
