// Writes src/generated from schema.graphqls. With --check, it fails if that is out of date.
import { readFileSync, writeFileSync } from "node:fs";
import { codegen } from "@graphql-codegen/core";
import * as typescript from "@graphql-codegen/typescript";
import { buildASTSchema, getDirectiveValues, getNamedType, isNonNullType, isObjectType, isRequiredArgument, parse } from "graphql";

/** @typedef {import("graphql").GraphQLField<unknown, unknown>} Field */

const source = parse(readFileSync(new URL("../../../schema.graphqls", import.meta.url), "utf8"));
const schema = buildASTSchema(source);
const queries = Object.values(schema.getQueryType()?.getFields() ?? {});
const mutations = Object.values(schema.getMutationType()?.getFields() ?? {});

/** Fields that cost the server further reads, or repeat others. The methods do not select them. */
const unselected = ["sessions", "passkeys", "identities", "businessProfile", "edges", "user", "actor", "memberships", "membership", "members", "invitations",
  "connectedApps", "personalTokens", "oauth", "sso"];
/** The session calls these itself. */
const noMethod = ["refreshSession", "logout"];

/** @param {Field} field */
function accessOf({ astNode }) {
  const directive = schema.getDirective("access");
  return (directive && astNode && getDirectiveValues(directive, astNode)) ?? {};
}

/**
 * @param {import("graphql").GraphQLType} type
 * @returns {string}
 */
function selectionOf(type) {
  const named = getNamedType(type);
  if (!isObjectType(named)) return "";
  const fields = Object.values(named.getFields()).filter(({ name }) => !unselected.includes(name));
  return `{${fields.map((field) => field.name + selectionOf(field.type)).join(" ")}}`;
}

/** @param {Field} field */
const rootOf = (field) => (queries.includes(field) ? "Query" : "Mutation");
/** @param {Field} field */
const signsIn = ({ type }) => getNamedType(type).name === "AuthPayload";

/**
 * A field as the `Operation` of graphql.ts.
 * @param {Field} field
 */
function operationOf(field) {
  const signature = field.args.map(({ name, type, defaultValue }) => {
    const optional = defaultValue !== undefined && isNonNullType(type);
    return `${name}:${optional ? type.ofType : type}`;
  });
  const text = JSON.stringify(`${field.name}${signature.length ? `(${signature})` : ""}`);
  const isUser = getNamedType(field.type).name === "User";
  const selection = signsIn(field) ? "" : selectionOf(field.type);
  return selection ? `[${text}, ${isUser ? "userFields" : JSON.stringify(selection)}]` : `[${text}]`;
}

/**
 * A field as a method. An `input` that is the only argument is passed bare.
 * @param {Field} field
 */
function methodOf(field) {
  const { name, args, description } = field;
  const all = `Schema.${rootOf(field)}${name[0].toUpperCase()}${name.slice(1)}Args`;
  const type = args.length === 1 && args[0].name === "input" ? `Schema.${getNamedType(args[0].type)}` : all;
  const parameter = args.length ? `input${args.some(isRequiredArgument) ? "" : "?"}: ${type}` : "";
  const result = signsIn(field) ? "User" : `Selected<Schema.${rootOf(field)}["${name}"]>`;
  const method = name.replace(/^admin(.)/, (_, initial) => initial.toLowerCase());
  return `  /** ${description?.replaceAll("\n", " ")} */\n  ${method}(${parameter}): Promise<${result}>;\n`;
}

/** @type {(name: string, fields: Field[]) => string} */
const table = (name, fields) => `export const ${name}: Operation[] = [\n${fields.map((field) => `  ${operationOf(field)},\n`).join("")}];\n`;
/** @type {(name: string, fields: Field[]) => string} */
const methods = (name, fields) => `export interface ${name} {\n${fields.map(methodOf).join("")}}\n`;

/** @param {string} types */
const withAttributes = (types) =>
  `import type { AttributeChanges, Attributes } from "../attributes.js";\n${types}`
    .replace(/(type User = .*?attributes: )[^;]+/s, "$1Attributes")
    .replaceAll("attributes: Scalars['JSON']['output']", "attributes: Partial<Attributes>")
    .replaceAll("attributes?: InputMaybe<Scalars['JSON']['input']>", "attributes?: InputMaybe<AttributeChanges>");

/** These have an entry of their own, so that an app with no organisations does not carry them. */
const ofOrganizations = [...queries, ...mutations].filter((field) => accessOf(field).level !== "ADMIN" && !signsIn(field) && /organization|member|domain|sso|scim/i.test(field.name));
const own = mutations.filter((field) => accessOf(field).level !== "ADMIN" && !noMethod.includes(field.name) && !ofOrganizations.includes(field));
const byKey = [...queries, ...mutations].filter((field) => accessOf(field).key);
const imports = 'import type { Operation } from "../graphql.js";\nimport type * as Schema from "./schema.js";';

const files = {
  "schema.ts": withAttributes(await codegen({
    filename: "schema.ts",
    schema: source,
    documents: [],
    plugins: [{ typescript: {} }],
    pluginMap: { typescript },
    config: { enumsAsTypes: true, skipTypename: true, scalars: { Time: "string", JSON: "any" }, avoidOptionals: { field: true } },
  })),
  "account.ts": [
    `${imports}\n`,
    "/** A type of the schema, with the fields that the methods select. */",
    "export type Selected<T> = 0 extends 1 & T ? T : T extends (infer Item)[] ? Selected<Item>[]",
    `  : T extends object ? { [K in keyof T as Exclude<K, ${unselected.map((name) => `"${name}"`).join(" | ")}>]: Selected<T[K]> } : T;\n`,
    "export type User = Selected<Schema.User>;\n",
    `export const userFields = "${selectionOf(/** @type {import("graphql").GraphQLType} */ (schema.getType("User")))}";\n`,
    table("signIns", own.filter(signsIn)),
    table("accountMutations", own.filter((field) => !signsIn(field))),
    methods("AccountMethods", own),
  ].join("\n"),
  "organizations.ts": [
    `${imports}\nimport type { Selected } from "./account.js";\n`,
    table("organizationQueries", ofOrganizations.filter((field) => rootOf(field) === "Query")),
    table("organizationMutations", ofOrganizations.filter((field) => rootOf(field) === "Mutation")),
    methods("OrganizationMethods", ofOrganizations),
  ].join("\n"),
  "admin.ts": [
    `${imports}\nimport { type Selected, userFields } from "./account.js";\n`,
    table("adminQueries", byKey.filter((field) => rootOf(field) === "Query")),
    table("adminMutations", byKey.filter((field) => rootOf(field) === "Mutation")),
    methods("AdminMethods", byKey),
  ].join("\n"),
};

for (const [name, body] of Object.entries(files)) {
  const file = new URL(`../src/generated/${name}`, import.meta.url);
  const text = `// Code generated by "make generate-client". DO NOT EDIT.\n${body}`;
  if (!process.argv.includes("--check")) writeFileSync(file, text);
  else if (readFileSync(file, "utf8") !== text) throw new Error(`${name} is out of date: run "make generate-client" and commit the result.`);
}
