import { isObject } from '../../engine/kind.js'
import type { JsonSchema } from '../../engine/schema.js'
import type { Components } from '../components.js'
import { anyOf } from '../compose.js'
import { inDialect, SIMPLE_KEYWORDS } from '../dialects.js'
import { EXPLODED_OBJECT, needsBrackets, restOf, type TextField, textFieldsOf } from '../parameters.js'
import { filterKeys } from '../walk.js'
import type { SwaggerDocument } from './document.js'

/** How many brackets a listed key has at most. A type that contains itself would have no end. */
const MAX_BRACKETS = 3

const SIMPLE_TYPES: unknown[] = ['string', 'number', 'integer', 'boolean', 'array']
const COLLECTION_FORMATS: Readonly<Record<string, string>> = {
  form: 'csv',
  spaceDelimited: 'ssv',
  pipeDelimited: 'pipes',
}

/** @fastify/swagger cannot give one parameter a style, so an object is listed as `filter[name]`, `filter[age]`. */
function inBrackets(key: TextField, components: Components, depthLeft = MAX_BRACKETS): TextField[] {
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

/** A Swagger 2 parameter has one plain type, and no references. Anything else is text to it. */
function simplified(schema: JsonSchema, components: Components, isItem = false): JsonSchema {
  const alternatives = components.alternatives(schema).filter(({ type }) => type !== 'null')
  const [first = {}] = alternatives
  const isSimple = alternatives.length === 1 && SIMPLE_TYPES.includes(first.type) && !(isItem && first.type === 'array')
  if (!isSimple) return { type: 'string' }
  const simple = filterKeys(
    inDialect(first, '2.0'),
    (keyword) => SIMPLE_KEYWORDS.includes(keyword) || /^x-(?!nullable$)/.test(keyword),
  )
  if (first.type !== 'array') return simple
  return {
    ...simple,
    items: simplified(isObject(first.items) && !first.prefixItems ? first.items : {}, components, true),
  }
}

function inSwagger2({ schema, style }: TextField, repeats: boolean, components: Components): JsonSchema {
  const simple = simplified(schema, components)
  // Swagger 2 has no lists of files.
  if ([simple, simple.items].some((each) => isObject(each) && each.format === 'binary')) {
    return { type: 'file', ...(schema.description !== undefined && { description: schema.description }) }
  }
  const collectionFormat = repeats && simple.type === 'array' && (COLLECTION_FORMATS[style?.style ?? ''] ?? 'multi')
  return {
    ...simple,
    ...(collectionFormat && { collectionFormat }),
    ...(schema.description !== undefined && { description: schema.description }),
  }
}

/** The object schema from which @fastify/swagger makes parameters. `isQuery` also holds for a form. */
export function parameterObject(given: readonly TextField[], isQuery: boolean, document: SwaggerDocument): JsonSchema {
  const { components } = document.registry
  const all = isQuery ? given.flatMap((key) => inBrackets(key, components)) : given
  const isSwagger2 = document.dialect === '2.0'
  const keys = isSwagger2 ? all.filter(({ style }) => style !== EXPLODED_OBJECT) : all
  const schemaOf = (key: TextField): JsonSchema =>
    isSwagger2 ? inSwagger2(key, isQuery, components) : document.resolve(key.schema, 'input')
  const required = keys.filter((key) => key.required).map(({ name }) => name)
  return {
    type: 'object',
    properties: Object.fromEntries(keys.map((key) => [key.name, schemaOf(key)])),
    ...(required.length > 0 && { required }),
  }
}
