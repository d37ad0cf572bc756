import { evaluate, startMatch } from '../engine/evaluate.js'
import { cachedPerType } from '../engine/lookup.js'
import type { AnyMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import type { Describer, JsonSchema } from '../engine/schema.js'
import { type Field, unhandled } from '../engine/structure.js'
import { anyOf } from './compose.js'

const hasTransforms = cachedPerType((parts) =>
  parts.some(({ structure }) => ['transform', 'pipe'].includes(structure.kind)),
)

/** The schema of the value that a node gives, as JSON, where that differs from the schema of its encoded wire. */
export function describeValue(node: Node, describer: Describer): JsonSchema | undefined {
  const { structure } = node
  switch (structure.kind) {
    case 'transform':
      return {}
    case 'leaf':
      return structure.holds === 'json'
        ? {}
        : structure.holds === 'literal'
          ? literalValues(node, describer)
          : undefined
    case 'object':
      return withFieldNames(node.schema(describer), structure.fields)
    case 'pipe':
      return describer.of(structure.next.isPolicy ? structure.first : structure.next)
    case 'tagged':
      return {
        type: 'object',
        properties: { type: { type: 'string' }, value: describer.of(structure.inner) },
        required: ['type'],
      }
    case 'choice':
      // Branches whose values a callback has changed may overlap, which `oneOf` would refuse.
      return hasTransforms(node) ? anyOf(structure.branches.map((branch) => describer.of(branch))) : undefined
    case 'list':
    case 'tuple':
    case 'wrapper':
      return undefined
    default:
      return unhandled(structure)
  }
}

/** The names of an enum that is sent as other values. */
function literalValues(node: Node, describer: Describer): JsonSchema | undefined {
  const schema = node.schema(describer)
  const wires = (schema.enum as unknown[] | undefined) ?? [schema.const ?? null]
  const values = wires.map((wire) => (evaluate(node, wire, startMatch('json')) as AnyMatch).unpack())
  return values.every((value, index) => value === wires[index]) ? undefined : { enum: values }
}

function withFieldNames(schema: JsonSchema, fields: readonly Field[]): JsonSchema {
  const nameOf = (wireKey: string): string => fields.find((field) => field.wireKey === wireKey)?.key ?? wireKey
  const { properties, required } = schema as { properties?: object; required?: string[] }
  const renamed = Object.entries(properties ?? {}).map(([wireKey, each]) => [nameOf(wireKey), each])
  return {
    ...schema,
    ...(properties && { properties: Object.fromEntries(renamed) }),
    ...(required && { required: required.map(nameOf) }),
  }
}
