import { isObject } from '../../engine/kind.js'
import type { JsonSchema } from '../../engine/schema.js'
import { inBrackets, objectOf } from '../brackets.js'
import type { Components } from '../components.js'
import { inDialect, SIMPLE_KEYWORDS } from '../dialects.js'
import { EXPLODED_OBJECT, type TextField } from '../parameters.js'
import { filterKeys } from '../walk.js'
import type { SwaggerDocument } from './document.js'
import { isFatalKey, isKeyword, standInFor } from './rewriting.js'

const SIMPLE_TYPES: unknown[] = ['string', 'number', 'integer', 'boolean', 'array']
const COLLECTION_FORMATS: Readonly<Record<string, string>> = {
  form: 'csv',
  spaceDelimited: 'ssv',
  pipeDelimited: 'pipes',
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

/**
 * The parameters of one location, without those whose names @fastify/swagger would take for keywords. In a query such a
 * key becomes the one field of an object, which is sent in the same way.
 */
export function withoutKeywords(given: readonly TextField[], isQuery: boolean, document: SwaggerDocument): TextField[] {
  const all = isQuery ? given.flatMap((key) => inBrackets(key, document.registry.components)) : given
  return all.flatMap((key) => {
    if (!isKeyword(key.name, document.dialect)) return key
    if (!isQuery || isFatalKey(key.name)) return []
    return { ...key, name: standInFor(key.name, all), schema: objectOf([key]), style: EXPLODED_OBJECT }
  })
}

/** The object schema from which @fastify/swagger makes parameters. `isQuery` also holds for a form. */
export function parameterObject(given: readonly TextField[], isQuery: boolean, document: SwaggerDocument): JsonSchema {
  const { components } = document.registry
  // @fastify/swagger cannot give one parameter a style.
  const all = isQuery ? given.flatMap((key) => inBrackets(key, components)) : given
  const isSwagger2 = document.dialect === '2.0'
  const keys = all.filter(({ name, style }) => !isFatalKey(name) && !(isSwagger2 && style === EXPLODED_OBJECT))
  const schemaOf = (key: TextField): JsonSchema =>
    isSwagger2 ? inSwagger2(key, isQuery, components) : document.resolve(key.schema, 'input')
  return objectOf(keys.map((key) => ({ ...key, schema: schemaOf(key) })))
}
