import type { JsonSchema } from '../engine/schema.js'
import { equal, fingerprint } from '../engine/values.js'

/** A schema is as deep as its author made it, so comparing two needs no limit. */
const ANY_DEPTH = Number.POSITIVE_INFINITY

export function deepEqual(left: unknown, right: unknown): boolean {
  return equal(left, right, ANY_DEPTH)
}

function flattenAnyOf(schema: JsonSchema): JsonSchema[] {
  return Array.isArray(schema.anyOf) && Object.keys(schema).length === 1 ? schema.anyOf.flatMap(flattenAnyOf) : [schema]
}

/** Any of the schemas, with repeats left out and nested choices spread. */
export function anyOf(schemas: readonly JsonSchema[]): JsonSchema {
  const all = schemas.flatMap(flattenAnyOf)
  const distinct = all.length < 2 ? all : [...new Map(all.map((each) => [fingerprint(each, ANY_DEPTH), each])).values()]
  return distinct.length === 1 ? (distinct[0] as JsonSchema) : { anyOf: distinct }
}

/** The branches of a choice, if the schema is one. */
export function branchesOf(schema: JsonSchema): JsonSchema[] | undefined {
  return (schema.anyOf ?? schema.oneOf) as JsonSchema[] | undefined
}

/** A copy in which no field is undefined and no object is shared, which YAML would write as an alias. */
export function asPlainJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value))
}
