import { once } from 'node:events'
import { get } from 'node:http'
import { connect } from 'node:http2'
import { createConnection } from 'node:net'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import compress from '@fastify/compress'
import fastifyCors from '@fastify/cors'
import { t } from 'blood-contracts'
import { contracts as expressContracts } from 'blood-contracts/express'
import contracts from 'blood-contracts/fastify'
import compression from 'compression'
import cors from 'cors'
import fc from 'fast-check'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { expresses, hosts, listen } from '../support/hosts.js'
import { runs } from '../support/matches.js'
import { urlOf } from '../support/multipart.js'

const Row = t.struct({ id: t.integer() })
const [lines, events] = [t.lines(Row), t.events({ message: Row, done: t.date() })].map((type) => ({
  reply: { 200: type },
}))
const PROBLEM = /event: problem\ndata: \{"title":"Internal[^\n]*"code":"internal_error"[^\n]*\}\n\n$/

/** Opens a reply. `body` settles when it ends, with its text and whether it was whole. */
async function open(server, headers = {}) {
  const [response] = await once(get(urlOf(server), { agent: false, headers }), 'response')
  onTestFinished(() => void response.destroy())
  const reply = { response, text: '' }
  response
    .on('error', () => {})
    .setEncoding('utf8')
    .on('data', (text) => Object.assign(reply, { text: reply.text + text }))
  return Object.assign(reply, {
    body: new Promise((resolve) => response.on('close', () => resolve([reply.text, response.complete]))),
  })
}

/** An endless producer, and what has become of it. */
function endless(item) {
  const state = { count: 0, isClosed: false }
  const produce = async function* () {
    try {
      for (;;) yield item(state.count++)
    } finally {
      state.isClosed = true
    }
  }
  return Object.assign(state, { produce })
}

async function* thenWaits(signal, ...items) {
  yield* items
  await sleep(60_000, undefined, { signal })
}

describe.each(hosts)('on %s', (_, serve) => {
  const rows = [{ id: 1, secret: 'x' }, { id: 2 }]

  test.each([
    ['a list', () => rows],
    ['a set', () => new Set(rows)],
    ['a generator', () => rows.values()],
    ['a stream of objects', () => Readable.from(rows)],
    ['a web stream', () => ReadableStream.from(rows)],
  ])('lines come from %s, trimmed', async (_, handler) => {
    const { response, body } = await open((await serve('GET /', lines, handler)).server)
    expect([response.headers['content-type'], await body]).toEqual([
      'application/jsonl',
      ['{"id":1}\n{"id":2}\n', true],
    ])
  })

  test('promises among the items are awaited, and one that rejects is a failure like any other', async () => {
    const whole = await serve('GET /', lines, () => rows.map(async (row) => row))
    expect(await (await open(whole.server)).body).toEqual(['{"id":1}\n{"id":2}\n', true])
    const { http } = await serve('GET /', lines, () => [sleep(5).then(() => Promise.reject(1)), Promise.reject(2)])
    expect((await http.get('/')).status).toBe(500)
  })

  const SOURCES = [
    ['of Node.js', (onClose) => new Readable({ objectMode: true, read() {} }).on('close', onClose)],
    ['of the web', (cancel) => new ReadableStream({ cancel })],
  ]

  test.each(SOURCES)('an idle or unread stream %s is closed, with no error', async (_, source) => {
    const onClose = vi.fn()
    const { server, http, logs } = await serve('GET /', lines, () => source(onClose))
    ;(await open(server)).response.destroy()
    await vi.waitFor(() => expect(onClose).toHaveBeenCalledTimes(1))
    await http.head('/')
    await vi.waitFor(() => expect(onClose).toHaveBeenCalledTimes(2))
    expect(logs).toEqual([])
    const replyHeaders = { 200: t.struct({ 'x-missing': t.string() }) }
    const broken = await serve('GET /', { ...lines, replyHeaders }, () => source(onClose))
    expect((await broken.http.get('/')).status).toBe(500)
    await vi.waitFor(() => expect(onClose).toHaveBeenCalledTimes(3))
  })

  test('streams that wait behind another on their connection end when that is lost', async () => {
    const { server, calls } = await serve('GET /', events, ({ signal }) => thenWaits(signal, { data: { id: 1 } }))
    const socket = createConnection(server.address().port, '127.0.0.1')
    socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(20))
    await vi.waitFor(() => expect(calls).toHaveLength(20))
    socket.destroy()
    await vi.waitFor(() => expect(calls.filter(({ signal }) => signal.aborted)).toHaveLength(20))
  })

  test('a status that is set within the generator is a logged 500', async () => {
    const { http, logs } = await serve('GET /', { reply: { 200: t.lines(Row), 404: Row } }, function* ({ status }) {
      status(404)
      yield rows[0]
    })
    expect((await http.get('/')).status).toBe(500)
    expect(logs[0].err.message).toMatch(/^Set the status before/)
  })

  test.each([String, Buffer.from])("ready-made lines are not sent under 'report'", async (form) => {
    const handler = ({ header }) => {
      header('content-type', 'application/jsonl')
      return form(rows.map((row) => `${JSON.stringify(row)}\n`).join(''))
    }
    const { http } = await serve('GET /', { ...lines, replies: 'report' }, handler)
    expect((await http.get('/')).status).toBe(500)
  })

  test("JSON text is not sent as an item under 'report', whatever kinds its type takes", async () => {
    const reply = { 200: t.lines(Row.or(t.enum(['none']))) }
    const { http } = await serve('GET /', { reply, replies: 'report' }, () => [JSON.stringify(rows[0])])
    expect((await http.get('/')).status).toBe(500)
  })

  test('events have a name that picks their type, an id and a retry, also after a POST', async () => {
    const handler = async function* ({ body, signal }) {
      yield { data: body, id: ' a', retry: 0 }
      await sleep(20, undefined, { signal })
      yield { event: 'done', data: new Date(0), id: 7 }
    }
    const { http } = await serve('POST /', { ...events, body: Row }, handler)
    const { text, headers } = await http.post('/').send({ id: 1 })
    expect(text).toBe('id:  a\nretry: 0\ndata: {"id":1}\n\nevent: done\nid: 7\ndata: "1970-01-01T00:00:00.000Z"\n\n')
    expect([headers['content-type'], headers['cache-control']]).toEqual([
      'text/event-stream; charset=utf-8',
      'no-cache, no-transform',
    ])
  })

  test('no items make an empty body', async () => {
    expect(await (await open((await serve('GET /', lines, () => [])).server)).body).toEqual(['', true])
  })

  test.each([
    ['a broken first item', () => [{ id: 'x' }]],
    ['a throw', () => ({ [Symbol.iterator]: () => ({ next: () => JSON.parse('{') }) })],
    ['a value that is no iterable', () => ({ id: 1 })],
    ['text', () => '{"id":1}\n'],
    ['bytes', () => Readable.from([Buffer.from('{"id":1}\n')])],
  ])('%s is an ordinary 500', async (_, handler) => {
    const { http, logs } = await serve('GET /', lines, handler)
    const { status, body, headers } = await http.get('/')
    expect([status, body.code, headers['cache-control'], logs.length]).toEqual([500, 'internal_error', undefined, 1])
  })

  test.each([
    { id: 'a\nb' },
    { id: 'a\rb' },
    { id: '\0' },
    { id: {} },
    { event: 'other' },
    { event: 'problem' },
    { event: 'message\n' },
    { retry: 1.5 },
    { retry: -1 },
    { retry: '1' },
  ])("an event with %j ends the stream with a problem, even under 'report'", async (more) => {
    const data = { id: 1 }
    const { server, logs } = await serve('GET /', { ...events, replies: 'report' }, () => [
      { data },
      { data, ...more },
      { data },
    ])
    const [text, isWhole] = await (await open(server)).body
    expect([text.replace(PROBLEM, 'problem'), isWhole, logs.length]).toEqual(['data: {"id":1}\n\nproblem', true, 1])
  })

  test('the head leaves without an item, and idle events send comments', async () => {
    const { server } = await serve('GET /', events, ({ signal }) => thenWaits(signal), { heartbeatMs: 10 })
    const reply = await open(server)
    await vi.waitFor(() => expect(reply.text).toMatch(/^(:\n\n){3,}$/))
    const idle = await open(
      (await serve('GET /', lines, ({ signal }) => thenWaits(signal), { heartbeatMs: 10 })).server,
    )
    await sleep(40)
    expect([idle.response.statusCode, idle.text]).toEqual([200, ''])
  })

  test('a slow reader holds the producer back, and one that leaves closes it', async () => {
    const producer = endless(() => 'x'.repeat(10_000))
    const { server, calls, logs } = await serve('GET /', { reply: { 200: t.lines(t.string()) } }, producer.produce)
    const { response } = await open(server)
    response.pause()
    let before = 0
    do {
      before = producer.count
      await sleep(100)
    } while (producer.count > before && before < 5000)
    expect([producer.count < 5000, calls[0].signal.aborted]).toEqual([true, false])
    response.destroy()
    await vi.waitFor(() => expect([producer.isClosed, calls[0].signal.aborted]).toEqual([true, true]))
    expect(logs).toEqual([])
  })

  test('a producer that obeys the signal logs nothing, and a whole reply never aborts it', async () => {
    const waiting = await serve('GET /', lines, ({ signal }) => thenWaits(signal, { id: 1 }))
    ;(await open(waiting.server)).response.destroy()
    const whole = await serve('GET /', lines, () => rows)
    await (await open(whole.server)).body
    await vi.waitFor(() => expect(waiting.calls[0].signal.aborted).toBe(true))
    await sleep(20)
    expect([waiting.logs, whole.calls[0].signal.aborted]).toEqual([[], false])
  })

  test('a HEAD takes no item', async () => {
    const producer = endless(() => ({ id: 1 }))
    const { headers, status } = await (await serve('GET /', lines, producer.produce)).http.head('/')
    expect([status, headers['content-type'], producer.count]).toEqual([200, 'application/jsonl', 0])
  })

  test('in a sum, a list and a value stay JSON', async () => {
    const answers = [rows, rows[0], rows.values()]
    const { server } = await serve('GET /', { reply: { 200: t.lines(Row).or(t.array(Row)).or(Row) } }, () =>
      answers.shift(),
    )
    const texts = []
    while (answers.length > 0) texts.push((await (await open(server)).body)[0])
    expect(texts).toEqual(['[{"id":1},{"id":2}]', '{"id":1}', '{"id":1}\n{"id":2}\n'])
  })

  test('broken headers replace a stream, and close it', async () => {
    const producer = endless(() => ({ id: 1 }))
    const { http } = await serve(
      'GET /',
      { ...lines, replyHeaders: { 200: t.struct({ 'x-total': t.integer() }) } },
      producer.produce,
    )
    await http.get('/').expect(500)
    await vi.waitFor(() => expect(producer.isClosed).toBe(true))
  })

  test.each(['lines', 'events'])('generated %s leak nothing, and look complete only if they are', async (format) => {
    let steps = []
    const wrap = (data) => (format === 'lines' ? data : { data, secret: 'x' })
    const handler = async function* () {
      for (const [id, step] of steps.entries()) {
        if (step === 'throw') throw new Error('secret')
        if (step === 'wait') await sleep(1)
        yield wrap({ id: step === 'broken' ? 'broken' : id, secret: 'x' })
      }
    }
    const servers = {}
    for (const replies of ['report', 'enforce', 'strict'])
      servers[replies] = (await serve('GET /', { ...{ lines, events }[format], replies }, handler)).server
    const script = fc.array(fc.constantFrom('item', 'item', 'item', 'wait', 'broken', 'throw'), { maxLength: 5 })
    const property = fc.asyncProperty(script, fc.constantFrom(...Object.keys(servers)), async (given, replies) => {
      steps = given
      const failsAt = steps.findIndex((step) => step === 'throw' || (step === 'broken' && replies !== 'report'))
      const { response, body } = await open(servers[replies])
      const [text, isWhole] = await body
      expect(text).not.toContain('secret')
      expect(response.statusCode).toBe(failsAt === 0 ? 500 : 200)
      if (failsAt === 0) return
      expect(text.match(/\{"id"/g)?.length ?? 0).toBe(failsAt < 0 ? steps.length : failsAt)
      expect(isWhole && !PROBLEM.test(text)).toBe(failsAt < 0)
    })
    await fc.assert(property, runs(50))
  })
})

async function expectToPassAtOnce(server) {
  const reply = await open(server, { 'accept-encoding': 'gzip', origin: 'https://example.com' })
  await vi.waitFor(() => expect(reply.text).toBe('data: {"id":1}\n\n'))
  expect(reply.response.headers['access-control-allow-origin']).toBe('*')
}

async function fastifyWith(options, addRoutes) {
  const app = Fastify(options)
  await app.register(contracts)
  await addRoutes(app)
  await app.listen({ host: '127.0.0.1', port: 0 })
  onTestFinished(() => app.close())
  return app
}

test('on Fastify, hooks and CORS apply, and compression holds nothing back', async () => {
  const app = await fastifyWith({}, async (app) => {
    await app.register(compress, { threshold: 0, customTypes: /./ })
    await app.register(fastifyCors)
    app.addHook('onSend', () => sleep(1))
    app.get('/', { contract: events }, async (_, { signal }) => thenWaits(signal, { data: { id: 1 } }))
  })
  await expectToPassAtOnce(app.server)
})

test.each(expresses)('on %s, CORS applies, and compression holds nothing back', async (_, express) => {
  const app = express().use(compression({ threshold: 0 }), cors())
  app.get(
    '/',
    expressContracts({ replies: 'strict' }).route(events, (_, res) =>
      res.json(thenWaits(res.signal, { data: { id: 1 } })),
    ),
  )
  await expectToPassAtOnce(await listen(app))
})

test('closing a Fastify app ends its streams', async () => {
  const app = await fastifyWith({}, (app) =>
    app.get('/', { contract: lines }, (_, { signal }) => thenWaits(signal, { id: 1 })),
  )
  const { body } = await open(app.server)
  await app.close()
  expect(await body).toEqual(['{"id":1}\n', false])
})

test('over HTTP/2, lines that fail end with an error', async () => {
  const app = await fastifyWith({ http2: true }, (app) => app.get('/', { contract: lines }, () => [{ id: 1 }, {}]))
  const session = connect(urlOf(app.server))
  await expect(session.request({ ':path': '/' }).toArray()).rejects.toThrow('NGHTTP2_INTERNAL_ERROR')
  session.close()
})

test('inject gets a whole stream', async () => {
  const app = await fastifyWith({}, (app) => app.get('/', { contract: lines }, async () => [{ id: 1 }, { id: 2 }]))
  expect((await app.inject('/')).body).toBe('{"id":1}\n{"id":2}\n')
})

test.each([{}, { problem: Row }, { 'a\nb': Row }, { '': Row }, { a: 1 }])('t.events(%j) is refused', (items) => {
  expect(() => t.events(items)).toThrow(TypeError)
})
