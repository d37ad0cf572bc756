import { isObject } from '../engine/kind.js'
import type { JsonSchema } from '../engine/schema.js'

const KEYWORDS_WITH_SCHEMA_MAP = new Set(['properties', 'patternProperties', 'dependentSchemas'])
const KEYWORDS_WITH_SCHEMAS = new Set([
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'contentSchema'],
  ...['prefixItems', 'items', 'contains', 'unevaluatedItems'],
  ...['additionalProperties', 'propertyNames', 'unevaluatedProperties'],
])

/** Safe for any key, `__proto__` included. */
export function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  change: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]))
}

export function filterKeys<Value>(
  record: Readonly<Record<string, Value>>,
  keeps: (key: string, value: Value) => boolean,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).filter(([key, value]) => keeps(key, value)))
}

/** A copy with `change` applied to every schema in it, innermost first. Data, such as a default, is left alone. */
export function mapSchema(schema: JsonSchema, change: (schema: JsonSchema) => JsonSchema): JsonSchema {
  const part = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(part) : isObject(value) ? mapSchema(value, change) : value
  return change(
    mapValues(schema, (value, keyword) => {
      if (KEYWORDS_WITH_SCHEMA_MAP.has(keyword) && isObject(value)) return mapValues(value, part)
      return KEYWORDS_WITH_SCHEMAS.has(keyword) ? part(value) : value
    }),
  )
}

/** One schema with other targets for its own references: `$ref`, and those of a discriminator. */
export function mapReferences(schema: JsonSchema, target: (reference: string) => string): JsonSchema {
  const { $ref, discriminator } = schema as { $ref?: unknown; discriminator?: { mapping?: Record<string, string> } }
  return {
    ...schema,
    ...(typeof $ref === 'string' && { $ref: target($ref) }),
    ...(discriminator?.mapping && {
      discriminator: { ...discriminator, mapping: mapValues(discriminator.mapping, (each) => target(each)) },
    }),
  }
}

export function referencesIn(schema: JsonSchema): string[] {
  const found: string[] = []
  mapSchema(schema, (each) => {
    if (typeof each.$ref === 'string') found.push(each.$ref)
    return each
  })
  return found
}
