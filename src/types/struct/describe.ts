import { ABSENT } from '../../core/kind.js'
import type { Describer, JsonSchema } from '../../core/schema.js'
import type { Field } from './field.js'
import type { StructNode } from './struct-node.js'

/** Whether a field is always on the wire. One with a default may be left out of a request, but is in every reply. */
export function isRequired({ node }: Field, direction: Describer['direction']): boolean {
  return !(node.kinds('json') & ABSENT) || (direction === 'output' && !node.mayBeAbsent)
}

export function describeStruct({ fields, options }: StructNode, describer: Describer): JsonSchema {
  const { direction } = describer
  const reads = direction === 'input'
  const properties = fields.flatMap(({ node, wireKey, wireKeys, extractor }): [string, JsonSchema][] => {
    if (!reads) return [[wireKey, describer.of(node)]]
    if (extractor) return options.unknown === 'strict' ? [[wireKey, {}]] : []
    // Another key is read only if the first is missing, so nothing is certain about it.
    return wireKeys.map((key) => [
      key,
      key === wireKey ? describer.of(node) : { description: `Another name for ${wireKey}.` },
    ])
  })
  const required = fields.filter((field) => isRequired(field, direction) && (!reads || field.wireKeys.length === 1))
  const object = {
    type: 'object',
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required: required.map(({ wireKey }) => wireKey) }),
    ...(options.unknown === 'strict' && { additionalProperties: false }),
    ...(options.unknown === 'loose' && { additionalProperties: true }),
  }
  if (!reads || !options.positional) return object
  const list = {
    type: 'array',
    ...(fields.length > 0 && { prefixItems: fields.map(({ node }) => describer.of(node)) }),
    minItems: fields.findLastIndex((field) => isRequired(field, direction)) + 1,
    maxItems: fields.length,
  }
  return { anyOf: [object, list] }
}
