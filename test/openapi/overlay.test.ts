import { t } from 'blood-contracts'
import { describe, expect, it } from 'vitest'
import { describeOne, ref, schemaOf, swaggerOf, VERSIONS, valid } from './support.js'

const Id = t.string().jsonSchema({ title: 'Id', format: 'cuid', readOnly: true, 'x-kind': 'id' })
const id = { type: 'string', title: 'Id', format: 'cuid', readOnly: true, 'x-kind': 'id' }
const Cat = t.struct({ id: Id }).named('Cat').jsonSchema({ title: 'A cat' })
const cat = { type: 'object', properties: { id }, required: ['id'], title: 'A cat' }

describe('jsonSchema()', () => {
  it.each([
    ['a scalar, and stays through its rules', Id.max(9), { ...id, maxLength: 9 }],
    [
      'its own keywords and meta',
      t.email().jsonSchema({ format: 'idn-email', description: 'b' }).meta({ description: 'a' }),
      { type: 'string', format: 'idn-email', description: 'b' },
    ],
    ['a type that says nothing', t.instance(URL).jsonSchema({ type: 'string' }), { type: 'string' }],
    ['a map', Id.map(Number, String), id],
    [
      'the first step of a pipe',
      t.unknown().jsonSchema({ title: 'A' }).andThen(t.string()),
      { type: 'string', title: 'A' },
    ],
    ['a branch', Id.or(t.null()).jsonSchema({ title: 'A' }), { anyOf: [id, { type: 'null' }], title: 'A' }],
    ['a named type, which stays the root', Cat, cat],
  ])('is laid over %s', (_, type, schema) => {
    expect([schemaOf(type, 'input'), schemaOf(type, 'output')]).toMatchObject([schema, schema])
  })

  it('stays beside a reference where the uses of a name differ', async () => {
    const { schemas } = await describeOne({
      body: t.struct({ a: Cat, b: Cat.jsonSchema({ readOnly: true }) }).named('Two'),
    })
    expect(schemas.Cat).toEqual(cat)
    expect(schemas.Two.properties).toEqual({ a: ref('Cat'), b: { ...ref('Cat'), readOnly: true } })
  })

  it('reaches parameters and raw bodies', async () => {
    const { parameters, requestBody } = await describeOne({
      query: t.struct({ id: Id.optional() }).jsonSchema({ required: ['id'] }),
      body: t.raw('text/csv').jsonSchema({ maxLength: 9 }).or(t.string()).jsonSchema({ title: 'A' }),
    })
    expect(parameters).toEqual([{ name: 'id', in: 'query', required: true, schema: id }])
    expect(requestBody.content).toEqual({
      'text/csv': { schema: { type: 'string', contentMediaType: 'text/csv', maxLength: 9, title: 'A' } },
      'application/json': { schema: { type: 'string', title: 'A' } },
    })
  })

  const Odd = t.struct({
    a: t
      .string()
      .jsonSchema({ writeOnly: true, not: { const: 'x' }, examples: ['y'], $comment: 'c', xml: { name: 'a' } }),
    b: t.unknown().jsonSchema({ type: ['integer', 'null'], exclusiveMinimum: 0, not: { minContains: 1 } }),
  })

  it.each([
    ['3.1', { writeOnly: true, not: { const: 'x' }, examples: ['y'], $comment: 'c', xml: { name: 'a' } }],
    ['3.0', { writeOnly: true, not: { enum: ['x'] }, example: 'y', xml: { name: 'a' } }],
    ['2.0', { example: 'y', xml: { name: 'a' } }],
  ])('is written in the keywords of version %s', async (version, keywords) => {
    const operation = {
      method: 'POST',
      path: '/',
      query: t.struct({ id: Id }),
      body: Odd.named('Odd'),
      reply: { 200: Cat },
    }
    const document = await valid(await swaggerOf(VERSIONS[version], [operation]))
    const schemas = document.definitions ?? document.components.schemas
    const [parameter] = document.paths['/'].post.parameters.filter(({ name }) => name === 'id')
    expect(schemas.Cat).toEqual(cat)
    expect(schemas.Odd.properties.a).toEqual({ type: 'string', ...keywords })
    expect('not' in schemas.Odd.properties.b).toBe(version === '3.1')
    expect(parameter.schema ?? parameter).toMatchObject({ type: 'string', format: 'cuid' })
  })
})

it.each(['partial', 'required'])('after %s(), a schema shows no default, since none applies', (method) => {
  const Page = t.struct({ size: t.integer().default(20) })
  expect(schemaOf(Page[method]()).properties).toEqual({ size: { type: 'integer' } })
})
