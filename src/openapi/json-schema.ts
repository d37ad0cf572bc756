import { demand, demandKeys } from '../engine/definition.js'
import type { Node } from '../engine/node.js'
import type { Direction, JsonSchema } from '../engine/schema.js'
import type { AnyType } from '../types/static-types.js'
import { nodeOf } from '../types/type.js'
import { ComponentKeys } from './component-keys.js'
import { asPlainJson } from './compose.js'
import { SchemaRegistry } from './describer.js'
import { filterKeys } from './walk.js'

export const DRAFT_2020_12 = 'https://json-schema.org/draft/2020-12/schema'

function isAnnotationOrRef(keyword: string): boolean {
  return ['$ref', 'description', 'examples', 'deprecated', 'default'].includes(keyword)
}

/**
 * A type's wire as a JSON Schema, draft 2020-12: what `match` takes (`'input'`, the default) or what `encode` gives
 * (`'output'`). The named types in it go under `$defs`. Where JSON Schema cannot say a rule, the schema accepts more.
 *
 * It leaves out:
 * - what callbacks decide, and all of `t.instance` and `t.implements`;
 * - the later steps of a pipe, unless both are plain strings, numbers or booleans, or the first is `t.unknown()`. After
 *   `t.json()` they are the `contentSchema`;
 * - in the input, the format and rules after `trim()` or `lowercase()`, except for `min` after `trim()` alone;
 * - a pattern with a flag other than `u`, the safe range of an integer, and the scheme of `t.url()`;
 * - the bounds of bigints, decimals and dates, and a record's keys that are not strings;
 * - what the text must hold for `coerce()`, `separator` and `t.range`, and the order of a range's ends;
 * - the count of a lone value under `wrap()`, and items that are equal only once matched;
 * - for `from('a', 'b')`, the type of `b`, and that one of the two is required.
 *
 * A validator may still refuse what the type accepts. It reads a pattern as if it had the flag `u`. Ajv divides in
 * floating point unless it has `multipleOfPrecision`, and ajv-formats refuses some valid addresses.
 */
export function toJsonSchema(type: AnyType, options: { direction?: 'input' | 'output' | undefined } = {}): JsonSchema {
  const node = nodeOf(type, 'The first argument of toJsonSchema()')
  demandKeys(options, ['direction'], 'the options of toJsonSchema()')
  const { direction = 'input' } = options
  demand(direction === 'input' || direction === 'output', "In toJsonSchema(), direction must be 'input' or 'output'")
  return { $schema: DRAFT_2020_12, ...standaloneSchema(node, direction, new SchemaRegistry(false), '$defs') }
}

/** The schema of a node, with the components that it refers to under the keyword `definitionsKey`. */
export function standaloneSchema(
  node: Node,
  direction: Direction,
  registry: SchemaRegistry,
  definitionsKey: '$defs' | 'definitions',
): JsonSchema {
  const schema = registry.describe(node, direction)
  const shared = registry.components.byToken.get(schema.$ref)?.annotations ?? {}
  // The type's own component is the root, and not a definition that the root refers to.
  const isRoot = (token: string): boolean =>
    token === schema.$ref && Object.keys(schema).every((keyword) => isAnnotationOrRef(keyword) || keyword in shared)
  const componentKeys = new ComponentKeys(registry.components, ({ component, key }) =>
    isRoot(component.token) ? '#' : `#/${definitionsKey}/${key}`,
  )
  const root = [...componentKeys.entries.values()].find(({ component }) => isRoot(component.token))
  const { $ref, ...beside } = componentKeys.resolve(schema, direction)
  const definitions = filterKeys(componentKeys.schemas(), (key) => key !== root?.key)
  return asPlainJson({
    ...(root ? componentKeys.schemaOf(root) : $ref ? { $ref } : {}),
    ...beside,
    ...(Object.keys(definitions).length > 0 && { [definitionsKey]: definitions }),
  })
}
