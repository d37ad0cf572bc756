import type { Direction, JsonSchema } from '../../engine/schema.js'
import type { SchemaRegistry } from '../describer.js'
import type { Content, OperationModel } from '../operation.js'
import { mapSchema, mapValues } from '../walk.js'

/** The keys that @fastify/swagger takes for keywords among a struct's fields, and within a default or an example. */
const KEYWORD_AS_FIELD = /^(?:\$id|\$ref|__proto__|const|patternProperties)$/
const KEYWORD_IN_DATA =
  /"(?:\$id|\$ref|\$schema|__proto__|const|contentEncoding|definitions|nullable|properties|patternProperties)":|"type":(?:"null"|\[)/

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
