import { isObject } from '../engine/kind.js'
import { both, type JsonSchema } from '../engine/schema.js'
import { isText, parseMediaType } from '../http/media-type.js'
import { anyOf, branchesOf } from './compose.js'
import { filterKeys, mapSchema } from './walk.js'

/** The versions of OpenAPI whose schemas differ. */
export type Dialect = '2.0' | '3.0' | '3.1'

/** The keywords of a Swagger 2 parameter, which has no schema of its own. */
export const SIMPLE_KEYWORDS = [
  ...['type', 'format', 'enum', 'default', 'items', 'minItems', 'maxItems', 'uniqueItems'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf', 'minLength', 'maxLength', 'pattern'],
]
const IN_2_0 = new Set([
  ...SIMPLE_KEYWORDS,
  ...['$ref', 'allOf', 'title', 'description', 'example', 'readOnly', 'xml', 'externalDocs'],
  ...['properties', 'required', 'additionalProperties', 'minProperties', 'maxProperties'],
])
const IN_3_0 = new Set([...IN_2_0, 'anyOf', 'oneOf', 'not', 'discriminator', 'nullable', 'deprecated', 'writeOnly'])

/** OpenAPI 3.0 has no type for null; this is the one way to allow it and nothing else. */
const ONLY_NULL = { type: 'object', nullable: true, enum: [null] }

function isOnlyNull({ enum: values }: JsonSchema): boolean {
  return Array.isArray(values) && values.length === 1 && values[0] === null
}

function only(keywords: ReadonlySet<string>, schema: JsonSchema): JsonSchema {
  return filterKeys(schema, (keyword) => keywords.has(keyword) || keyword.startsWith('x-'))
}

/** Moves a `$ref` that has siblings into `allOf`. OpenAPI before 3.1 ignores them, and @fastify/swagger drops them. */
export function isolateReference({ $ref, ...beside }: JsonSchema): JsonSchema {
  if ($ref === undefined) return beside
  return Object.keys(beside).length === 0 ? { $ref } : both(beside, { allOf: [{ $ref }] })
}

function exclusiveAsFlag(schema: JsonSchema, bound: string, flag: string, sign: number): JsonSchema {
  const { [flag]: limit, ...rest } = schema
  if (typeof limit !== 'number') return schema
  const inclusive = rest[bound]
  return typeof inclusive === 'number' && sign * inclusive > sign * limit
    ? rest
    : { ...rest, [bound]: limit, [flag]: true }
}

function withPlainKeywords(given: JsonSchema): JsonSchema {
  const schema = exclusiveAsFlag(
    exclusiveAsFlag(given, 'minimum', 'exclusiveMinimum', 1),
    'maximum',
    'exclusiveMaximum',
    -1,
  )
  const { examples, prefixItems, items, contentMediaType } = schema
  const isBinary = contentMediaType !== undefined && !isText(parseMediaType(String(contentMediaType)).essence)
  return {
    ...schema,
    ...('const' in schema && { enum: [schema.const] }),
    ...(Array.isArray(examples) && examples.length > 0 && { example: examples[0] }),
    ...(schema.contentEncoding === 'base64' && { format: schema.format ?? 'byte' }),
    ...(isBinary && { format: 'binary' }),
    ...(Array.isArray(prefixItems) && { items: anyOf([...prefixItems, items].filter(isObject)) }),
    ...('patternProperties' in schema && { additionalProperties: true }),
  }
}

function withOneType({ type, ...schema }: JsonSchema): JsonSchema {
  if (type === undefined) return schema
  if (type === 'null') return { ...schema, ...ONLY_NULL }
  if (Array.isArray(type)) return both(schema, { anyOf: type.map((each) => withOneType({ type: each })) })
  return { type, ...schema, ...(type === 'array' && !isObject(schema.items) && { items: {} }) }
}

/** `anyOf: [A, null]` is A made nullable, where A has a type for that to apply to. */
function withNullable(schema: JsonSchema): JsonSchema {
  const { anyOf: branches, ...rest } = schema
  const others = Array.isArray(branches) ? (branches as JsonSchema[]).filter((branch) => !isOnlyNull(branch)) : []
  const [other] = others
  if (!other?.type || others.length !== 1 || (branches as unknown[]).length === 1) return schema
  return { ...other, ...(Array.isArray(other.enum) && { enum: [...other.enum, null] }), ...rest, nullable: true }
}

function to30({ oneOf, ...given }: JsonSchema): JsonSchema {
  // Branches that lose keywords may come to overlap, unless a tag keeps them apart.
  const schema = oneOf ? both(given, given.discriminator ? { oneOf } : { anyOf: oneOf }) : given
  return isolateReference(withNullable(only(IN_3_0, withOneType(withPlainKeywords(schema)))))
}

/** Swagger 2 has no choices. Of one, only the type that all its branches share is left. */
function to20(schema: JsonSchema): JsonSchema {
  const branches = branchesOf(schema) ?? []
  const others = branches.filter((branch) => !isOnlyNull(branch))
  const [type, ...more] = new Set(others.map((branch) => (schema.discriminator ? 'object' : branch.type)))
  const shared = others.length === 1 ? others[0] : type && more.length === 0 ? withOneType({ type }) : {}
  const nullable = schema.nullable === true || others.length < branches.length
  return isolateReference(only(IN_2_0, { ...shared, ...schema, ...(nullable && { 'x-nullable': true }) }))
}

/** Drops a `not` whose own schema would lose a keyword, since it would then refuse more. */
function withoutLossyNot({ not, ...schema }: JsonSchema): JsonSchema {
  let isLossless = isObject(not)
  const isKept = (keyword: string): boolean => keyword === 'const' || (keyword !== '$ref' && IN_3_0.has(keyword))
  mapSchema(isObject(not) ? not : {}, (each) => {
    isLossless &&= !each.oneOf && Object.keys(each).every(isKept)
    return each
  })
  return isLossless ? { ...schema, not } : schema
}

/** A schema in the keywords of an older OpenAPI. What those cannot say is left out, so that it accepts more. */
export function inDialect(schema: JsonSchema, dialect: Dialect): JsonSchema {
  if (dialect === '3.1') return schema
  const older = mapSchema(mapSchema(schema, withoutLossyNot), to30)
  return dialect === '3.0' ? older : mapSchema(older, to20)
}

/** The keywords of draft 2020-12 that draft 7 has no way to say. */
const AFTER_DRAFT_07 = /^(?:unevaluated(?:Items|Properties)|(?:min|max)Contains|contentSchema)$/

/** A schema in the keywords of JSON Schema draft 7. */
export function inDraft07(schema: JsonSchema): JsonSchema {
  return mapSchema(schema, ({ prefixItems, items, dependentRequired, dependentSchemas, ...rest }) => {
    const dependencies = { ...(dependentRequired as object), ...(dependentSchemas as object) }
    return isolateReference({
      ...filterKeys(rest, (keyword) => !AFTER_DRAFT_07.test(keyword)),
      ...(prefixItems ? { items: prefixItems } : items !== undefined && { items }),
      ...(prefixItems !== undefined && items !== undefined && { additionalItems: items }),
      ...(Object.keys(dependencies).length > 0 && { dependencies }),
    })
  })
}
