import swagger from '@fastify/swagger'
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import { type Infer, t } from 'blood-contracts'
import {
  type JsonSchema,
  type Operation,
  openapi,
  swaggerTransform,
  toJsonSchema,
  withJsonSchema,
} from 'blood-contracts/openapi'
import Fastify from 'fastify'
import { expectTypeOf } from 'vitest'

const info = { title: 'Cats', version: '1', license: { name: 'MIT' } }
const getCat = { method: 'GET', path: '/cats/:id', reply: { 200: t.string(), '4xx': t.empty() } } satisfies Operation

expectTypeOf(toJsonSchema(t.string(), { direction: 'output' })).toEqualTypeOf<JsonSchema>()
expectTypeOf(openapi({ info, operations: { getCat } }).components.schemas).toEqualTypeOf<Record<string, JsonSchema>>()

const Cat = withJsonSchema(t.struct({ born: t.date(), lives: t.integer().default(9) }).named('Cat'))
expectTypeOf(Cat).toExtend<StandardSchemaV1 & StandardJSONSchemaV1>()
expectTypeOf<Infer<typeof Cat>>().toEqualTypeOf<{ born: Date; lives: number }>()
expectTypeOf<StandardJSONSchemaV1.InferOutput<typeof Cat>>().toExtend<{ born: Date; lives: number }>()
expectTypeOf(Cat.pick('lives').match({}).unpack()).toEqualTypeOf<{ lives: number }>()
expectTypeOf(Cat['~standard'].jsonSchema.input({ target: 'draft-07' })).toEqualTypeOf<JsonSchema>()
// @ts-expect-error: a type makes no such offer of its own
t.string()['~standard'].jsonSchema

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
