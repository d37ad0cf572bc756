import swagger from '@fastify/swagger'
import { t } from 'blood-contracts'
import { type JsonSchema, type Operation, openapi, swaggerTransform, toJsonSchema } from 'blood-contracts/openapi'
import Fastify from 'fastify'
import { expectTypeOf } from 'vitest'

const info = { title: 'Cats', version: '1', license: { name: 'MIT' } }
const getCat = { method: 'GET', path: '/cats/:id', reply: { 200: t.string(), '4xx': t.empty() } } satisfies Operation

expectTypeOf(toJsonSchema(t.string(), { direction: 'output' })).toEqualTypeOf<JsonSchema>()
expectTypeOf(openapi({ info, operations: { getCat } }).components.schemas).toEqualTypeOf<Record<string, JsonSchema>>()

// @ts-expect-error: there are two directions
toJsonSchema(t.string(), { direction: 'both' })
// @ts-expect-error: an operation has an address
openapi({ info, operations: { lost: { body: t.string() } } })

Fastify().register(swagger, { transform: swaggerTransform })
Fastify().register(swagger, {
  transform(input) {
    const { schema, url } = swaggerTransform(input)
    return { schema: { ...schema, hide: schema.tags?.includes('internal') }, url }
  },
})
