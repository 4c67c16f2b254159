// Fails if schema.graphqls would break a client of the released schema.
// With --record it then makes the present schema the released one, so that additions are protected too.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSchema, findBreakingChanges, findDangerousChanges, parse, print, visit } from "graphql";

/**
 * What a client of one schema could trip over in the next: anything removed or tightened, and a changed default.
 * @param {string} released
 * @param {string} next
 */
export function breakingChanges(released, next) {
  const [before, after] = [buildSchema(released), buildSchema(next)];
  const defaults = findDangerousChanges(before, after).filter((change) => change.type === "ARG_DEFAULT_VALUE_CHANGE");
  return [...findBreakingChanges(before, after), ...defaults].map((change) => change.description);
}

/** @param {string} schema */
function withoutDescriptions(schema) {
  const bare = visit(parse(schema), { leave: (node) => ("description" in node ? { ...node, description: undefined } : undefined) });
  return `# The schema as released, recorded by "make record-schema". Do not edit.\n\n${print(bare)}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const releasedFile = new URL("released.graphqls", import.meta.url);
  const released = readFileSync(releasedFile, "utf8");
  const present = withoutDescriptions(readFileSync(new URL("../../schema.graphqls", import.meta.url), "utf8"));
  const breaks = breakingChanges(released, present);
  if (breaks.length > 0) {
    console.error(`schema.graphqls would break existing clients:\n  ${breaks.join("\n  ")}`);
    process.exit(1);
  } else if (process.argv.includes("--record")) {
    writeFileSync(releasedFile, present);
  } else if (present !== released) {
    console.error('schema.graphqls has changed, and breaks nothing. Run "make record-schema" and commit the result.');
    process.exit(1);
  }
}
