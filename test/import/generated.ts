// Schemas and values from so few keys, texts and numbers that they often meet.
import fc from 'fast-check'

const KEYS = ['a', 'b', 'ab']
const key = fc.constantFrom(...KEYS)
const count = fc.nat(3)
const number = fc.constantFrom(-1, 0, 1, 1.5, 2, 6, 2 ** 53)
const scalar = fc.oneof(number, fc.constantFrom('', ' ', 'a', 'ab', '1', '😀😀', true, false, null))
const type = fc.constantFrom('null', 'boolean', 'string', 'integer', 'number', 'array', 'object')
const some = (values) => fc.uniqueArray(values, { minLength: 1, maxLength: 3, selector: JSON.stringify })
const plain = (arbitrary) => arbitrary.map((value) => JSON.parse(JSON.stringify(value)))

const nested = (depth) =>
  depth === 0
    ? scalar
    : fc.oneof(scalar, fc.array(nested(depth - 1), { maxLength: 3 }), {
        weight: 2,
        arbitrary: fc.dictionary(fc.constantFrom(...KEYS, 'c'), nested(depth - 1), { maxKeys: 3 }),
      })

export const values = plain(nested(3))

const reference = fc.constantFrom('#', '#/$defs/A', '#/$defs/B').map(($ref) => ({ $ref }))

/** `inPlace` gives the references that may stand for the same value. They form no cycle, on which a validator would hang. */
function schemaOf(depth, inPlace) {
  const leaves = {
    type: fc.oneof(type, some(type)),
    enum: some(nested(1)),
    const: nested(1),
    minimum: number,
    maximum: number,
    exclusiveMinimum: number,
    exclusiveMaximum: number,
    multipleOf: fc.constantFrom(0.5, 1, 2),
    minLength: count,
    maxLength: count,
    pattern: fc.constantFrom('^a', 'b$', '^.{2}$'),
    minItems: count,
    maxItems: count,
    uniqueItems: fc.boolean(),
    required: some(key),
    minProperties: count,
    maxProperties: count,
    dependentRequired: fc.dictionary(key, some(key), { maxKeys: 1 }),
    default: scalar,
    ...(inPlace.length > 0 && { $ref: fc.constantFrom(...inPlace) }),
  }
  const one = (table) => fc.oneof(...Object.entries(table).map(([name, value]) => fc.record({ [name]: value })))
  const merged = (...parts) => fc.array(fc.oneof(...parts), { maxLength: 3 }).map((all) => Object.assign({}, ...all))
  if (depth === 0) return fc.oneof({ weight: 6, arbitrary: merged(one(leaves), fc.record({ type })) }, fc.boolean())
  const same = schemaOf(depth - 1, inPlace)
  const part = fc.oneof({ weight: 4, arbitrary: same }, reference)
  const several = fc.array(same, { minLength: 1, maxLength: 3 })
  const properties = fc.dictionary(key, part, { minKeys: 1, maxKeys: 2 })
  const common = { properties, items: part, allOf: several, anyOf: several, oneOf: several }
  const rare = {
    prefixItems: fc.array(part, { minLength: 1, maxLength: 2 }),
    additionalProperties: part,
    patternProperties: fc.dictionary(fc.constantFrom('^a', 'b'), part, { maxKeys: 1 }),
    propertyNames: schemaOf(0, []),
    contains: part,
    dependentSchemas: fc.dictionary(key, same, { maxKeys: 1 }),
    not: same,
  }
  const conditional = fc.record({ if: same, else: same })
  const struct = fc.record({ type: fc.constant('object'), properties })
  return merged(
    one(leaves),
    { weight: 3, arbitrary: one(common) },
    { weight: 2, arbitrary: struct },
    { weight: 2, arbitrary: one(rare) },
    conditional,
  )
}

export const schemas = plain(
  fc
    .tuple(schemaOf(3, ['#/$defs/A', '#/$defs/B']), schemaOf(2, ['#/$defs/B']), schemaOf(2, []))
    .map(([root, A, B]) => ({ ...root, $defs: { A, B } })),
)
