import { createHmac } from 'node:crypto'
import { setImmediate } from 'node:timers/promises'
import { gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import { ContractError, refinedAsync, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { describe, expect, test } from 'vitest'

const Id = t.struct({ id: t.integer() })
const secret = { id: 1, passwordHash: 'secret' }
const json = { 'content-type': 'application/json' }
const appWith = (options = {}) => Fastify().register(contracts, options)
const post = (app, payload, headers = json) => app.inject({ method: 'POST', url: '/', payload, headers })

test('a route without a contract answers exactly as it does without the plugin', async () => {
  const answers = async (app) => {
    app.post('/', async (request) => ({ body: request.body, query: request.query }))
    const requests = [
      ['{', json],
      ['', json],
      ['{}', { 'content-type': 'application/merge-patch+json' }],
      [Buffer.from('"\xe9"', 'latin1'), json],
      [Buffer.from('{}', 'utf16le'), { 'content-type': 'application/json; charset=utf-16' }],
    ]
    const responses = await Promise.all(requests.map(([payload, headers]) => post(app, payload, headers)))
    return responses.map(({ statusCode, body, headers }) => [statusCode, body, Object.keys(headers)])
  }
  expect(await answers(await appWith())).toEqual(await answers(Fastify()))
})

test('the handler does not run, however slow an onSend hook is', async () => {
  let ran = false
  const app = await appWith()
  app.addHook('onSend', () => setImmediate())
  app.get('/', { contract: { query: Id } }, async () => (ran = true))
  expect([(await app.inject('/')).statusCode, ran]).toEqual([400, false])
})

test.each([
  ['preValidation', 400],
  ['preHandler', 401],
])('with hook: %s, a stranger refused in preHandler gets %i', async (hook, status) => {
  const app = await appWith({ hook })
  app.get('/', { contract: { query: Id }, preHandler: async (_, reply) => reply.code(401).send() }, async () => 1)
  expect((await app.inject('/')).statusCode).toBe(status)
})

test('hooks that routes share are left as they were', async () => {
  const shared = [async () => {}]
  const app = await appWith()
  app.get('/a', { contract: { query: Id }, preValidation: shared }, async () => 1)
  app.get('/b', { preValidation: shared }, async () => 1)
  expect([(await app.inject('/b')).statusCode, shared.length]).toEqual([200, 1])
})

test("a route's schema for another part still applies, and cannot filter a problem", async () => {
  const app = await appWith()
  const schema = {
    querystring: { type: 'object', required: ['q'] },
    response: { 400: { type: 'object', properties: {} } },
  }
  app.post('/', { contract: { body: Id }, schema }, async () => 1)
  expect((await post(app, '{}')).json().errors).toHaveLength(1)
  expect((await post(app, '{"id":1}')).statusCode).toBe(400)
})

test("the app's own parser gets the bytes that were sent", async () => {
  const app = await appWith()
  const sign = (bytes) => createHmac('sha256', 'key').update(bytes).digest('hex')
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, async (_, bytes) => ({
    id: 1,
    signature: sign(bytes),
  }))
  app.addContentTypeParser('text/csv', { parseAs: 'string' }, async (_, text) => ({ id: text, signature: 'csv' }))
  app.post('/', { contract: { body: Id.extend({ signature: t.string() }) } }, async (request) => request.body)
  expect((await post(app, '\ufeff{ "é": 1 }')).json().signature).toBe(sign('\ufeff{ "é": 1 }'))
  expect((await post(app, '7', { 'content-type': 'text/csv' })).json().id).toBe(7)
})

test("broken JSON is a problem with the app's own parser too", async () => {
  const app = await appWith()
  const refuse = () => Promise.reject(Object.assign(new SyntaxError('hunter2'), { statusCode: 400 }))
  app.addContentTypeParser('application/json', { parseAs: 'string' }, refuse)
  app.post('/', { contract: { body: Id } }, async () => 1)
  expect((await post(app, '{')).json().errors[0].code).toBe('invalid_json')
})

test("a route's bodyLimit counts", async () => {
  const app = await Fastify({ bodyLimit: 5 }).register(contracts)
  app.post('/', { contract: { body: Id }, bodyLimit: 10 }, async () => 1)
  expect([(await post(app, '{"id":1}')).statusCode, (await post(app, '{"id":1000}')).statusCode]).toEqual([200, 413])
})

describe('errors', () => {
  test.each([new Error('no'), { plain: 'object' }, 'text'])(
    "%s reaches the app's handler, whose reply passes",
    async (thrown) => {
      const app = await appWith()
      app.setErrorHandler((error, _, reply) => reply.code(418).send({ same: error === thrown }))
      app.get('/', { contract: { reply: { default: Id } } }, () => Promise.reject(thrown))
      expect(await app.inject('/')).toMatchObject({ statusCode: 418, body: '{"same":true}' })
    },
  )

  test("a route's own handler gets all but unreadable bodies", async () => {
    const app = await appWith()
    const errorHandler = (_, __, reply) => reply.code(418).send()
    app.post('/', { contract: { body: Id }, errorHandler }, () => Promise.reject(new Error('no')))
    expect([(await post(app, '{"id":1}')).statusCode, (await post(app, '{')).statusCode]).toEqual([418, 400])
  })

  test("a route's own handler may answer later, or throw to the app's", async () => {
    const app = await appWith()
    app.setErrorHandler((error, _, reply) => reply.code(418).send(error.message))
    const route = (url, errorHandler) =>
      app.get(url, { contract: { reply: { default: Id } }, errorHandler }, () => Promise.reject(new Error('no')))
    route('/later', (_, __, reply) => void setImmediate().then(() => reply.code(409).send('later')))
    route('/throws', () => {
      throw new Error('again')
    })
    expect([(await app.inject('/later')).body, (await app.inject('/throws')).body]).toEqual(['later', 'again'])
  })

  test("failures: 'throw' hands over a ContractError", async () => {
    const app = await appWith({ failures: 'throw' })
    app.setErrorHandler((error, _, reply) =>
      reply.send({ ours: error instanceof ContractError, status: error.statusCode, code: error.problem.code }),
    )
    app.post('/', { contract: { body: Id, reply: { default: Id } } }, async (_, reply) =>
      reply.header('set-cookie', 'a=1').send({}),
    )
    for (const payload of ['{}', '{'])
      expect((await post(app, payload)).json()).toEqual({ ours: true, status: 400, code: 'contract_failure' })
    const broken = await post(app, '{"id":1}')
    expect([broken.statusCode, broken.json().code, broken.headers['set-cookie']]).toEqual([
      500,
      'internal_error',
      undefined,
    ])
  })

  test("with failures: 'throw', Fastify's default handler reveals nothing", async () => {
    const app = await appWith({ failures: 'throw' })
    app.get('/', { contract: { reply: { 200: Id } } }, async () => ({ id: 'x' }))
    const { statusCode, body } = await app.inject('/')
    expect([statusCode, /\bid\b|whole number/.test(body)]).toEqual([500, false])
  })

  test('reply.failure works on a route without a contract', async () => {
    const app = await appWith()
    app.get('/', async (_, reply) => reply.failure(Id.match({})))
    expect((await app.inject('/')).json().errors).toEqual([
      { pointer: '/id', code: 'required', message: 'Is required.', params: {} },
    ])
  })
})

describe('replies', () => {
  const get = async (reply, handler, setUp = () => {}) => {
    const app = await appWith()
    await setUp(app)
    app.get('/', { contract: { reply } }, handler)
    return app.inject('/')
  }

  test('a Response is checked by its own status', async () => {
    const reply = { 200: Id, 201: t.raw('text/plain') }
    const statusFor = async (status) => (await get(reply, async () => new Response('secret', { status }))).statusCode
    expect([await statusFor(200), await statusFor(201), await statusFor(202), await statusFor(404)]).toEqual([
      500, 201, 500, 404,
    ])
  })

  test("what the app's preSerialization hook adds is checked too", async () => {
    const wrap = (app) => void app.addHook('preSerialization', async (_, __, data) => ({ data, debug: 'secret' }))
    expect((await get({ 200: t.struct({ data: Id }) }, async () => secret, wrap)).body).toBe('{"data":{"id":1}}')
  })

  test('a redirect and callNotFound pass', async () => {
    expect((await get({ 200: Id }, (_, reply) => reply.redirect('/there'))).statusCode).toBe(302)
    expect((await get({ default: Id }, (_, reply) => void reply.callNotFound())).statusCode).toBe(404)
  })

  test('an async type copes with a handler that does not return its reply', async () => {
    const Slow = refinedAsync('Slow', Id, (value) => setImmediate(value))
    expect((await get({ 200: Slow }, async (_, reply) => void reply.send(secret))).body).toBe('{"id":1}')
  })
})

describe.each([
  ['before', (app, ...plugin) => app.register(...plugin).register(contracts)],
  ['after', (app, ...plugin) => app.register(contracts).register(...plugin)],
])('with a plugin registered %s ours', (_, register) => {
  const gzip = { 'accept-encoding': 'gzip' }

  test('@fastify/compress packs what was checked, and unpacks what is to be', async () => {
    const app = await register(Fastify(), compress, { threshold: 0 })
    const contract = { body: t.struct({ give: t.unknown() }), reply: { 200: Id } }
    app.post('/', { contract }, async (request) => request.body.give)
    app.put('/', { contract }, (request, reply) => void reply.compress(request.body.give))
    for (const method of ['POST', 'PUT']) {
      const send = (give) =>
        app.inject({
          method,
          url: '/',
          payload: gzipSync(JSON.stringify({ give })),
          headers: { ...json, ...gzip, 'content-encoding': 'gzip' },
        })
      expect(String(gunzipSync((await send(secret)).rawPayload))).toBe('{"id":1}')
      const broken = await send({})
      const text = broken.headers['content-encoding'] ? gunzipSync(broken.rawPayload) : broken.body
      expect([broken.statusCode, JSON.parse(text).code]).toEqual([500, 'internal_error'])
    }
  })

  test('@fastify/etag tags what is sent, and never a broken reply', async () => {
    const app = await register(Fastify(), etag)
    let salt = 0
    app.get('/', { contract: { reply: { 200: Id } } }, async () => ({ id: 1, salt: salt++ }))
    app.get('/broken', { contract: { reply: { 200: Id } } }, async (_, reply) => reply.header('etag', '"1"').send({}))
    const first = await app.inject('/')
    expect((await app.inject({ url: '/', headers: { 'if-none-match': first.headers.etag } })).statusCode).toBe(304)
    const broken = await app.inject({ url: '/broken', headers: { 'if-none-match': '"1"' } })
    expect([broken.statusCode, broken.headers.etag]).toEqual([500, undefined])
  })
})
