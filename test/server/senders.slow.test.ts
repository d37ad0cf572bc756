import { Readable } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import { refinedAsync, t } from 'blood-contracts'
import { contracts as expressContracts } from 'blood-contracts/express'
import fastifyContracts from 'blood-contracts/fastify'
import fc from 'fast-check'
import Fastify from 'fastify'
import supertest from 'supertest'
import { describe, expect, onTestFinished, test } from 'vitest'
import { z } from 'zod'
import { expresses, hosts, listen, loggerInto } from '../support/hosts.js'

const User = t.struct({ id: t.integer() })
const row = { id: 1, passwordHash: 'secret' }
const misfit = { passwordHash: 'secret' }

/** Each serves a route on which a hook or an error handler sends `payload`, after an await. */
async function onFastify({ sender, status, payload, type }, contract, options, logs) {
  const app = Fastify({ logger: { level: 'warn', stream: { write: (line) => logs.push(JSON.parse(line)) } } })
  await app.register(fastifyContracts, options)
  const send = async (reply) => {
    await setImmediate()
    return (type ? reply.type(type) : reply).code(status).send(payload)
  }
  if (sender === 'hook') app.addHook('onRequest', (_, reply) => send(reply))
  else app.setErrorHandler((_, __, reply) => send(reply))
  app.get('/', { contract }, () => Promise.reject(new Error('no')))
  onTestFinished(() => app.close())
  return supertest(await app.listen({ host: '127.0.0.1', port: 0 }))
}

const onExpress =
  (express) =>
  async ({ sender, status, payload, type }, contract, options, logs) => {
    const { route } = expressContracts({ ...options, logger: loggerInto(logs) })
    const send = async (response) => {
      await setImmediate()
      ;(type ? response.type(type) : response).status(status).send(payload)
    }
    const app = express()
    app.get('/', route(contract), (_, __, next) => next(sender === 'hook' ? undefined : new Error('no')))
    // On Express, the nearest thing to a hook is a later route that the request is passed on to.
    app.get('/', (_, response) => void send(response))
    app.use((_, __, response, ___) => void send(response))
    return supertest(await listen(app))
  }

describe.each([['Fastify', onFastify], ...expresses.map(([name, express]) => [name, onExpress(express)])])(
  'other senders on %s',
  (_, serve) => {
    const twice = async (sent, replies, reply = { default: User }, options = {}) => {
      const logs = []
      const http = await serve(sent, { reply }, { replies, ...options }, logs)
      await http.get('/')
      return Object.assign(await http.get('/'), { logs })
    }

    describe.each(['report', 'enforce', 'strict'])("with replies: '%s'", (replies) => {
      const isStrict = replies === 'strict'

      test.each([
        ['hook', 200, true],
        ['hook', 404, isStrict],
        ['error handler', 200, isStrict],
        ['error handler', 404, isStrict],
      ])('what a %s sends with %i, if it fits, is trimmed: %s', async (sender, status, isTrimmed) => {
        const forms = [
          [row],
          [JSON.stringify(row), 'application/json'],
          [Buffer.from(JSON.stringify(row)), 'application/json'],
        ]
        for (const [payload, type] of forms) {
          expect(await twice({ sender, status, payload, type }, replies)).toMatchObject({
            status,
            text: JSON.stringify(isTrimmed ? { id: 1 } : row),
            logs: [],
          })
        }
      })

      test.each([
        ['hook', 200, 500, 'internal_error'],
        ['hook', 401, 401, 'http_error'],
        ['error handler', 200, 500, 'internal_error'],
        ['error handler', 503, 503, 'internal_error'],
      ])('what a %s sends with %i, if it does not fit', async (sender, status, strictStatus, code) => {
        const { status: sent, body, logs } = await twice({ sender, status, payload: misfit }, replies)
        if (isStrict) expect([sent, body.code, body.status, logs.length]).toEqual([strictStatus, code, strictStatus, 2])
        else expect([sent, body, logs.length]).toEqual([status, misfit, 1])
        expect(JSON.stringify(logs)).not.toContain('secret')
      })

      test('an undeclared status and a bare redirect pass', async () => {
        expect((await twice({ sender: 'hook', status: 201, payload: row }, replies, { 200: User })).body).toEqual(row)
        expect(await twice({ sender: 'hook', status: 302 }, replies)).toMatchObject({ status: 302, logs: [] })
      })
    })

    const Cat = t.struct({ kind: t.literal('cat') }).named('Cat')
    const Admin = t.struct({ kind: t.literal('admin'), passwordHash: t.string() }).named('Admin')
    const Cents = t.decimal().map(
      (text) => Math.round(text * 100),
      (cents) => (cents / 100).toFixed(2),
    )
    const Money = t.string().map(
      (text) => ({ text }),
      ({ text }) => text,
    )
    const Renamed = t.struct({
      createdAt: t.date().from('created_at'),
      owner: User.from('owned_by').optional(),
      n: t.integer().default(1),
    })
    const at = '1970-01-01T00:00:00.000Z'

    test.each([
      ['a value keeps its names, and gains no default', Renamed, { createdAt: new Date(0), x: 1 }, { createdAt: at }],
      [
        'a wire form keeps its keys',
        Renamed,
        { created_at: at, owned_by: row, x: 1 },
        { created_at: at, owned_by: { id: 1 } },
      ],
      [
        'a key under its other name is trimmed too',
        Renamed,
        { createdAt: at, owned_by: row },
        { createdAt: at, owned_by: { id: 1 } },
      ],
      ['a mapped value is not encoded', t.struct({ price: Cents }), { price: 1250, x: 1 }, { price: 1250 }],
      ['nor is its wire form, again', t.struct({ price: Cents }), { price: '12.5', x: 1 }, { price: '12.5' }],
      [
        'an object that a callback made goes as its wire form',
        t.struct({ m: Money }),
        { m: { text: '1 EUR', x: 1 } },
        { m: '1 EUR' },
      ],
      ['a map with no way back', t.struct({ n: t.string().map(Number) }), { n: '1', x: 1 }, { n: '1' }],
      ['the branch that fits', t.array(Admin.or(Cat)), [{ kind: 'cat', passwordHash: 'secret' }], [{ kind: 'cat' }]],
      ['an untagged sum', t.struct({ id: t.string(), passwordHash: t.string() }).or(User), row, { id: 1 }],
      [
        'a tagged value',
        Admin.or(Cat).tagged(),
        { type: 'Cat', value: { kind: 'cat', x: 1 }, x: 1 },
        { type: 'Cat', value: { kind: 'cat' } },
      ],
      ['records and tuples', t.record(t.string(), t.tuple([User])), { a: [row] }, { a: [{ id: 1 }] }],
      [
        'loose and unknown keep all',
        t.struct({ a: User.loose(), b: t.unknown() }),
        { a: row, b: row, x: 1 },
        { a: row, b: row },
      ],
      [
        'a pipe',
        t.struct({ a: t.unknown().andThen(User), b: User.loose().andThen(User) }),
        { a: row, b: row },
        { a: { id: 1 }, b: { id: 1 } },
      ],
      ['a model with toJSON', User, { toJSON: () => row }, { id: 1 }],
      ["another library's schema", t.standard(z.object({ id: z.number() })), row, { id: 1 }],
      ['an async type', t.array(refinedAsync('Slow', User, (value) => setImmediate(value))), [row], [{ id: 1 }]],
    ])('trimming: %s', async (_, type, payload, expected) => {
      const { status, body } = await twice({ sender: 'hook', status: 200, payload }, 'enforce', { 200: type })
      expect([status, body]).toEqual([200, expected])
    })

    test('trimming gives back any value that fits, whatever is added to it at any depth', async () => {
      const Tree = t
        .struct({ id: t.integer(), kids: t.array(t.lazy(() => Tree)) })
        .or(t.struct({ leaf: t.string().from('l') }))
      const padded = (value) => ({ ...value, ...(value.kids && { kids: value.kids.map(padded) }), passwordHash: row })
      for (const leafKey of ['leaf', 'l']) {
        const { tree } = fc.letrec((next) => ({
          tree: fc.oneof(
            { maxDepth: 3 },
            fc.record({ [leafKey]: fc.string() }),
            fc.record({ id: fc.nat(), kids: fc.array(next('tree'), { maxLength: 3 }) }),
          ),
        }))
        const payload = fc.sample(tree, { seed: 1, numRuns: 100 })
        const { text } = await twice({ sender: 'hook', status: 200, payload: payload.map(padded) }, 'enforce', {
          200: t.array(Tree),
        })
        expect(text).toBe(JSON.stringify(payload))
      }
    })

    test('env is not made for a type that has no callback', async () => {
      let made = 0
      await twice({ sender: 'hook', status: 401, payload: row }, 'strict', undefined, {
        env: () => ({ count: made++ }),
      })
      expect(made).toBe(0)
    })
  },
)

describe.each(hosts)('the handler on %s', (_, serve) => {
  const get = async (reply, handler, replies) =>
    (await serve('GET /', { reply }, handler, { replies })).http.get('/').buffer()
  const labelled = (type, payload) => (call) => {
    if (type) call.header('content-type', type)
    return payload
  }
  const json = JSON.stringify(row)

  test.each([
    ['text', undefined, json],
    ['text that is encoded twice', 'application/json', JSON.stringify(json)],
    ['text with another label', 'text/html', json],
    ['bytes', undefined, Buffer.from(json)],
    ['bytes in UTF-16', undefined, Buffer.from(json, 'utf16le')],
  ])("under 'report', JSON given as %s is trimmed", async (_, type, payload) => {
    expect(await get({ 200: User }, labelled(type, payload), 'report')).toMatchObject({ status: 200, text: '{"id":1}' })
  })

  test("under 'report', JSON that cannot be trimmed is replaced, and other media go as they were", async () => {
    for (const payload of [json.slice(0, -1), Readable.from([json])])
      expect((await get({ 200: User }, () => payload, 'report')).status).toBe(500)
    for (const payload of ['<p>"a"</p>', Readable.from(['<p>"a"</p>'])]) {
      const page = await get({ 200: User }, labelled('text/html', payload), 'report')
      expect([page.status, page.type, page.text]).toEqual([200, 'text/html', '<p>"a"</p>'])
    }
  })

  test('JSON text that fits keeps its bytes and its content type, unless a repeated key hides something', async () => {
    const reply = { 200: t.struct({ id: t.integer(), n: t.number() }) }
    const text = '{ "n": 9007199254740993,\n  "id": 1 }'
    const sent = await get(reply, labelled('application/vnd.api+json; version=2', text))
    expect([sent.text, sent.headers['content-type']]).toEqual([text, expect.stringContaining('version=2')])
    expect((await get(reply, labelled('application/json', `{"id":${json},"id":1,"n":2}`))).text).toBe('{"id":1,"n":2}')
  })

  test('a t.raw under 200 covers a 206, and nothing else does', async () => {
    const part = (type, payload) => (call) => call.status(206) && labelled(type, payload)(call)
    const reply = { 200: t.raw('image/*').or(User) }
    expect((await get(reply, part('image/png', Buffer.from('png')))).status).toBe(206)
    expect((await get(reply, part('text/html', '<p>'))).status).toBe(500)
    expect((await get(reply, part(undefined, row))).status).toBe(500)
  })

  test.each([
    [503, { 'retry-after': '7' }, 'internal_error'],
    [416, { 'content-range': 'bytes */9' }, 'http_error'],
    [401, { 'set-cookie': ['a=1', 'b=2'] }, 'http_error'],
  ])("in the error handler, a %i keeps its status and headers, under 'strict' too", async (status, headers, code) => {
    const error = Object.assign(new Error('no'), { statusCode: status, headers })
    const answer = await get({ default: User }, () => Promise.reject(error), 'strict')
    expect(answer).toMatchObject({ status, headers, body: { status, code } })
  })
})
