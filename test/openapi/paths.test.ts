import swagger from '@fastify/swagger'
import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import { openapi, swaggerTransform } from 'blood-contracts/openapi'
import Fastify from 'fastify'
import { describe, expect, it } from 'vitest'
import { documentOf, info, swaggerOf, VERSIONS, valid } from './support.js'

const on = (method, path, rest = {}) => ({ method, path, ...rest })

/** Each operation as `get /cats/{id} id:integer`. */
function listed({ paths }) {
  const spell = ({ name, schema, type }) => `${name}:${type ?? schema.type}`
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, { parameters = [] }]) =>
      [method, path, ...parameters.filter((each) => each.in === 'path').map(spell)].join(' '),
    ),
  )
}

describe.each([
  ['openapi()', documentOf],
  ...Object.entries(VERSIONS).map(([name, options]) => [name, async (all) => valid(await swaggerOf(options, all))]),
])('paths of one shape in %s', (_, documentFor) => {
  it('are one path, whose first route names the parameters', async () => {
    const document = await documentFor(
      [
        on('GET', '/cats/:id', { params: t.struct({ id: t.integer() }) }),
        on('PUT', '/cats/:catId', { params: t.struct({ catId: t.boolean() }), query: t.struct({ catId: t.string() }) }),
        on('DELETE', '/cats/:key(^\\d+)'),
        on('GET', '/cats/:catId/toys'),
      ].reduce((all, operation, index) => Object.assign(all, { [index]: operation }), {}),
    )
    expect(listed(document)).toEqual([
      'get /cats/{id} id:integer',
      'put /cats/{id} id:boolean',
      'delete /cats/{id} id:string',
      'get /cats/{catId}/toys catId:string',
    ])
    expect(document.paths['/cats/{id}'].put.parameters).toContainEqual(
      expect.objectContaining({ in: 'query', name: 'catId' }),
    )
  })

  it('may swap names, end in a wildcard or an optional parameter, and hold a colon', async () => {
    const document = await documentFor({
      a: on('GET', '/a::b/:x-:y'),
      b: on('PUT', '/a::b/:y-:x', { params: t.struct({ y: t.integer(), x: t.boolean() }) }),
      c: on('GET', '/files/:name'),
      d: on('PUT', '/files/*'),
      e: on('POST', '/files/:id?'),
    })
    expect(listed(document).filter((line) => line !== 'post /files')).toEqual([
      'get /a:b/{x}-{y} x:string y:string',
      'put /a:b/{x}-{y} x:integer y:boolean',
      'get /files/{name} name:string',
      'put /files/{name} name:string',
      'post /files/{name} name:string',
    ])
  })

  it('stay apart where one method has both, so that no operation is lost', async () => {
    const document = await documentFor({ a: on('GET', '/files/:name'), b: on('GET', '/files/*') })
    expect(Object.keys(document.paths)).toEqual(['/files/{name}', '/files/{*}'])
  })
})

it('two operations that differ only in the name of a parameter throw', () => {
  const operations = { a: on('GET', '/cats/:id'), b: on('GET', '/cats/:catId') }
  expect(() => openapi({ info, operations })).toThrow('The operations a and b are both GET /cats/{catId}')
})

describe('through @fastify/swagger', () => {
  const params = { type: 'object', properties: { key: { type: 'integer' } }, required: ['key'] }
  const handler = async () => ({})

  async function listedWith(options, declare) {
    const app = Fastify()
    await app.register(swagger, options)
    await app.register(contracts, options.transform && { swagger: false })
    declare(app)
    await app.ready()
    return listed(await valid(app.swagger()))
  }

  it("a route fits an earlier one without a contract, under a base path, with its own schema's params", async () => {
    const lines = await listedWith({ openapi: { info, servers: [{ url: 'https://example.com/v1' }] } }, (app) => {
      app.get('/v1/cats/:id', handler)
      app.put('/v1/cats/:key', { contract: {}, schema: { params } }, handler)
    })
    expect(lines).toEqual(['get /cats/{id} id:string', 'put /cats/{id} id:integer'])
  })

  it('a later route without a contract fits too, if swaggerTransform sees it', async () => {
    const lines = await listedWith({ openapi: { info }, transform: swaggerTransform }, (app) => {
      app.get('/cats/:id', { contract: {} }, handler)
      app.put('/cats/:key', { schema: { params } }, handler)
    })
    expect(lines).toEqual(['get /cats/{id} id:string', 'put /cats/{id} id:integer'])
  })

  it('a hidden route names nothing', async () => {
    const lines = await listedWith({ openapi: { info } }, (app) => {
      app.get('/cats/:secret', { contract: {}, schema: { hide: true } }, handler)
      app.put('/cats/:id', { contract: {} }, handler)
    })
    expect(lines).toEqual(['put /cats/{id} id:string'])
  })
})
