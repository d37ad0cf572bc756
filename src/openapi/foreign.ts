import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isObject } from '../engine/kind.js'
import type { Direction, JsonSchema } from '../engine/schema.js'
import { readKey } from '../engine/values.js'
import type { Components } from './components.js'
import { mapReferences, mapSchema } from './walk.js'

/** Standard JSON Schema, version 1. */
type Converter = Partial<Record<Direction, (options: { target: string; libraryOptions?: object }) => JsonSchema>>

/** Libraries call the definitions that have no name `__schema0`, or `0`. */
const NAMED_DEFINITION = /^#\/(?:\$defs|definitions)\/(?!__|\d+$)[^/]+$/

/** The owners of unnamed components, by schema and pointer, so that both directions share one. */
const owners = new WeakMap<StandardSchemaV1, Map<string, object>>()

function ownerOf(foreign: StandardSchemaV1, pointer: string): object {
  const known = owners.get(foreign) ?? new Map<string, object>()
  const owner = known.get(pointer) ?? {}
  owners.set(foreign, known.set(pointer, owner))
  return owner
}

function convert(foreign: StandardSchemaV1, direction: Direction): JsonSchema {
  const { vendor, jsonSchema } = foreign['~standard'] as { vendor: string; jsonSchema?: Converter }
  // Zod would otherwise give up on a whole object for one date or transform in it.
  const options = vendor === 'zod' && { libraryOptions: { unrepresentable: 'any' } }
  try {
    return jsonSchema?.[direction]?.({ target: 'draft-2020-12', ...options }) ?? {}
  } catch {
    // Throwing is how the standard says that a schema cannot be expressed.
    return {}
  }
}

function pointerKeys(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
}

function valueAt(root: JsonSchema, keys: readonly string[]): unknown {
  return keys.reduce<unknown>((above, key) => readKey(Object(above), key), root)
}

/** The keys that a reference leads along. It is a URI, with percent-escapes, but Zod writes names as they are. */
function keysOf(reference: string, root: JsonSchema): string[] {
  const asWritten = pointerKeys(reference)
  try {
    return valueAt(root, asWritten) === undefined ? pointerKeys(decodeURIComponent(reference)) : asWritten
  } catch {
    return asWritten
  }
}

/** The JSON Schema that another library offers, with its definitions as components; `{}` if it offers none. */
export function describeForeign(foreign: StandardSchemaV1, direction: Direction, components: Components): JsonSchema {
  const root = convert(foreign, direction)
  const convertReferences = ({ $schema, $id, $defs, definitions, ...schema }: JsonSchema): JsonSchema =>
    mapSchema(schema, (each) => mapReferences(each, tokenOf))
  const tokenOf = (pointer: string): string => {
    if (!pointer.startsWith('#')) return pointer
    const keys = keysOf(pointer, root)
    const target = valueAt(root, keys)
    const owner = ownerOf(foreign, pointer)
    const component = NAMED_DEFINITION.test(pointer) ? components.named(keys[1] as string) : components.of(owner)
    components.define(component, direction, owner, () => (isObject(target) ? convertReferences(target) : {}))
    return component.token
  }
  const schema = convertReferences(root)
  // A root that contains itself has just become a component, and need not be written twice.
  return components.has(ownerOf(foreign, '#'), direction) ? { $ref: tokenOf('#') } : schema
}
