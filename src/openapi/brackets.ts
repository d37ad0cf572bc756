// Nested fields, spelt out as the keys under which they are sent.
import { isObject } from '../engine/kind.js'
import type { JsonSchema } from '../engine/schema.js'
import type { Components } from './components.js'
import { anyOf } from './compose.js'
import { EXPLODED_OBJECT, needsBrackets, restOf, type TextField, textFieldsOf } from './parameters.js'

/** How many brackets a listed key has at most. A type that contains itself would have no end. */
const MAX_BRACKETS = 3

/** An object as `filter[name]`, `filter[age]`. */
export function inBrackets(key: TextField, components: Components, depthLeft = MAX_BRACKETS): TextField[] {
  if (key.style === EXPLODED_OBJECT || !needsBrackets(key.schema, components)) return [key]
  if (depthLeft === 0) return []
  const alternatives = components.alternatives(key.schema)
  const objects = alternatives.filter(({ type }) => type === 'object')
  const [rest, items] = [restOf(objects), alternatives.map((each) => each.items).filter(isObject)]
  const parts: TextField[] = [
    ...textFieldsOf(objects),
    ...(rest ? [{ name: 'key', required: false, schema: rest }] : []),
    ...(items.length > 0 ? [{ name: '0', required: false, schema: anyOf(items) }] : []),
  ]
  return parts.flatMap(({ name, required, schema }) =>
    inBrackets({ name: `${key.name}[${name}]`, required: key.required && required, schema }, components, depthLeft - 1),
  )
}

export function objectOf(keys: readonly TextField[]): JsonSchema {
  const required = keys.filter((key) => key.required).map(({ name }) => name)
  return {
    type: 'object',
    properties: Object.fromEntries(keys.map(({ name, schema }) => [name, schema])),
    ...(required.length > 0 && { required }),
  }
}

/** The schema of an upload that has files within structs, since those cannot go as JSON parts. Nothing for any other. */
export function withNestedFiles(keys: readonly TextField[], components: Components): JsonSchema | undefined {
  const isFile = (schema: unknown, isItem = false): boolean =>
    isObject(schema) &&
    components.alternatives(schema).some(({ format, items }) => format === 'binary' || (!isItem && isFile(items, true)))
  const spelt = keys.flatMap((key) => {
    const parts = inBrackets(key, components)
    return parts.some(({ schema }) => isFile(schema)) ? parts : key
  })
  return spelt.every((key) => keys.includes(key)) ? undefined : objectOf(spelt)
}
