import { randomUUID } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Router } from "express";
import { anyMember, editorsOnly } from "./account.js";

/** @typedef {{ id: string, text: string, authorId: string, createdAt: string }} Note */

// A file stands in for your database. A note keeps only its author's id, so a new name shows on old notes.
const file = join(process.env.DATA_DIR ?? "data", "notes.json");

/** @returns {Note[]} newest first */
const load = () => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : []);

/** @param {Note[]} all */
function save(all) {
  writeFileSync(`${file}.new`, JSON.stringify(all));
  renameSync(`${file}.new`, file);
}

export const notes = Router();

notes.get("/", anyMember, (_request, response) => {
  response.json(load());
});

notes.post("/", editorsOnly, (request, response) => {
  const text = typeof request.body?.text === "string" ? request.body.text.trim() : "";
  if (!text || text.length > 2000) return void response.status(400).json({ message: "A note has from 1 to 2,000 characters." });
  const note = { id: randomUUID(), text, authorId: request.auth.sub, createdAt: new Date().toISOString() };
  save([note, ...load()]);
  response.status(201).json(note);
});

notes.delete("/:id", editorsOnly, (request, response) => {
  const all = load();
  const note = all.find(({ id }) => id === request.params.id);
  if (note?.authorId !== request.auth.sub) return void response.status(404).json({ message: "You have no such note." });
  save(all.filter((other) => other !== note));
  response.json(note);
});
