import type { JsonSchema } from '../core/schema.js'
import { equal, fingerprint } from '../core/values.js'

/** A schema is as deep as its author made it, so comparing two needs no limit. */
const ANY_DEPTH = Number.POSITIVE_INFINITY

export function same(left: unknown, right: unknown): boolean {
  return equal(left, right, ANY_DEPTH)
}

/** Any of the schemas, with repeats left out and nested choices spread. */
export function anyOf(schemas: readonly JsonSchema[]): JsonSchema {
  const spread = schemas.flatMap((schema) =>
    Array.isArray(schema.anyOf) && Object.keys(schema).length === 1 ? (schema.anyOf as JsonSchema[]) : [schema],
  )
  const distinct = [...new Map(spread.map((schema) => [fingerprint(schema, ANY_DEPTH), schema])).values()]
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
