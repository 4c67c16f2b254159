import { post } from "../common/graphql.js";

/**
 * @typedef {{kind: string, name: string | null, ofType?: TypeRef | null}} TypeRef
 *
 * @typedef {object} Member a field, an argument or an enum's value
 * @property {string} name
 * @property {string | null} description
 * @property {TypeRef} [type]
 * @property {Member[]} [args]
 * @property {string | null} [defaultValue]
 * @property {string | null} [deprecationReason]
 *
 * @typedef {{name: string, kind: string, description: string | null, members: Member[]}} Type
 * @typedef {{roots: Type[], types: Type[]}} Schema
 * @typedef {{type: Type, member?: Member}} Place
 */

const INTROSPECTION = `query Schema {
  __schema {
    queryType { name } mutationType { name } subscriptionType { name }
    types {
      name kind description
      fields(includeDeprecated: true) { name description deprecationReason type { ...ref } args { ...input } }
      inputFields { ...input }
      enumValues(includeDeprecated: true) { name description deprecationReason }
      possibleTypes { name description }
    }
  }
}
fragment input on __InputValue { name description defaultValue type { ...ref } }
fragment ref on __Type { kind name ofType { kind name ofType { kind name ofType { kind name } } } }`;

/**
 * Asks the server for its schema, and leaves out the types of introspection and Federation.
 * @returns {Promise<Schema>}
 */
export async function loadSchema() {
  const { data, errors } = await post({ query: INTROSPECTION });
  if (errors) throw new Error(errors[0].message);
  /** @typedef {Type & Record<"fields" | "inputFields" | "enumValues" | "possibleTypes", Member[] | null>} Listed */
  const found = /** @type {{__schema: {types: Listed[]} & Record<"queryType" | "mutationType" | "subscriptionType", {name: string} | null>}} */ (data).__schema;
  const isOwn = (/** @type {{name: string}} */ { name }) => !name.startsWith("_");
  const types = found.types.filter(isOwn).map(({ name, kind, description, fields, inputFields, enumValues, possibleTypes }) => ({
    name, kind, description, members: [fields, inputFields, enumValues, possibleTypes].flatMap((members) => members ?? []).filter(isOwn),
  }));
  const roots = [found.queryType, found.mutationType, found.subscriptionType].flatMap((root) => types.filter(({ name }) => name === root?.name));
  return { roots, types: [...roots, ...types.filter((type) => !roots.includes(type)).sort((a, b) => a.name.localeCompare(b.name))] };
}

/**
 * @param {TypeRef | null | undefined} ref
 * @returns {string | undefined}
 */
const innermost = (ref) => ref?.name ?? (ref ? innermost(ref.ofType) : undefined);

/**
 * @param {Schema} schema
 * @returns {Place[]}
 */
const places = (schema) => schema.types.flatMap((type) => [{ type }, ...type.members.map((member) => ({ type, member }))]);

/**
 * The fields that return a type, or take it.
 * @param {Schema} schema
 * @param {Type} type
 */
export const usesOf = (schema, type) =>
  places(schema).filter(({ member }) => member && [member, ...(member.args ?? [])].some((one) => innermost(one.type) === type.name));

/**
 * The types and fields that have every word of a text. Those whose own name matches come first.
 * @param {Schema} schema
 * @param {string} text
 */
export function search(schema, text) {
  const words = text.toLowerCase().split(/[\s.]+/).filter(Boolean);
  const hasAll = (/** @type {string} */ within) => words.every((word) => within.toLowerCase().includes(word));
  const ranked = places(schema).map((place) => {
    const { name, description } = place.member ?? place.type;
    const tests = [
      name.toLowerCase() === words.join(""),
      hasAll(name),
      words.length > 1 && hasAll(`${place.type.name} ${name}`),
      hasAll([name, description, ...(place.member?.args ?? []).map((arg) => arg.name)].join(" ")),
    ];
    return { place, rank: tests.indexOf(true) };
  });
  return ranked.filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank).map(({ place }) => place);
}
