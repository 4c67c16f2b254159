// Every GraphQL operation in the source of the console and the playground fits the schema.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { buildSchema, parse, validate } from "graphql";
import ts from "typescript";

const pages = new URL("../internal/web/pages/", import.meta.url);
const schema = buildSchema(readFileSync(new URL("../schema.graphqls", import.meta.url), "utf8"), { assumeValidSDL: true });
const startsAnOperation = /^(\s|#.*\n)*((query|mutation|subscription)\b[\s\w]*[({]|\{\s*\w)/;

/** A template's placeholder counts as a number, so one that stands for part of a selection fails. */
function operationsIn(node) {
  if (ts.isStringLiteralLike(node) && startsAnOperation.test(node.text)) return [node.text];
  if (ts.isTemplateExpression(node) && startsAnOperation.test(node.head.text)) {
    return [[node.head, ...node.templateSpans.map(({ literal }) => literal)].map(({ text }) => text).join("1")];
  }
  const found = [];
  node.forEachChild((child) => void found.push(...operationsIn(child)));
  return found;
}

const files = readdirSync(pages, { recursive: true }).filter((file) => file.endsWith(".js"));
for (const page of ["console", "playground"]) {
  test(`the operations of ${page} fit the schema`, (t) => {
    const operations = files.filter((file) => file.startsWith(page)).flatMap((file) =>
      operationsIn(ts.createSourceFile(file, readFileSync(new URL(file, pages), "utf8"), ts.ScriptTarget.Latest)).map((text) => ({ file, text })));
    assert.ok(operations.length > 0, "none was found");
    t.diagnostic(`${operations.length} operations`);
    assert.deepEqual(operations.flatMap(({ file, text }) => validate(schema, parse(text)).map(({ message }) => `${file}: ${message}`)), []);
  });
}
