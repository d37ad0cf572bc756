import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { connect } from 'node:http2'
import { text } from 'node:stream/consumers'
import { setImmediate, setTimeout } from 'node:timers/promises'
import formbody from '@fastify/formbody'
import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { expect, onTestFinished, test } from 'vitest'

const Id = t.struct({ id: t.integer() })
const PATCH = 'application/merge-patch+json'
const post = (app, type, payload) =>
  app.inject({ method: 'POST', url: '/', payload, headers: { 'content-type': type } })

async function listen(app) {
  onTestFinished(() => app.close())
  return app.listen({ host: '127.0.0.1', port: 0 })
}

test.each([
  ['a large body', Id, 'application/json', `{"id":1${' '.repeat(100_000)}}`],
  ['a late one', Id, 'application/json', '{"id":1}'],
  ['a +json one', Id, PATCH, '{"id":1}'],
  ['a raw one', t.raw('text/csv'), 'text/csv', 'a,b'],
  ['an empty one', undefined, 'application/json', ''],
])('the handler keeps the async context of onRequest, with %s', async (_, body, type, payload) => {
  const storage = new AsyncLocalStorage()
  onTestFinished(() => storage.disable())
  const app = await Fastify().register(contracts)
  app.addHook('onRequest', (_, __, done) => storage.run('kept', done))
  app.post('/', { contract: body ? { body } : {} }, async () => storage.getStore() ?? 'lost')
  const request = httpRequest(await listen(app), { method: 'POST', agent: false, headers: { 'content-type': type } })
  request.flushHeaders()
  await setTimeout(10)
  const [response] = await once(request.end(payload), 'response')
  expect(await text(response)).toBe('kept')
})

test.each([[/^application\/.+\+json/], ['*'], [PATCH]])(
  "the app's parser for %s parses, and keeps the raw body",
  async (pattern) => {
    const app = await Fastify().register(contracts)
    app.addContentTypeParser(pattern, { parseAs: 'buffer' }, async (request, bytes) => {
      request.rawBody = String(bytes)
      return JSON.parse(bytes)
    })
    app.post('/', { contract: { body: Id } }, async ({ body, rawBody }) => ({ body, rawBody }))
    expect((await post(app, PATCH, '{ "id": 1 }')).json()).toEqual({ body: { id: 1 }, rawBody: '{ "id": 1 }' })
  },
)

test('+json is still parsed beside a catch-all parser that leaves bodies as they are', async () => {
  for (const parser of [[{ parseAs: 'buffer' }, async (_, bytes) => bytes], [(_, __, done) => done(null)]]) {
    const app = await Fastify().register(contracts)
    app.addContentTypeParser('*', ...parser)
    app.post('/', { contract: { body: Id } }, async ({ body }) => body)
    expect((await post(app, PATCH, '{"id":1}')).body).toBe('{"id":1}')
  }
})

test("the app's parser still decides what an empty body is, where the contract has none", async () => {
  const app = await Fastify().register(contracts)
  app.addContentTypeParser('application/json', { parseAs: 'string' }, async (_, sent) => JSON.parse(sent || '{}'))
  app.post('/', { contract: {} }, async ({ body }) => ({ body }))
  expect((await post(app, 'application/json', '')).json()).toEqual({ body: {} })
})

test.each([
  [PATCH, '{"id":1}', Id, { id: 1 }],
  ['text/csv', 'a,b', t.raw('text/csv'), 'a,b'],
  ['application/json', '', Id.optional(), undefined],
])('hooks and the handler see %s as it was sent', async (type, payload, body, parsed) => {
  for (const readsEarly of [false, true]) {
    const app = await Fastify().register(contracts)
    const seen = []
    const look = async ({ mediaType, headers, body }) => void seen.push([mediaType, headers['content-type'], body])
    if (readsEarly) app.addHook('onRequest', async (request) => void request.mediaType)
    app.addHook('preValidation', look)
    app.post('/', { contract: { body } }, look)
    await post(app, type, payload)
    expect(seen).toEqual([1, 2].map(() => [type, type, parsed]))
  }
})

test('a t.raw is what was sent, although a parser of the app makes fields of it', async () => {
  const FORM = 'application/x-www-form-urlencoded'
  const app = await Fastify().register(contracts).register(formbody)
  app.addContentTypeParser('application/xml', { parseAs: 'string' }, async () => ({ parsed: true }))
  app.post('/', { contract: { body: t.raw(FORM).or(t.raw('application/xml')) } }, async ({ body }) => ({ body }))
  expect((await post(app, FORM, 'a=%E9+1')).json()).toEqual({ body: 'a=%E9+1' })
  expect((await post(app, 'application/xml', '<a/>')).json()).toEqual({ body: '<a/>' })
})

test('on HTTP/2, a body that is refused causes no warning', async () => {
  const warnings = []
  const onWarning = (warning) => warnings.push(warning.message)
  process.on('warning', onWarning)
  onTestFinished(() => void process.off('warning', onWarning))
  const app = await Fastify({ http2: true, bodyLimit: 10 }).register(contracts)
  app.post('/', { contract: { body: Id } }, async () => 1).put('/', { contract: {} }, async () => 1)
  const session = connect(await listen(app))
  const statusOf = async (method, body) =>
    JSON.parse(await text(session.request({ ':method': method, 'content-type': 'application/json' }).end(body))).status
  const statuses = [
    await statusOf('POST', ' '.repeat(20)),
    await statusOf('PUT', ' '.repeat(20)),
    await statusOf('POST', '{'),
  ]
  session.destroy()
  await setImmediate()
  expect([statuses, warnings]).toEqual([[413, 413, 400], []])
})

test('`contract: undefined` needs no plugin', async () => {
  const app = Fastify().get('/', { contract: undefined }, async () => 'up')
  expect((await app.inject('/')).body).toBe('up')
})

test.each(['application/json', 'text/plain'])("the app's parser for %s sees a raw body too", async (type) => {
  const app = await Fastify().register(contracts)
  app.addContentTypeParser(type, { parseAs: 'buffer' }, (_, bytes, done) =>
    String(bytes) === '"signed"' ? done(null, {}) : done(Object.assign(new Error('forged'), { statusCode: 401 })),
  )
  app.post('/', { contract: { body: t.raw(type) } }, async (request) => ({ body: request.body }))
  expect((await post(app, type, '"signed"')).json()).toEqual({ body: '"signed"' })
  expect((await post(app, type, '"forged"')).statusCode).toBe(401)
})
