import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";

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
