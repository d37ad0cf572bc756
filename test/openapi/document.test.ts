import { policy, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import { openapi, toJsonSchema } from 'blood-contracts/openapi'
import Fastify from 'fastify'
import openapiTS, { astToString } from 'openapi-typescript'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { shelter } from './shelter.js'
import { compile, describeOne, documentOf, info, ref } from './support.js'

const text = { type: 'string' }
const json = (schema) => ({ 'application/json': { schema } })
const problem = { 'application/problem+json': { schema: ref('Problem') } }

describe('openapi', () => {
  it('gives a valid document, with what each operation says of itself', async () => {
    const document = await documentOf(shelter)
    expect(document).toMatchObject({ openapi: '3.1.0', info })
    expect(document.paths['/pets'].get).toMatchObject({ operationId: 'listPets', summary: 'Lists the pets' })
    expect(document.paths['/pens'].post.tags).toEqual(['pens'])
  })

  it('gives openapi-typescript what it needs', { timeout: 60_000 }, async () => {
    const source = astToString(await openapiTS(openapi({ info, operations: shelter }), { defaultNonNullable: false }))
    const typeOf = (name) => new RegExp(`^ {8}${name}: \\{.*?^ {8}\\};`, 'ms').exec(source)?.[0]
    expect(source).toContain('Pet: components["schemas"]["Cat"] | components["schemas"]["Dog"];')
    expect(typeOf('Cat')).toContain('kind: "cat";')
    expect(typeOf('Cat')).toContain('lives: number;')
    expect(typeOf('CatInput')).toContain('lives?: number;')
    expect(typeOf('Pen')).toContain('pens: components["schemas"]["Pen"][];')
  })

  const get = (path) => ({ method: 'GET', path })
  it.each([
    [{ info, operations: {}, servers: [] }, 'Unknown key "servers"'],
    [{ operations: {} }, 'info.title must be a non-empty string'],
    [{ info: { title: 'Cats' }, operations: {} }, 'info.version must be a non-empty string'],
    [{ info, operations: [get('/')] }, 'operations must be an object'],
    [{ info, operations: { a: { path: '/' } } }, 'The operation a needs an HTTP method'],
    [{ info, operations: { a: { method: 'QUERY', path: '/' } } }, 'OpenAPI 3.1 cannot describe'],
    [{ info, operations: { a: { ...get('/'), params: t.struct({ id: t.string() }) } } }, 'which the path lacks'],
    [{ info, operations: { a: get('/cats'), b: get('/cats/:id?') } }, 'The operations a and b are both GET /cats'],
  ])('refuses a mistaken call (%#)', (options, message) => {
    expect(() => openapi(options)).toThrow(message)
  })
})

describe('components', () => {
  const Age = t.integer().named('Age')
  const Cat = t.struct({ age: Age, lives: t.integer().default(9) }).named('Cat')

  it('has one for a named type that contains itself', async () => {
    const Folder = t.struct({ kids: t.array(t.lazy(() => Folder)) }).named('Folder')
    const { schemas } = await describeOne({ body: Folder, reply: { 200: Folder } })
    expect(Object.keys(schemas)).toEqual(['Folder', 'Problem'])
    expect(schemas.Folder.properties.kids.items).toEqual(ref('Folder'))
  })

  it('has a field with a default optional in the request, and required in the reply', async () => {
    const { schemas, requestBody, responses } = await describeOne({ body: Cat, reply: { 200: Cat } })
    expect([requestBody.content, responses[200].content]).toEqual([json(ref('CatInput')), json(ref('Cat'))])
    expect([schemas.CatInput.required, schemas.Cat.required]).toEqual([['age'], ['age', 'lives']])
  })

  it('keeps the plain name for a type that only requests use', async () => {
    const { schemas } = await describeOne({ body: Cat })
    expect(Object.keys(schemas)).toEqual(['Cat', 'Age', 'Problem'])
    expect(schemas.Cat.required).toEqual(['age'])
  })

  it('splits just those that differ, themselves or through others, around cycles too', async () => {
    const Home = t.struct({ street: t.lazy(() => Street), age: Age }).named('Home')
    const Street = t.struct({ homes: t.array(Home), stray: Cat.optional() }).named('Street')
    const { schemas } = await describeOne({ body: Home, reply: { 200: Street } })
    expect(Object.keys(schemas).sort().join(' ')).toBe('Age Cat CatInput Home HomeInput Problem Street StreetInput')
    expect(schemas.HomeInput.properties).toEqual({ street: ref('StreetInput'), age: ref('Age') })
    expect(schemas.Home.properties).toEqual({ street: ref('Street'), age: ref('Age') })
  })

  it.each([
    ['in two replies', { reply: { 200: Cat, 201: t.string().named('Cat') } }, 'Cat'],
    ['in a request and a reply', { body: t.string().named('Cat'), reply: { 200: Cat } }, 'Cat'],
    ['of which one is derived', { body: Cat.or(t.string().named('CatInput')), reply: { 200: Cat } }, 'CatInput'],
  ])('refuses two schemas under one name, %s', async (_, contract, name) => {
    await expect(describeOne(contract)).rejects.toThrow(`Two different schemas are named "${name}"`)
  })

  it('leaves the name Problem to a type that has it', async () => {
    const { schemas, responses } = await describeOne({ body: t.string().named('Problem') })
    expect(schemas.Problem).toEqual(text)
    expect(responses[400].content['application/problem+json'].schema).toEqual(ref('Problem2'))
  })
})

describe('sums', () => {
  const pet = (kind) => t.struct({ kind })
  const [Cat, Dog] = [pet(t.literal('cat')).named('Cat'), pet(t.enum(['dog', 'puppy'])).named('Dog')]
  const bodyOf = async (body) => (await describeOne({ body })).requestBody.content['application/json'].schema
  const mapping = { cat: ref('Cat').$ref, dog: ref('Dog').$ref, puppy: ref('Dog').$ref }

  it.each([
    ['plain', Cat.or(Dog)],
    ['tagged()', Cat.or(Dog).tagged()],
    ['lazy and checked', t.lazy(() => Cat).or(Dog.check(() => true, 'odd'))],
  ])('get a discriminator if a field picks the branch: %s', async (_, body) => {
    expect(await bodyOf(body)).toEqual({
      oneOf: [ref('Cat'), ref('Dog')],
      discriminator: { propertyName: 'kind', mapping },
    })
  })

  it('keep the name of a sum from its unnamed branches', async () => {
    const Wild = pet(t.literal('fox'))
      .or(pet(t.literal('owl')))
      .named('Wild')
    const { schemas, requestBody } = await describeOne({ body: Wild.or(Cat) })
    expect(schemas.Wild).toMatchObject({
      oneOf: [{ type: 'object' }, { type: 'object' }],
      discriminator: { propertyName: 'kind' },
    })
    expect(requestBody.content['application/json'].schema.discriminator.mapping).toEqual({
      fox: ref('Wild').$ref,
      owl: ref('Wild').$ref,
      cat: mapping.cat,
    })
  })

  it.each([
    ['tags that are not text', pet(t.literal(1)).or(pet(t.literal(2))), ['oneOf']],
    ['a shared tag', Cat.or(pet(t.literal('cat'))), ['anyOf']],
    ['a branch that is no object', Cat.or(Dog).or(t.string()), ['anyOf']],
    ['a coerced tag', Cat.or(pet(t.literal('dog').coerce())), ['anyOf']],
  ])('get none with %s', async (_, body, keywords) => {
    expect(Object.keys(await bodyOf(body))).toEqual(keywords)
  })

  it('get none in plain JSON Schema, which lacks the keyword', () => {
    expect(Object.keys(toJsonSchema(Cat.or(Dog)))).toEqual(['$schema', 'oneOf', '$defs'])
  })
})

describe('parameters', () => {
  const parametersOf = async (contract) => (await describeOne(contract)).parameters
  const inPath = (name, schema = text) => ({ name, in: 'path', required: true, schema })

  it('lists the fields of each part, whose own name is no component', async () => {
    const { parameters, schemas } = await describeOne({
      path: '/cats/:id',
      params: t.struct({ id: t.integer().coerce() }).named('CatId'),
      query: t.struct({
        perPage: t.integer().default(20).meta({ description: 'So many.', deprecated: true }).from('per_page'),
      }),
      headers: t.struct({ 'X-Mode': t.enum(['a', 'b']).named('Mode') }).andThen(policy('Allowed')),
    })
    expect(parameters).toEqual([
      inPath('id', { type: 'integer' }),
      {
        name: 'per_page',
        in: 'query',
        required: false,
        description: 'So many.',
        deprecated: true,
        schema: { type: 'integer', default: 20 },
      },
      { name: 'X-Mode', in: 'header', required: true, schema: ref('Mode') },
    ])
    expect(Object.keys(schemas)).toEqual(['Mode', 'Problem'])
  })

  const list = t.array(t.string())
  it.each([
    ['a list', list.wrap(), { schema: { type: 'array', items: text } }],
    [
      'commas',
      list.separator(',').named('Ids'),
      { style: 'form', explode: false, schema: { type: 'array', items: text } },
    ],
    ['spaces', list.separator(' '), { style: 'spaceDelimited', explode: false, schema: expect.anything() }],
    ['pipes', list.separator('|'), { style: 'pipeDelimited', explode: false, schema: expect.anything() }],
    ['another separator, as a repeated key', list.separator(';'), { schema: { type: 'array', items: text } }],
    ['a struct', t.struct({}).named('Filter'), { style: 'deepObject', explode: true, schema: ref('Filter') }],
    [
      'a record',
      t.record(t.string(), list).nullable(),
      { style: 'deepObject', explode: true, schema: expect.anything() },
    ],
    ['a range', t.range(t.integer()), { schema: { ...text, pattern: '\\.\\.' } }],
    ['JSON', t.json().andThen(t.string()), { content: json(text) }],
  ])('says how a query spells %s', async (_, a, rest) => {
    expect(await parametersOf({ query: t.struct({ a }) })).toEqual([
      { name: 'a', in: 'query', required: true, ...rest },
    ])
  })

  it('requires of a sum of structs only what all of them require', async () => {
    const query = t
      .struct({ by: t.literal('id'), id: t.integer() })
      .or(t.struct({ by: t.literal('name'), name: t.string() }))
    const parameters = await parametersOf({ query })
    expect(parameters.map(({ name, required }) => `${name} ${required}`)).toEqual(['by true', 'id false', 'name false'])
    expect(parameters[0].schema.anyOf.map((schema) => schema.const)).toEqual(['id', 'name'])
  })

  it('describes parts that are not structs as far as it can', async () => {
    const counts = t.record(t.string(), t.integer())
    expect(await parametersOf({ path: '/:a', params: counts, query: counts, headers: t.unknown() })).toEqual([
      inPath('a', { type: 'integer' }),
      {
        name: 'query',
        in: 'query',
        required: false,
        style: 'form',
        explode: true,
        schema: { type: 'object', additionalProperties: { type: 'integer' } },
      },
    ])
    expect(await parametersOf({ query: t.standard(z.object({ q: z.string() }).meta({ id: 'Search' })) })).toEqual([
      { name: 'q', in: 'query', required: true, schema: text },
    ])
  })

  it.each([
    ['/near/:lat-:lng/:file.png', '/near/{lat}-{lng}/{file}.png', [inPath('lat'), inPath('lng'), inPath('file')]],
    ['/files/*', '/files/{*}', [inPath('*')]],
    ['/at/:hour(^(?:\\d|\\))+$)h', '/at/{hour}h', [inPath('hour', { ...text, pattern: '^(?:(?:\\d|\\))+)$' })]],
    ['cats/:id/name::verb', '/cats/{id}/name:verb', [inPath('id')]],
  ])('finds the undeclared ones in %s', async (path, template, parameters) => {
    const { paths } = await documentOf({ it: { method: 'GET', path } })
    expect(paths).toEqual({ [template]: { get: expect.objectContaining({ parameters }) } })
  })

  it('makes two paths of one with an optional parameter', async () => {
    const { paths } = await documentOf({
      it: { method: 'GET', path: '/:id?', params: t.struct({ id: t.string().optional() }) },
    })
    expect(paths['/{id}'].get).toMatchObject({ operationId: 'it', parameters: [inPath('id')] })
    expect(Object.keys(paths['/'].get)).toEqual(['responses'])
  })
})

describe('bodies', () => {
  const csv = { 'text/csv': { schema: { ...text, contentMediaType: 'text/csv' } } }

  it.each([
    [
      'required',
      t.string().meta({ description: 'A name.' }),
      { required: true, description: 'A name.', content: json({ ...text, description: 'A name.' }) },
    ],
    ['optional', t.string().optional(), { required: false, content: json(text) }],
    ['defaulted', t.string().default('a'), { required: false, content: json({ ...text, default: 'a' }) }],
    ['raw', t.raw('text/csv').named('Table'), { required: true, content: csv }],
    [
      'raw, JSON or nothing',
      t.raw('text/csv').or(t.string()).or(t.empty()),
      { required: false, content: { ...csv, ...json(text) } },
    ],
    ['empty', t.empty(), undefined],
  ])('describes one that is %s', async (_, body, requestBody) => {
    expect((await describeOne({ body })).requestBody).toEqual(requestBody)
  })

  it('describes a form, and how its fields are spelt', async () => {
    const body = t.struct({
      name: t.string(),
      home: t.struct({ city: t.string() }),
      ids: t.array(t.integer()).separator(','),
    })
    const { content } = (await describeOne({ body, encoding: 'form' })).requestBody
    expect(content).toEqual({
      'application/x-www-form-urlencoded': {
        schema: expect.objectContaining({ required: ['name', 'home', 'ids'] }),
        encoding: { home: { style: 'deepObject', explode: true }, ids: { style: 'form', explode: false } },
      },
    })
  })
})

describe('responses', () => {
  const Missing = t.string().named('Missing').meta({ description: 'No such cat.' })

  it('lists each status, an empty one with no content', async () => {
    const { responses } = await describeOne({ reply: { 204: t.empty(), '4xx': Missing }, fails: [422, 503] })
    expect(responses).toEqual({
      204: { description: 'Success' },
      '4XX': { description: 'No such cat.', content: json(ref('Missing')) },
      503: { description: 'Server error' },
    })
  })

  it('promises no status for a contract without replies', async () => {
    expect(await describeOne({})).toEqual({
      operationId: 'it',
      responses: { default: { description: 'Not declared' } },
      schemas: {},
    })
  })

  it.each([400, '4xx', 'default'])('puts the problem beside what %s declares', async (status) => {
    const { responses } = await describeOne({ body: t.string(), reply: { [status]: Missing } })
    expect(responses[400].content).toEqual({ ...json(ref('Missing')), ...problem })
  })

  it('has the problem under the status of each policy in the request', async () => {
    const judged = (status) => t.string().andThen(policy('Judged', { status }))
    const { responses } = await describeOne({
      query: t.struct({ a: judged(403) }),
      body: t.array(judged(422)),
      reply: { 200: judged(409) },
    })
    expect(Object.keys(responses)).toEqual(['200', '400', '403', '422'])
    expect(responses[422].content).toEqual(problem)
  })

  it('describes the problems that a server really sends', async () => {
    const contract = {
      body: t
        .array(t.integer().min(1))
        .andThen(policy('Never', { status: 422 }).validate((_, { errors }) => errors.add('no'))),
    }
    const app = Fastify()
    await app.register(contracts, { maxErrors: 1 })
    app.post('/', { contract }, () => ({}))
    const { schemas, responses } = await describeOne(contract)
    const accepts = compile({ ...schemas.Problem, additionalProperties: false })
    for (const [payload, status] of [
      ['[0,0]', 400],
      ['{', 400],
      ['[1]', 422],
    ]) {
      const reply = await app.inject({
        method: 'POST',
        url: '/',
        payload,
        headers: { 'content-type': 'application/json' },
      })
      expect(reply.statusCode).toBe(status)
      expect(Object.keys(responses[status].content)).toEqual([reply.headers['content-type'].split(';')[0]])
      expect([accepts(reply.json()), accepts.errors]).toEqual([true, null])
    }
  })
})
