import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { connect } from 'node:http2'
import { text } from 'node:stream/consumers'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { refinedAsync, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import supertest from 'supertest'
import { describe, expect, onTestFinished, test } from 'vitest'

const Id = t.struct({ id: t.integer() })
const Slow = refinedAsync('Slow', Id, (value) => setImmediate(value))
const secret = { id: 1, passwordHash: 'secret' }
const json = { 'content-type': 'application/json' }

async function serve(setUp, options = {}) {
  const failures = []
  const app = await Fastify(options).register(contracts, { onFailure: (match) => failures.push(match) })
  await setUp(app)
  const url = await app.listen({ host: '127.0.0.1', port: 0 })
  onTestFinished(() => app.close())
  return { url, failures, http: supertest(url) }
}

const echo = (app) => void app.post('/', { contract: { body: Id } }, async (request) => request.body)

describe('bodies', () => {
  test('text that has come in two packets while a hook waited is inspected whole', async () => {
    const { url } = await serve((app) => {
      app.addHook('onRequest', async ({ raw }) => {
        request.end(Buffer.of(0xe9))
        while (!raw.complete) await setTimeout(1)
      })
      app.post('/', { contract: { body: t.string() } }, async (request) => request.body)
    })
    const request = httpRequest(url, { method: 'POST', headers: { 'content-type': 'text/plain', 'content-length': 4 } })
    request.write('caf')
    const [response] = await once(request, 'response')
    expect([response.statusCode, JSON.parse(await text(response)).errors[0].code]).toEqual([400, 'invalid_encoding'])
  })

  test.each([false, true])('a hook may read along to keep the raw body (after an async one: %s)', async (waits) => {
    let raw = ''
    const { http } = await serve((app) => {
      if (waits) app.addHook('onRequest', () => setTimeout(10))
      app.addHook('preParsing', (_, __, payload, done) => {
        payload.on('data', (chunk) => (raw += chunk))
        done(null, payload)
      })
      echo(app)
    })
    await http.post('/').send({ id: 1 }).timeout(10_000).expect(200, { id: 1 })
    expect(raw).toBe('{"id":1}')
  })

  test.each([
    ['application/merge-patch+json', '{"id":1}'],
    ['application/json', ''],
  ])('a header that a hook sets is kept, for %s %j', async (type, body) => {
    const { http } = await serve((app) => {
      app.addHook('preValidation', async (request) => {
        request.headers['x-user'] = 'known'
      })
      app.post('/', { contract: { body: Id.optional() } }, async (request) => request.headers)
    })
    const seen = await http.post('/').set({ 'x-user': 'claimed', 'content-type': type }).send(body)
    expect(seen.body).toMatchObject({ 'x-user': 'known', 'content-type': type })
  })

  test('a body may follow 100 Continue, and an upload that is cut off never reaches the handler', async () => {
    const bodies = []
    const { url } = await serve((app) => {
      app.post('/', { contract: { body: Id.optional() } }, async (request) => bodies.push(request.body))
    })
    const begin = async () => {
      const request = httpRequest(url, { method: 'POST', agent: false, headers: { ...json, expect: '100-continue' } })
      await once(request, 'continue')
      return request.on('error', () => {})
    }
    const cut = await begin()
    cut.write('{"id":1}', () => cut.destroy())
    const [response] = await once((await begin()).end('{"id":2}'), 'response')
    expect([await text(response), bodies]).toEqual(['1', [{ id: 2 }]])
  })

  test('HTTP/2 needs no length', async () => {
    const session = connect((await serve(echo, { http2: true, bodyLimit: 20 })).url)
    const post = async (body) =>
      JSON.parse(await text(session.request({ ':method': 'POST', 'content-type': 'application/x+json' }).end(body)))
    const answers = [await post('{"id":1}'), await post('{'), await post('')]
    session.destroy()
    expect(answers.map(({ id, errors }) => id ?? errors[0].code)).toEqual([1, 'invalid_json', 'required'])
  })
})

test('every spelling and method of a route under a prefix is guarded', async () => {
  const contract = { query: Id, reply: { 200: Id } }
  const routes = async (scope) =>
    scope.route({ method: ['GET', 'PUT'], url: '/', contract, handler: async () => secret })
  const { http } = await serve((app) => app.register(routes, { prefix: '/p' }))
  for (const path of ['/p', '/p/']) {
    for (const method of ['get', 'head', 'put']) {
      await http[method](path).expect(400)
      await http[method](`${path}?id=1`).expect(200).expect('content-length', '8')
    }
  }
})

describe.each([
  ['a plain type', Id],
  ['an async type', Slow],
])('with %s, the first reply counts', (_, type) => {
  const contract = { reply: { 200: type } }
  const forgetful = async (_, reply) => void reply.send(secret)

  test.each(['app', 'route'])('when an onSend hook of the %s is slow', async (owner) => {
    const slow = () => setTimeout(10)
    const { http, failures } = await serve((app) => {
      if (owner === 'app') app.addHook('onSend', slow)
      app.get('/', { contract, onSend: owner === 'route' ? [slow] : [] }, forgetful)
    })
    await http.get('/').expect(200, { id: 1 })
    expect(failures).toEqual([])
  })

  test.each([
    ['preSerialization', secret],
    ['onSend', JSON.stringify(secret)],
  ])('or the error does, when the handler throws while its reply is in an async %s hook', async (hook, payload) => {
    const { http } = await serve((app) => {
      app.addHook(hook, async () => {})
      app.get('/', { contract }, (_, reply) => {
        reply.type('application/json').send(payload)
        throw new Error('late')
      })
    })
    expect((await http.get('/')).text).not.toContain('secret')
  })

  test('when the handler sends twice', async () => {
    const { http } = await serve((app) => {
      app.get('/', { contract }, (_, reply) => void reply.send(secret).code(404).send(secret))
    })
    await http.get('/').expect(200, { id: 1 })
  })
})

test("a broken reply loses the cookies of an app's onSend hook, and is not written by a custom serializer", async () => {
  const { http } = await serve((app) => {
    app.addHook('onSend', async (_, reply) => void reply.header('set-cookie', 'session=1'))
    app.get('/', { contract: { reply: { 200: Id } } }, async (_, reply) => reply.serializer(() => 'secret').send({}))
  })
  const { headers, body } = await http.get('/').expect(500)
  expect([headers['set-cookie'], body.code]).toEqual([undefined, 'internal_error'])
})
