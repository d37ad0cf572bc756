import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { StructDefinition } from './definition.js'

export function describeStruct({ fields, options }: StructDefinition, describer: Describer): JsonSchema {
  const reads = describer.direction === 'input'
  const isOwnKey = (key: string): boolean => fields.some((field) => field.wireKey === key && !field.extractor)
  const properties = fields.flatMap(({ node, wireKey, wireKeys, extractor }): [string, JsonSchema][] => {
    if (!reads) return [[wireKey, describer.of(node)]]
    if (extractor) return options.unknown === 'strict' || options.rest ? [[wireKey, {}]] : []
    // Another key is read only if the first is missing, so nothing is certain about it.
    const others = wireKeys.filter((key) => !isOwnKey(key))
    const note = { description: `Another name for ${wireKey}.` }
    return [[wireKey, describer.of(node)], ...others.map((key): [string, JsonSchema] => [key, note])]
  })
  const required = fields.filter((field) => describer.requires(field.node) && (!reads || field.wireKeys.length === 1))
  const object = {
    type: 'object',
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required: required.map(({ wireKey }) => wireKey) }),
    ...(options.unknown === 'strict' && { additionalProperties: false }),
    ...(options.unknown === 'loose' && { additionalProperties: options.rest ? describer.of(options.rest) : true }),
  }
  if (!reads || !options.positional) return object
  const list = {
    type: 'array',
    ...(fields.length > 0 && { prefixItems: fields.map(({ node }) => describer.of(node)) }),
    minItems: fields.findLastIndex((field) => describer.requires(field.node)) + 1,
    maxItems: fields.length,
  }
  return { anyOf: [object, list] }
}
