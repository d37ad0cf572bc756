import { connect } from 'node:http2'
import { text } from 'node:stream/consumers'
import { t } from 'blood-contracts'
import { contracts as expressContracts } from 'blood-contracts/express'
import fastifyContracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import supertest from 'supertest'
import { describe, expect, onTestFinished, test } from 'vitest'
import { expresses, listen, loggerInto } from '../support/hosts.js'

const contract = { reply: { 200: t.struct({ id: t.integer() }) } }
const row = { id: 1, passwordHash: 'secret' }

/** The handler fails and then runs `late`. The error handler sets an undeclared status, and is too slow to answer. */
async function startFastify(late, replies, options = {}) {
  const app = await Fastify(options).register(fastifyContracts, { replies })
  app.setErrorHandler((_, __, reply) => void reply.code(403))
  app.get('/', { contract }, (_, reply) => {
    reply.send(new Error('no'))
    late(reply)
  })
  onTestFinished(() => app.close())
  return app.listen({ host: '127.0.0.1', port: 0 })
}

const startExpress = (express) => (late, replies) => {
  const { route } = expressContracts({ replies, logger: loggerInto([]) })
  const app = express().get('/', route(contract), (_, response, next) => {
    next(new Error('no'))
    late(response)
  })
  return listen(app.use((_, __, response, ___) => void response.status(403)))
}

describe.each([['Fastify', startFastify], ...expresses.map(([name, express]) => [name, startExpress(express)])])(
  'a handler that sends after an error, on %s',
  (_, start) => {
    const get = async (late, replies) => supertest(await start(late, replies)).get('/')

    describe.each(['report', 'enforce', 'strict'])("with replies: '%s'", (replies) => {
      test.each([
        ['a value', (reply) => reply.send(row)],
        ['JSON text', (reply) => reply.type('application/json').send(JSON.stringify(row))],
      ])("has %s trimmed under the error's status", async (_, late) => {
        expect(await get(late, replies)).toMatchObject({ status: 403, text: '{"id":1}' })
      })

      test('may still choose an undeclared status of its own', async () => {
        const late = (reply) => reply.status(403).send({ why: 'no' })
        expect(await get(late, replies)).toMatchObject({ status: 403, text: '{"why":"no"}' })
      })
    })

    test("has a misfit refused only under 'strict'", async () => {
      const late = (reply) => reply.send({ why: 'no' })
      expect(await get(late, 'enforce')).toMatchObject({ status: 403, text: '{"why":"no"}' })
      expect(await get(late, 'strict')).toMatchObject({ status: 500, body: { code: 'internal_error' } })
    })
  },
)

describe.each(['enforce', 'strict'])("a handler that sends while a problem waits in a hook, under '%s'", (replies) => {
  test.each([
    ['a broken reply', (reply) => reply.send({ id: 'x' }), 500],
    ['a failure', (reply) => reply.failure(t.integer().match('x')), 400],
  ])('is trimmed after %s', async (_, first, status) => {
    const app = await Fastify().register(fastifyContracts, { replies })
    let count = 0
    // The first payload never gets past this hook.
    app.addHook('onSend', (_, __, payload, done) => void (count++ > 0 && done(null, payload)))
    app.get('/', { contract }, (_, reply) => {
      first(reply)
      setImmediate(() => reply.send(row))
    })
    expect(await app.inject('/')).toMatchObject({ statusCode: status, body: '{"id":1}' })
  })
})

test("over HTTP/2 the error's status still reaches the wire", async () => {
  const session = connect(await startFastify((reply) => reply.send(row), 'strict', { http2: true }))
  const stream = session.request({ ':path': '/' })
  const head = new Promise((resolve) => stream.once('response', resolve))
  const body = await text(stream).finally(() => session.close())
  expect([(await head)[':status'], body]).toEqual([403, '{"id":1}'])
})

describe.each(expresses)("%s under 'strict'", (_, express) => {
  test('a late raw write is trimmed too', async () => {
    const late = (response) => response.type('json').end(JSON.stringify(row))
    await supertest(await startExpress(express)(late, 'strict'))
      .get('/')
      .expect(403, { id: 1 })
  })

  test('an error handler may set a status and leave the reply to later middleware', async () => {
    const { route } = expressContracts({ replies: 'strict', logger: loggerInto([]) })
    const app = express()
      .get('/', route(contract), (_, __, next) => next(new Error('no')))
      .use((_, __, response, next) => next(void response.status(403)))
      .use((_, response) => response.json({ why: 'no' }))
    await supertest(await listen(app))
      .get('/')
      .expect(403, { why: 'no' })
  })
})
