import swagger from '@fastify/swagger'
import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import { swaggerTransform } from 'blood-contracts/openapi'
import Fastify from 'fastify'
import { describe, expect, it } from 'vitest'
import { shelter } from './shelter.js'
import { compile, info, ref, swaggerOf, VERSIONS, valid } from './support.js'

const text = { type: 'string' }
const Cat = t.struct({ name: t.string(), lives: t.integer().default(9) }).named('Cat')
const schemaIn = ({ content }) => content['application/json'].schema

/** The operation `POST /` as @fastify/swagger gives it, and the components of its document. */
async function describeOne(contract, version = '3.0') {
  const document = await valid(await swaggerOf(VERSIONS[version], [{ method: 'POST', path: '/', ...contract }]))
  return { ...document.paths['/'].post, schemas: document.definitions ?? document.components.schemas }
}

describe.each(Object.keys(VERSIONS))('in version %s', (version) => {
  it.each([
    ['first', [swagger, contracts]],
    ['last', [contracts, swagger]],
  ])('contract routes appear with @fastify/swagger registered %s', async (_, plugins) => {
    const app = Fastify()
    for (const plugin of plugins) await app.register(plugin, plugin === swagger ? VERSIONS[version] : {})
    for (const contract of Object.values(shelter))
      app.route({ method: contract.method, url: contract.path, contract, handler() {} })
    await app.ready()
    const { paths } = await valid(app.swagger())
    expect(Object.keys(paths).join(' ')).toBe(
      '/pens /pets /pens/{id}/{side} /pets/{id}/adoptions /files/{*} /notes/{id} /search',
    )
    expect(paths['/pets'].get.summary).toBe('Lists the pets')
    expect(paths['/pens'].post.responses[204]).toEqual({ description: 'Success' })
    expect(Object.keys(paths['/pets/{id}/adoptions'].post.responses)).toEqual(['201', '400', '422'])
    expect(app.swagger({ yaml: true })).toContain('PenInput:')
  })

  it('renames a request’s component once a later route replies with its type', async () => {
    const Dog = t.struct({ kind: t.literal('dog'), age: t.bigint() }).named('Dog')
    const Pet = Dog.or(t.struct({ kind: t.literal('fox') }))
    const document = await valid(
      await swaggerOf(VERSIONS[version], [
        { method: 'POST', path: '/', body: t.struct({ cat: Cat, pet: Pet, home: t.array(Cat).named('Home') }) },
        { method: 'GET', path: '/', reply: { 200: t.tuple([Cat, Dog]) } },
      ]),
    )
    const schemas = document.definitions ?? document.components.schemas
    const keysIn = (part) => [...new Set(JSON.stringify(part).match(/(?<=\/)[A-Z]\w+/g))].join(' ')
    expect(keysIn(document.paths['/'].post)).toBe(
      version === '2.0' ? 'CatInput Home Problem' : 'CatInput DogInput Home Problem',
    )
    expect(keysIn(schemas.Home)).toBe('CatInput')
    expect([schemas.CatInput.required, schemas.Cat.required]).toEqual([['name'], ['name', 'lives']])
  })

  it('refers to a component that has "definitions" in its name', async () => {
    const Word = t.enum(['a', 'b']).named('word_definitions')
    const Entry = t.struct({ word: Word, count: t.integer().default(1) }).named('definitions')
    const words = t.struct({ word: Word })
    const document = await valid(
      await swaggerOf(VERSIONS[version], [
        { method: 'POST', path: '/:word', params: words, query: words, body: t.array(Entry) },
        { method: 'PUT', path: '/', encoding: 'form', body: t.struct({ words }) },
        { method: 'GET', path: '/', reply: { 200: Entry, 201: t.lines(Entry) }, replyHeaders: { 200: words } },
      ]),
    )
    const references = new Set(JSON.stringify(document.paths).match(/#\/[^"]*/g))
    const prefix = version === '2.0' ? '#/definitions/' : '#/components/schemas/'
    const keys = ['Problem', 'definitions', 'definitionsInput', ...(version === '2.0' ? [] : ['word_definitions'])]
    expect([...references].sort()).toEqual(keys.map((key) => prefix + key))
  })

  it('describes the query keys that @fastify/swagger would take for keywords, or else leaves them out', async () => {
    const kept = ['$schema', 'const', 'const_', 'contentEncoding', 'definitions', 'nullable', 'patternProperties']
    const query = t.struct(Object.fromEntries([...kept, '$id', '$ref'].map((key) => [key, t.string()])))
    const { parameters } = await describeOne({ query }, version)
    const sent = parameters.flatMap(({ name, schema }) => (schema?.properties ? Object.keys(schema.properties) : name))
    expect(sent).toEqual(kept)
    expect(parameters.every(({ required }) => required)).toBe(true)
  })

  it.each([
    ['/a/:größe', '/a/{größe}', ['größe']],
    ['/a/:$id/:$id_', '/a/{$id__}/{$id_}', ['$id__', '$id_']],
    ['/a/:id(^\\(\\d)/b', '/a/{id}/b', ['id']],
    ['/a/total()', '/a/total%28%29', []],
    ['/a/:const', version === '2.0' ? '/a/{const}' : '/a/{const_}', [version === '2.0' ? 'const' : 'const_']],
  ])('writes the path %s as %s', async (path, written, names) => {
    const { paths } = await swaggerOf(VERSIONS[version], [{ method: 'GET', path }])
    expect(Object.keys(paths)).toEqual([written])
    expect((paths[written].get.parameters ?? []).map(({ name }) => name)).toEqual(names)
  })

  it('keeps keys that @fastify/swagger would take for keywords', async () => {
    const keys = ['$id', '$ref', '__proto__', 'const', 'patternProperties']
    const fields = t.struct(Object.fromEntries(keys.map((key) => [key, t.string()])))
    const data = { properties: null, nullable: 1, $ref: 2 }
    expect(Object.keys((await describeOne({ reply: { 200: fields } }, version)).schemas.Reply.properties)).toEqual(keys)
    const documentFor = (body) => swaggerOf(VERSIONS[version], [{ method: 'POST', path: '/', body }])
    const bodyIn = (document) => (document.definitions ?? document.components.schemas).Body
    expect(bodyIn(await documentFor(t.unknown().default(data))).default).toEqual(data)
    expect(bodyIn(await documentFor(t.record(t.string(), t.unknown().default(null)))).additionalProperties).toEqual({
      default: null,
    })
  })
})

describe('OpenAPI 3.0', () => {
  const onlyNull = { type: 'object', nullable: true, enum: [null] }

  it.each([
    ['null', t.string().nullable(), { ...text, nullable: true }],
    ['null in an enum', t.enum(['a', 'b']).nullable(), { ...text, enum: ['a', 'b', null], nullable: true }],
    ['null or a reference', Cat.nullable(), { anyOf: [ref('Cat'), onlyNull] }],
    ['a literal', t.literal(1), { type: 'number', enum: [1] }],
    [
      'open bounds',
      t.number().above(0).max(5).below(9),
      { type: 'number', minimum: 0, exclusiveMinimum: true, maximum: 5 },
    ],
    [
      'a tuple',
      t.tuple([t.string()], t.boolean()),
      { type: 'array', minItems: 1, items: { anyOf: [text, { type: 'boolean' }] } },
    ],
    ['an empty tuple', t.tuple([]), { type: 'array', minItems: 0, maxItems: 0, items: {} }],
    ['examples', t.string().meta({ examples: ['a', 'b'] }), { ...text, example: 'a' }],
    ['a default beside a reference', Cat.default({ name: 'Tom' }), { allOf: [ref('Cat')], default: { name: 'Tom' } }],
  ])('has its own words for %s', async (_, type, schema) => {
    const { schemas } = await describeOne({ body: t.struct({ type }).named('Box') })
    expect(schemas.Box.properties.type).toEqual(schema)
  })

  it('marks bytes as binary', async () => {
    const { requestBody } = await describeOne({ body: t.raw('image/png') })
    expect(requestBody.content).toEqual({ 'image/png': { schema: { ...text, format: 'binary' } } })
  })
})

describe('parameters', () => {
  const fields = t.struct({
    ids: t.array(t.integer()).separator(','),
    filter: t.struct({ name: t.string(), age: t.integer().optional() }).named('Filter'),
    labels: t.record(t.string(), t.boolean()),
    sort: t.array(t.struct({ by: t.string() })),
  })
  const names = ['ids', 'filter[name]', 'filter[age]', 'labels[key]', 'sort[0][by]']

  it('are listed in a spelling that the route takes', async () => {
    const { parameters } = await describeOne({ query: fields })
    expect(parameters.map(({ name }) => name)).toEqual(names)
    expect(parameters.filter(({ required }) => required).map(({ name }) => name)).toEqual(['ids', 'filter[name]'])
    const app = Fastify()
    await app.register(contracts)
    app.get('/', { contract: { query: fields } }, ({ query }) => query)
    expect((await app.inject(`/?ids=2&${names.map((name) => `${name}=1`).join('&')}`)).json()).toEqual({
      ids: [2, 1],
      filter: { name: '1', age: 1 },
      labels: { key: true },
      sort: [{ by: '1' }],
    })
  })

  it('of a form are spelt alike', async () => {
    const { requestBody } = await describeOne({ body: fields, encoding: 'form' })
    expect(Object.keys(requestBody.content['application/x-www-form-urlencoded'].schema.properties)).toEqual(names)
  })

  it('have plain types in Swagger 2', async () => {
    const query = t.struct({
      ids: t.array(t.integer().named('Id')).separator('|'),
      tags: t.array(t.string().or(t.null())),
    })
    expect((await describeOne({ query }, '2.0')).parameters).toEqual([
      {
        name: 'ids',
        in: 'query',
        required: true,
        type: 'array',
        items: { type: 'integer' },
        collectionFormat: 'pipes',
      },
      { name: 'tags', in: 'query', required: true, type: 'array', items: text, collectionFormat: 'multi' },
    ])
  })
})

describe('annotations beside a reference', () => {
  it('move from a component to the earlier routes once a later one disagrees', async () => {
    const City = t.string().named('City')
    const { paths, components } = await swaggerOf(VERSIONS['3.1'], [
      { method: 'POST', path: '/a', body: t.array(City.meta({ deprecated: true })) },
      { method: 'POST', path: '/b', body: t.array(City.meta({ description: 'Home.' })) },
    ])
    expect(components.schemas.City).toEqual(text)
    expect(schemaIn(paths['/a'].post.requestBody).items).toEqual({ allOf: [ref('City')], deprecated: true })
    expect(schemaIn(paths['/b'].post.requestBody).items).toEqual({ allOf: [ref('City')], description: 'Home.' })
  })

  it('stay with a reference that is renamed afterwards', async () => {
    const { paths, components } = await swaggerOf(VERSIONS['3.1'], [
      { method: 'POST', path: '/a', body: t.array(Cat.meta({ deprecated: true })) },
      { method: 'POST', path: '/b', body: Cat },
      { method: 'POST', path: '/c', reply: { 200: Cat } },
    ])
    expect(schemaIn(paths['/a'].post.requestBody).items).toEqual({ allOf: [ref('CatInput')], deprecated: true })
    expect(JSON.stringify(components)).not.toContain('deprecated')
  })
})

describe('what the app says itself', () => {
  it('is kept beside the contract, and goes first', async () => {
    const operation = await describeOne({
      body: Cat,
      summary: 'From the contract',
      tags: ['contract'],
      schema: {
        operationId: 'addCat',
        tags: ['own'],
        security: [],
        querystring: { type: 'object', properties: { dry: { type: 'boolean' } } },
        response: { 201: text, 400: { ...text, description: 'Too late.' } },
      },
    })
    expect(operation).toMatchObject({
      operationId: 'addCat',
      summary: 'From the contract',
      tags: ['own'],
      security: [],
    })
    expect(operation.parameters).toMatchObject([{ name: 'dry' }])
    expect(schemaIn(operation.requestBody)).toEqual(ref('Cat'))
    expect(Object.keys(operation.responses)).toEqual(['201', '400'])
    expect(operation.responses[400]).toEqual({
      description: 'Too late.',
      content: { 'application/json': { schema: text }, 'application/problem+json': { schema: ref('Problem') } },
    })
  })

  it.each([{ schema: { hide: true } }, { tags: ['X-HIDDEN'] }])(
    'can hide a route, and its types with it: %j',
    async (hidden) => {
      const document = await swaggerOf(VERSIONS['3.0'], [{ method: 'POST', path: '/', body: Cat, ...hidden }])
      expect([document.paths, document.components.schemas]).toEqual([{}, {}])
    },
  )

  it('keeps its components, and refuses a type that would replace one', async () => {
    const withOwn = (schemas) =>
      swaggerOf({ openapi: { info, components: { schemas } } }, [
        { method: 'POST', path: '/', body: t.string().named('Name') },
      ])
    const { schemas } = (await withOwn({ Problem: text, Name: text })).components
    expect(schemas).toEqual({ Problem: text, Name: text, Problem2: expect.objectContaining({ type: 'object' }) })
    await expect(withOwn({ Name: { type: 'integer' } })).rejects.toThrow('Two different schemas are named "Name"')
  })

  it('can call swaggerTransform from its own transform', async () => {
    const app = Fastify()
    const transform = (input) => {
      const { schema, url } = swaggerTransform(input)
      return { schema: { ...schema, tags: ['all'] }, url: `/v1${url}` }
    }
    await app.register(swagger, { ...VERSIONS['3.1'], transform })
    await app.register(contracts, { swagger: false })
    app.post('/cats', { contract: { body: Cat } }, () => ({}))
    app.post('/plain', { schema: { body: text } }, () => ({}))
    await app.ready()
    const { paths, components } = await valid(app.swagger())
    expect([paths['/v1/cats'].post.tags, schemaIn(paths['/v1/cats'].post.requestBody)]).toEqual([['all'], ref('Cat')])
    expect(schemaIn(paths['/v1/plain'].post.requestBody)).toEqual(text)
    expect(compile(components.schemas.Cat)({ name: 'Tom' })).toBe(true)
  })

  it('is told when it hands on too little', () => {
    const route = { contract: { body: Cat } }
    expect(() => swaggerTransform({ schema: {}, url: '/' })).toThrow('route included')
    expect(() => swaggerTransform({ schema: {}, url: '/', route })).toThrow('needs the openapiObject or swaggerObject')
  })
})
