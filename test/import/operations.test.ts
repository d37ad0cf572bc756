import { defineClient } from 'blood-contracts/client'
import contracts, { routes } from 'blood-contracts/fastify'
import { group } from 'blood-contracts/http'
import Fastify from 'fastify'
import { expect, onTestFinished, test } from 'vitest'
import { api, fromApi, integer, json, object, string } from './support.js'

const list = { type: 'array', items: integer }
const binary = { ...string, format: 'binary' }

/** A client for a document, whose `fetch` keeps the request and gives `answer`. */
function clientFor(document, answer = () => new Response(null, { status: 204 })) {
  const { operations, securitySchemes, notes } = fromApi(document)
  const sent = []
  const fetch = async (url, init) => {
    sent.push(new Request(url, init))
    return answer()
  }
  const client = defineClient('Api', { baseUrl: 'https://example.com', operations, securitySchemes })({}, { fetch })
  return { client, sent, notes, operations }
}

async function send(path, operation, request, more?) {
  const { client, sent, notes } = clientFor(api({ [path]: { post: { operationId: 'call', ...operation } } }, {}, more))
  ;(await client.call(request)).unpack()
  return Object.assign(sent[0], { notes, target: decodeURIComponent(sent[0].url.replace('https://example.com', '')) })
}

test.each([
  [{ schema: list }, [1, 2], '/?q=1&q=2'],
  [{ schema: list, explode: false }, [1, 2], '/?q=1,2'],
  [{ schema: list, style: 'pipeDelimited' }, [1, 2], '/?q=1|2'],
  [{ schema: object({ a: integer }), style: 'deepObject' }, { a: 1 }, '/?q[a]=1'],
  [json(object({ a: integer })), { a: 1 }, '/?q={"a":1}'],
  [{ schema: { ...string, format: 'date-time' } }, new Date(0), '/?q=1970-01-01T00:00:00.000Z'],
  [{ schema: { ...integer, default: 20 } }, undefined, '/'],
])('a query is written in its style, and without defaults: %j', async (parameter, q, target) => {
  expect(await send('/', { parameters: [{ name: 'q', in: 'query', ...parameter }] }, { query: { q } })).toMatchObject({
    target,
    notes: [],
  })
})

test.each([
  ['/{pet-id}.json', { name: 'pet-id' }, { pet_id: 7 }, '/7.json'],
  ['/{id}:cancel', {}, { id: 7 }, '/7:cancel'],
  ['/v{id}beta/*', {}, { id: 7 }, '/v7beta/*'],
  ['/{id}', { style: 'matrix' }, { id: 7 }, '/;id=7'],
  ['/{id}', { style: 'label' }, { id: 7 }, '/.7'],
  ['/{id}', { schema: list }, { id: [1, 2] }, '/1,2'],
  ['/{id}?action=go#other', {}, { id: 7 }, '/7?action=go'],
])('the path %s is filled in', async (path, parameter, params, target) => {
  const parameters = [{ name: 'id', in: 'path', schema: integer, ...parameter }]
  expect((await send(path, { parameters }, { params })).target).toBe(target)
})

test('what cannot be sent as described is text or left out, with a note', async () => {
  const parameters = [
    { name: 'q', in: 'query', explode: false, schema: object({ a: integer }) },
    { name: 'page', in: 'query', schema: object({ size: integer }) },
    { name: 'Content-Length', in: 'header', required: true, schema: integer },
    { name: 'ghost', in: 'path', schema: integer },
  ]
  const { target, notes } = await send('/{id}', { parameters }, { params: { id: 'x' }, query: { q: 'a,1', size: 5 } })
  expect(target).toBe('/x?q=a,1&size=5')
  const at = '/paths/~1{id}'
  expect(notes.map(({ pointer }) => pointer).sort()).toEqual([
    at,
    ...[0, 1, 2, 3].map((index) => `${at}/post/parameters/${index}`),
  ])
})

test.each([
  ['application/merge-patch+json', object({ a: integer, b: { default: 1 } }), { a: 1 }, '{"a":1}'],
  ['application/x-www-form-urlencoded', { properties: { a: list } }, { a: [1, 2] }, 'a=1&a=2'],
  ['text/csv', string, 'a,b', 'a,b'],
])('a body goes as %s', async (type, schema, body, text) => {
  const request = await send('/', { requestBody: { content: { [type]: { schema } } } }, { body })
  expect([request.headers.get('content-type'), await request.text()]).toEqual([type, text])
})

test('operations have their ids, or one of their own, and TRACE and the body of a GET are left out', () => {
  const paths = {
    '/cats/{id}': { get: { requestBody: json(string) }, trace: {}, put: { operationId: 'cats/put' } },
    '/a': { get: { operationId: 'then' }, put: { operationId: 'cats/put' }, post: { operationId: 'cats/put2' } },
  }
  const { client, notes } = clientFor(api(paths))
  expect(Object.keys(client)).toEqual(['getCatsById', 'cats/put', 'then2', 'cats/put3', 'cats/put2'])
  expect(notes.map(({ pointer }) => pointer)).toEqual(
    expect.arrayContaining(['/paths/~1cats~1{id}/trace', '/paths/~1cats~1{id}/get', '/paths/~1a/put/operationId']),
  )
})

test('replies are matched by status, with their own headers only', async () => {
  const retry = { 'Retry-After': { required: true, schema: integer } }
  const responses = { 200: json(list), 404: { description: '' }, '4XX': { ...json(string), headers: retry } }
  const answers = [
    Response.json([1]),
    Response.json({ any: 1 }, { status: 404 }),
    Response.json('slow', { status: 429, headers: { 'retry-after': '3' } }),
    Response.json(['1']),
  ]
  const { client } = clientFor(api({ '/': { get: { responses } } }), () => answers.shift())
  expect((await client.get()).value).toEqual([1])
  expect((await client.get()).value).toEqual({ any: 1 })
  expect(await client.get()).toMatchObject({ value: 'slow', replyHeaders: { 'retry-after': 3 } })
  expect(await client.get()).toMatchObject({ valid: false, stage: 'output' })
})

test('security comes from the operation or the document, and a scheme that is not there is noted', () => {
  const securitySchemes = { token: { type: 'http', scheme: 'bearer' } }
  const paths = { '/': { get: {}, put: { security: [] }, post: { security: [{ missing: [] }] } } }
  const imported = fromApi(api(paths, {}, { security: [{ token: ['read'] }], components: { securitySchemes } }))
  expect(imported.securitySchemes).toEqual(securitySchemes)
  expect(Object.values(imported.operations).map(({ security }) => security)).toEqual([
    [{ token: ['read'] }],
    [],
    undefined,
  ])
  expect(imported.notes.map(({ pointer }) => pointer)).toEqual(['/paths/~1/post/security/0'])
})

test('Swagger 2 has its own parameters, bodies and schemes', async () => {
  const ids = { name: 'ids', in: 'query', ...list, required: true }
  const document = {
    swagger: '2.0',
    securityDefinitions: {
      login: { type: 'basic' },
      oauth: { type: 'oauth2', flow: 'application', tokenUrl: '/token', scopes: {} },
    },
    parameters: { ids },
    definitions: { Cat: object({ name: { ...string, 'x-nullable': true } }) },
    paths: {
      '/': {
        parameters: [{ $ref: '#/parameters/ids' }],
        put: { parameters: [{ name: 'cat', in: 'body', schema: { $ref: '#/definitions/Cat' } }] },
        post: {
          parameters: [
            { ...ids, collectionFormat: 'multi' },
            { name: 'photo', in: 'formData', type: 'file' },
          ],
        },
      },
    },
  }
  const { client, sent, notes } = clientFor(document)
  await client.put({ query: { ids: [1, 2] }, body: { name: null } })
  await client.post({ query: { ids: [1, 2] }, body: { photo: new File(['x'], 'a.png') } })
  expect(sent.map(({ url }) => decodeURIComponent(new URL(url).search))).toEqual(['?ids=1,2', '?ids=1&ids=2'])
  expect([await sent[0].json(), (await sent[1].formData()).get('photo').name, notes]).toEqual([
    { name: null },
    'a.png',
    [],
  ])
  expect(fromApi(document).securitySchemes).toEqual({
    login: { type: 'http', scheme: 'basic' },
    oauth: { type: 'oauth2', flows: { clientCredentials: { tokenUrl: '/token', scopes: {} } } },
  })
})

test('the same operations serve routes, with uploads and streams', async () => {
  const post = {
    operationId: 'count',
    parameters: [{ name: 'id', in: 'path', schema: integer }],
    requestBody: {
      required: true,
      content: { 'multipart/form-data': { schema: object({ files: { type: 'array', items: binary } }) } },
    },
    responses: { 200: { content: { 'application/jsonl': { 'x-itemSchema': object({ size: integer }) } } } },
  }
  const { operations } = fromApi(api({ '/v{id}beta': { post } }))
  const app = Fastify()
  onTestFinished(() => app.close())
  await app.register(contracts)
  await app.register(
    routes(operations, {
      count: async ({ params, body }) => body.files.map(({ size }) => ({ size: size * params.id })),
    }),
  )
  const client = defineClient('Api', { baseUrl: await app.listen({ host: '127.0.0.1', port: 0 }), operations })()
  const match = await client.count({
    params: { id: 10 },
    body: { files: [new File(['a'], 'a'), new File(['bb'], 'b')] },
  })
  const items = []
  for await (const item of match.unpack()) items.push(item.unpack())
  expect(items).toEqual([{ size: 10 }, { size: 20 }])
})

test.each([
  [{ ...binary, minLength: 2, maxLength: 3 }, undefined, ['text/plain'], []],
  [{ ...string, contentMediaType: 'image/png' }, undefined, ['image/png'], []],
  [{ ...binary, 'x-mediaTypes': ['image/png', 'text/plain'] }, undefined, ['image/png', 'text/plain'], []],
  [{ ...string, contentMediaType: 'text/plain' }, 'Image/*; a=b, font/ttf', ['image/png', 'image/svg+xml'], []],
  [binary, 'application/octet-stream', ['image/png', 'image/svg+xml', 'text/plain'], []],
  [{}, 'image/png', ['image/png'], []],
  [{ maxLength: 3 }, 'image/png, text/plain', ['text/plain'], []],
  [{}, undefined, ['image/png', 'image/svg+xml', 'text/plain'], []],
  [binary, 'png', ['image/png', 'image/svg+xml', 'text/plain'], ['A file\'s type is not checked against "png".']],
  [{ ...binary, maxLength: 3, pattern: 'x' }, undefined, ['text/plain'], ['A file is not checked against a pattern.']],
])('a file keeps its sizes and media types, or has a note: %j, %s', (schema, contentType, accepted, messages) => {
  const media = { schema: object({ one: schema }), encoding: { one: { contentType } } }
  const post = { operationId: 'call', requestBody: { content: { 'multipart/form-data': media } } }
  const { operations, notes } = fromApi(api({ '/': { post } }))
  const fits = (type) =>
    operations.call.body.match({ one: new File([type === 'text/plain' ? 'abc' : 'abcd'], 'a', { type }) }).valid
  expect(['image/png', 'image/svg+xml', 'text/plain'].filter(fits)).toEqual(accepted)
  expect(notes.map(({ message }) => message)).toEqual(messages)
})

test('a multipart field without a type takes a file or a value', async () => {
  const schema = object({ one: {}, many: { type: 'array', items: {} } })
  const operation = { requestBody: { content: { 'multipart/form-data': { schema } } } }
  const file = new File(['abc'], 'a.bin')
  const formOf = async (body) => [...(await (await send('/', operation, { body })).formData()).values()]
  expect(await formOf({ one: file, many: [file] })).toMatchObject([{ size: 3 }, { size: 3 }])
  expect(await formOf({ one: 'text' })).toEqual(['text'])
})

test('events that are not described have a note, since they are read whole', () => {
  const responses = { 200: { content: { 'text/event-stream': { schema: string } } } }
  expect(fromApi(api({ '/': { get: { responses } } })).notes[0].message).toMatch(/^No x-itemSchema/)
})

test('group adds the failures that a document cannot name', async () => {
  const { operations } = fromApi(api({ '/pay': { post: { operationId: 'pay', responses: { '4XX': json(string) } } } }))
  const definition = { baseUrl: 'https://example.com', operations: group({ fails: [400, 422] }, operations) }
  const client = defineClient('Bank', definition)({}, { fetch: async () => Response.json('no', { status: 400 }) })
  expect((await client.pay()).errors).toMatchObject([{ code: 'error_status' }])
})

test('a form parameter of Swagger 2 is a file only if it says so', async () => {
  const parameters = [{ name: 'tags', in: 'formData', type: 'array', items: {} }]
  const { client, sent } = clientFor({ swagger: '2.0', paths: { '/': { post: { operationId: 'call', parameters } } } })
  await client.call({ body: { tags: ['a', 'b'] } })
  expect(decodeURIComponent(await sent[0].text())).toBe('tags=a,b')
})

test('a file keeps the notes of its schema', () => {
  const media = { schema: object({ one: { $ref: '#/none' } }), encoding: { one: { contentType: 'image/png' } } }
  const { notes } = fromApi(api({ '/': { post: { requestBody: { content: { 'multipart/form-data': media } } } } }))
  expect(notes.map(({ pointer }) => pointer)).toEqual([expect.stringContaining('/properties/one')])
})
