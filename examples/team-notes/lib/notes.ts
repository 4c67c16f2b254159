import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";

export interface Note {
  id: string;
  text: string;
  authorId: string;
  createdAt: string;
}

// A file stands in for your database. A note keeps only its author's id, so a new name shows on old notes.
const file = `${process.env.DATA_DIR ?? "data"}/notes.json`;

/** Newest first. */
export const loadNotes = (): Note[] => (existsSync(/* turbopackIgnore: true */ file) ? JSON.parse(readFileSync(/* turbopackIgnore: true */ file, "utf8")) : []);

export function saveNotes(all: Note[]) {
  writeFileSync(`${file}.new`, JSON.stringify(all));
  renameSync(`${file}.new`, file);
}
