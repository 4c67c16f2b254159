import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { breakingChanges } from "../tools/release/schema.js";

const schema = readFileSync(new URL("../schema.graphqls", import.meta.url), "utf8");

test("the compatibility check refuses a break and allows an addition", () => {
  for (const [from, to] of [
    ["emailVerified: Boolean!", "verified: Boolean!"],
    ["accessToken: String!", "accessToken: String"],
    ["registrationId: ID", "registrationId: ID!"],
    ["first: Int = 20", "first: Int = 10"],
  ]) {
    assert.equal(breakingChanges(schema, schema.replace(from, to)).length, 1, to);
  }
  assert.deepEqual(breakingChanges(schema, schema.replace("type User {", "type User { nickname: String")), []);
});
