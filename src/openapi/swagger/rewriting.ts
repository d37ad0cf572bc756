import type { Direction, JsonSchema } from '../../engine/schema.js'
import type { SchemaRegistry } from '../describer.js'
import type { Dialect } from '../dialects.js'
import type { Content, OperationModel } from '../operation.js'
import { mapSchema, mapValues } from '../walk.js'

/** The keys that @fastify/swagger takes for keywords among a struct's fields, and within a default or an example. */
const KEYWORD_AS_FIELD = /^(?:\$id|\$ref|__proto__|const|patternProperties)$/
const KEYWORD_IN_DATA =
  /"(?:\$id|\$ref|\$schema|__proto__|const|contentEncoding|definitions|nullable|properties|patternProperties)":|"type":(?:"null"|\[)/

/** The keys on which it fails, or which it loses, in any object of a route's schema. */
const FATAL_KEY = /^(?:\$id|\$ref|__proto__)$/
/** In OpenAPI 3 it rewrites the parameters of a location as if they were one schema, and their names its keywords. */
const KEYWORD_AS_PARAMETER = /^(?:\$schema|const|contentEncoding|definitions|patternProperties)$/

export function isFatalKey(name: string): boolean {
  return FATAL_KEY.test(name)
}

/** Whether @fastify/swagger would take the name of a parameter for a keyword. */
export function isKeyword(name: string, dialect: Dialect): boolean {
  if (isFatalKey(name)) return true
  return dialect !== '2.0' && (KEYWORD_AS_PARAMETER.test(name) || (dialect === '3.1' && name === 'nullable'))
}

/** A name that is no keyword, and is not taken. */
export function standInFor(name: string, taken: readonly { readonly name: string }[]): string {
  const longer = `${name}_`
  return taken.some((other) => other.name === longer) ? standInFor(longer, taken) : longer
}

/**
 * In OpenAPI 3, @fastify/swagger turns the first `definitions` in a reference into `components/schemas`, even within a
 * component's name. Such a reference gets the prefix that it expects.
 */
export function protectReferences(schema: JsonSchema): JsonSchema {
  return mapSchema(schema, (each) =>
    typeof each.$ref === 'string' && each.$ref.includes('definitions')
      ? { ...each, $ref: each.$ref.replace(/^#\/components\/schemas\//, '#/definitions/') }
      : each,
  )
}

function breaksWhenRewritten(schema: JsonSchema): boolean {
  let found = false
  mapSchema(schema, (each) => {
    found ||=
      Object.keys(each.properties ?? {}).some((key) => KEYWORD_AS_FIELD.test(key)) ||
      KEYWORD_IN_DATA.test(JSON.stringify([each.default, each.example, each.examples, each.discriminator])) ||
      /"default":null|"examples":\[null/.test(JSON.stringify(each.additionalProperties ?? null))
    return each
  })
  return found
}

/**
 * @fastify/swagger rewrites a route's schemas, and loses or fails on some of what they can hold. It leaves our
 * components alone, so such a body or reply becomes one.
 */
export function protectFromRewriting(
  { parameters, body, responses }: OperationModel,
  { components }: SchemaRegistry,
): OperationModel {
  const protect = (content: Content, direction: Direction, name: string): Content =>
    mapValues(content, (schema) =>
      breaksWhenRewritten(schema)
        ? components.define(components.of(schema, name), direction, schema, () => schema)
        : schema,
    )
  return {
    parameters,
    body: body && { ...body, content: protect(body.content, 'input', 'Body') },
    responses: mapValues(responses, (response) => ({
      ...response,
      content: protect(response.content, 'output', 'Reply'),
      items: response.items && protect(response.items, 'output', 'Item'),
    })),
  }
}
