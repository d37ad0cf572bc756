import { setImmediate, setTimeout } from 'node:timers/promises'
import { gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import { refinedAsync, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { describe, expect, test } from 'vitest'

const User = t.struct({ id: t.integer() })
const Slow = refinedAsync('Slow', User, (value) => setTimeout(5, value))
const row = { id: 1, passwordHash: 'secret' }
const forbidden = () => Object.assign(new Error('no'), { statusCode: 403 })

async function get(setUp, options = {}, request = {}) {
  const app = await Fastify().register(contracts, options)
  await setUp(app)
  return app.inject({ url: '/', ...request })
}

describe.each([
  ["Fastify's error handler", undefined],
  ['an async one', async (error, _, reply) => reply.code(error.statusCode).send({ own: true })],
  ['a slow one', (error, _, reply) => setTimeout(5).then(() => reply.code(error.statusCode).send({ own: true }))],
])('a handler sends an error, with %s', (_, errorHandler) => {
  test.each([
    ['nothing, for an empty reply', t.empty(), undefined],
    ['nothing', User, undefined],
    ['a row', User, row],
  ])('and returns %s', async (_, type, result) => {
    const { statusCode, body } = await get((app) => {
      if (errorHandler) app.setErrorHandler(errorHandler)
      app.get('/', { contract: { reply: { 200: type, 403: User } } }, async (_, reply) => {
        if (result) reply.code(403)
        reply.send(forbidden())
        return result
      })
    })
    expect([statusCode, body]).toEqual([403, expect.stringMatching(errorHandler ? /^{"own":true}$/ : /"message":"no"/)])
  })
})

test('a handler that sends after its time-out is still the handler', async () => {
  let release = () => {}
  const timedOut = new Promise((resolve) => (release = resolve))
  const { body } = await get((app) => {
    app.setErrorHandler(async (_, __, reply) => {
      release()
      await setTimeout(20)
      return reply.code(503).send({ late: true })
    })
    app.get(
      '/',
      { contract: { reply: { default: User } }, handlerTimeout: 5 },
      (_, reply) => void timedOut.then(() => reply.send(row)),
    )
  })
  expect(body).toBe('{"id":1}')
})

test('a time-out ends a check that never does', async () => {
  const Never = refinedAsync('Never', User, () => new Promise(() => {}))
  const route = (app) => void app.get('/', { contract: { reply: { 200: Never } }, handlerTimeout: 5 }, async () => row)
  expect((await get(route)).statusCode).toBe(503)
})

test('a stream that is sent just after a time-out does not hold its answer back', async () => {
  const route = (app) => {
    const items = async function* () {
      yield await setTimeout(30, row)
    }
    const options = { contract: { reply: { default: t.lines(User).or(t.unknown()) } }, handlerTimeout: 5 }
    app.addHook('onRoute', ({ onSend }) => void onSend.push(() => setImmediate()))
    app.get('/', options, ({ signal }, reply) => {
      signal.addEventListener('abort', () => queueMicrotask(() => reply.send(items())))
    })
  }
  expect((await get(route)).statusCode).toBe(503)
})

test("an error's text is not taken for a hook's payload that is still under way", async () => {
  const route = (app) => {
    const preHandler = (_, reply, done) => done(void reply.code(201).send(row))
    app.addHook('onRoute', ({ onSend }) => void onSend.push(async () => {}))
    app.get('/', { contract: { reply: { 200: User, 403: User } }, preHandler }, (_, reply) => {
      reply.send(forbidden())
    })
  }
  expect(await get(route, { replies: 'strict' })).toMatchObject({ statusCode: 403, body: '{"id":1}' })
})

test("a hook's refusal keeps the handler from running, although an async type delays it", async () => {
  let ran = false
  const route = (app) => {
    const preHandler = async (_, reply) => void reply.code(401).send(row)
    app.get('/', { contract: { reply: { default: Slow } }, preHandler }, async () => (ran = true))
  }
  for (const replies of ['enforce', 'strict'])
    expect([(await get(route, { replies })).statusCode, ran]).toEqual([401, false])
})

test('the hooks of a later plugin get the value, and what they add is checked', async () => {
  const seen = []
  const { body } = await get((app) => {
    const preSerialization = async (_, __, payload) => seen.push(payload) && { ...payload, debug: true }
    app.addHook('onRoute', (route) => void route.preSerialization.push(preSerialization))
    app.get('/', { contract: { reply: { 200: User } } }, async () => row)
  })
  expect([seen, body]).toEqual([[row], '{"id":1}'])
})

test("under 'strict', a thrown object that fits has the same head for HEAD as for GET", async () => {
  const route = (app) =>
    app.get('/', { contract: { reply: { 200: User, 404: User } } }, async (_, reply) => {
      reply.code(404)
      throw { id: 1 }
    })
  const { statusCode, headers } = await get(route, { replies: 'strict' }, { method: 'HEAD' })
  expect([statusCode, headers['content-length']]).toEqual([404, '8'])
})

describe.each(['app', 'route'])('an onSend hook of the %s', (owner) => {
  const withHook = (onSend, handler) => (app) => {
    if (owner === 'app') app.addHook('onSend', onSend)
    app.get(
      '/',
      { contract: { reply: { 200: User, 404: t.struct({}) } }, ...(owner === 'route' && { onSend }) },
      handler,
    )
  }

  test.each([
    ['a value', (_, reply) => reply.send({ id: 'x' })],
    ['text', (_, reply) => reply.type('application/json').send('{"id":"x"}')],
  ])('gets the problem that leaves in place of %s that is broken', async (_, handler) => {
    const seen = []
    const { statusCode, body } = await get(withHook(async (_, __, text) => void seen.push(text), handler))
    expect([statusCode, JSON.parse(body).code, seen]).toEqual([500, 'internal_error', [body]])
  })

  test("may change a checked reply, and under 'strict' is checked itself", async () => {
    const route = withHook(
      async (_, __, text) => text.replace('}', ',"debug":1}'),
      (_, reply) => reply.type('application/json').send(JSON.stringify(row)),
    )
    expect((await get(route)).body).toBe('{"id":1,"debug":1}')
    expect((await get(route, { replies: 'strict' })).body).toBe('{"id":1}')
  })

  test.each([
    [418, 200, '{"id":1}'],
    [200, 404, '{}'],
  ])('that is slow lets no reply slip from %i into the type of %i', async (first, last, expected) => {
    const route = withHook(
      () => setImmediate(),
      (_, reply) => void reply.code(first).send(row).code(last),
    )
    expect(await get(route)).toMatchObject({ statusCode: last, body: expected })
  })
})

test("a hook's reply.compress() is trimmed", async () => {
  const route = async (app) => {
    await app.register(compress, { threshold: 0 })
    app.get(
      '/',
      { contract: { reply: { 200: User } }, preHandler: (_, reply) => void reply.compress(row) },
      async () => row,
    )
  }
  expect(String(gunzipSync((await get(route, {}, { headers: { 'accept-encoding': 'gzip' } })).rawPayload))).toBe(
    '{"id":1}',
  )
})

test('a handler that goes on after callNotFound() leaks nothing', async () => {
  const { body } = await get((app) => {
    app.setNotFoundHandler((_, reply) => setTimeout(5).then(() => reply.code(404).send({ missing: true })))
    app.get('/', { contract: { reply: { default: User } } }, (_, reply) => void reply.callNotFound().send(row))
  })
  expect(body).toBe('{"id":1}')
})

test("under 'strict', our problems pass, also when an error handler sends them back", async () => {
  const contract = { query: User, reply: { default: User } }
  const route = (app) => {
    app.addHook('onSend', async (_, __, text) => `${text}\n`)
    app.setErrorHandler((error, _, reply) => reply.code(error.statusCode).send(error.problem))
    app.get('/', { contract }, async () => row)
  }
  for (const failures of ['reply', 'throw'])
    expect((await get(route, { replies: 'strict', failures })).json()).toMatchObject({
      status: 400,
      errors: [{ pointer: '/id' }],
    })
})

describe("under 'strict'", () => {
  const contract = { reply: { 200: User, 404: User }, replies: 'strict' } as const
  const json = JSON.stringify(row)

  test("a key that a serializer adds to a hook's or an error handler's reply does not leave", async () => {
    const preHandler = (_, reply) =>
      void reply
        .serializer(() => json)
        .type('application/json')
        .send({ id: 1 })
    const fromHook = await get((app) => app.get('/', { contract, preHandler }, () => row))
    const fromErrorHandler = await get((app) => {
      app.setReplySerializer(() => json).setErrorHandler((_, __, reply) => reply.code(404).send({ id: 1 }))
      app.get('/', { contract }, () => Promise.reject(forbidden()))
    })
    expect([fromHook.body, fromErrorHandler.body]).toEqual(['{"id":1}', '{"id":1}'])
  })

  test("a hook's Response is judged by its own status", async () => {
    const onSend = async () => Response.json(row)
    const { statusCode, body } = await get((app) =>
      app.get('/', { contract, onSend }, (_, reply) => reply.code(409).send({})),
    )
    expect([statusCode, body]).toEqual([500, expect.not.stringContaining('secret')])
  })

  test("a hook's compressed JSON is checked", async () => {
    const cached = (text) => {
      const onRequest = async (_, reply) =>
        reply.type('application/json').header('content-encoding', 'gzip').send(gzipSync(text))
      return get((app) => app.get('/', { contract, onRequest }, () => row))
    }
    const [fitting, trimmed] = [await cached('{"id":1}'), await cached(json)]
    expect(String(gunzipSync(fitting.rawPayload))).toBe('{"id":1}')
    expect([trimmed.body, trimmed.headers['content-encoding']]).toEqual(['{"id":1}', undefined])
  })
})

test('a redirect, and a HEAD whose handler gives the length, need no body', async () => {
  const contract = { reply: { 200: User, default: User } }
  const redirect = await get((app) => app.get('/', { contract }, (_, reply) => reply.redirect('/there')))
  const head = await get(
    (app) => app.head('/', { contract }, (_, reply) => reply.header('content-length', 8).send()),
    {},
    { method: 'HEAD' },
  )
  expect([redirect.statusCode, head.statusCode, head.headers['content-length']]).toEqual([302, 200, '8'])
})
