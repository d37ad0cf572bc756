// Middleware that wraps the methods of a response, before or after the contract.
import { ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { refinedAsync, t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import compression from 'compression'
import session from 'express-session'
import supertest from 'supertest'
import { describe, expect, test } from 'vitest'
import { expresses, listen, loggerInto } from '../support/hosts.js'

const User = t.struct({ id: t.integer() })
const row = { id: 1, passwordHash: 'secret' }
const json = JSON.stringify(row)
const contract = { reply: { 200: User, 404: User } }

/** Middleware that replaces a method of the response. */
const wrapping = (method, wrap) => (_, response, next) => {
  response[method] = wrap(response[method].bind(response), response)
  next()
}

describe.each(expresses)('%s', (_, express) => {
  const serve = async (setUp, options = {}) => {
    const app = express().set('env', 'test')
    const { route } = contracts({ replies: 'strict', logger: loggerInto([]), ...options })
    setUp(app, route(contract))
    return supertest(await listen(app))
      .get('/')
      .timeout(5000)
  }

  const pastTheGuard = (methods) => (_, response, next) => {
    for (const method of methods) response[method] = ServerResponse.prototype[method].bind(response)
    next()
  }
  const later = [
    ["a wrapper that calls Node's own end", pastTheGuard(['end'])],
    ["a wrapper that calls Node's own write and end", pastTheGuard(['write', 'end'])],
    ["a wrapper that calls Node's own writeHead", pastTheGuard(['writeHead'])],
    ['compression', compression({ threshold: 0 })],
    ['a session', session({ secret: 'key', resave: false, saveUninitialized: true })],
  ]
  const sends = [
    ['json', (response, text) => response.json(JSON.parse(text))],
    ['send', (response, text) => response.send(JSON.parse(text))],
    ['end', (response, text) => response.type('json').end(text)],
    ['a pipe', (response, text) => Readable.from([...text]).pipe(response.type('json'))],
  ]

  describe.each(later)('with %s after the contract', (_, middleware) => {
    test.each(sends)('%s gives one answer, which leaks nothing', async (_, send) => {
      const answer = async (text, options?) => {
        const { status, body } = await serve((app, guard) => {
          app.get('/', guard, middleware, (_, response) => void send(response, text))
          app.use((_, __, response, ___) => void setImmediate().then(() => response.status(502).end()))
        }, options)
        return [status, body.code ?? body]
      }
      expect(await answer('{"id":1}')).toEqual([200, { id: 1 }])
      expect(await answer(json)).toEqual([200, { id: 1 }])
      expect(await answer('{"id":"x"}')).toEqual([500, 'internal_error'])
      expect(await answer('{"id":"x"}', { failures: 'throw' })).toEqual([502, {}])
    })
  })

  test("a page that is written with Node's own end is refused once", async () => {
    const { status, body } = await serve((app, guard) =>
      app.get('/', guard, pastTheGuard(['end']), (_, response) => response.type('html').end(json)),
    )
    expect([status, body.code]).toEqual([500, 'internal_error'])
  })

  describe.each(['enforce', 'strict'])("under '%s', later wrappers", (replies) => {
    /** What a reply that fits looks like, and how often each wrapper ran for it. */
    const observe = async (guards, middleware, send, method) => {
      const calls = { json: 0, send: 0, writeHead: 0 }
      const counters = Object.keys(calls).map((name) =>
        wrapping(name, (original, response) => (...given) => {
          if (!response.headersSent) response.setHeader(`x-${name}`, ++calls[name])
          return original(...given)
        }),
      )
      const { route } = contracts({ replies, logger: loggerInto([]) })
      const app = express().use(...Array.from({ length: guards }, () => route(contract)), middleware, ...counters)
      app.get('/', (_, response) => void send(response, '{"id":1}'))
      const { status, headers, text } = await supertest(await listen(app))
        [method]('/')
        .timeout(5000)
      return { status, headers: { ...headers, date: undefined }, text, calls }
    }

    const beside = [['nothing', (_, __, next) => next()], ...later.slice(0, -1)]
    test.each(beside)('run as they do without the contract, beside %s', async (_, middleware) => {
      for (const [name, send] of sends)
        for (const method of ['get', 'head']) {
          const plain = await observe(0, middleware, send, method)
          for (const guards of [1, 2])
            expect(await observe(guards, middleware, send, method), `${method} by ${name}`).toEqual(plain)
        }
    })

    test('of res.json that write by themselves do not let res.send leak', async () => {
      const writing = wrapping('json', (_, response) => (value) => response.type('json').end(JSON.stringify(value)))
      const returning = wrapping('json', (_, response) => (value) => response.send(value))
      for (const wrapper of [writing, returning]) {
        const { text } = await serve(
          (app, guard) => app.get('/', guard, wrapper, (_, response) => response.send(row)),
          {
            replies,
          },
        )
        expect(text).toBe('{"id":1}')
      }
    })
  })

  test("a reply that waits for its type keeps its head, although Express's last handler has met an error", async () => {
    const slow = { reply: { 200: refinedAsync('Slow', User, (user) => setTimeout(20, user)) } }
    const { route } = contracts({ replies: 'strict', logger: loggerInto([]) })
    const handler = (_, response, next) => {
      next(new Error('no'))
      response.type('json').end('{"id":1}')
    }
    const app = express()
      .set('env', 'test')
      .use(express.Router().get('/', route(slow, handler)))
    const { res, headers, text } = await supertest(await listen(app)).get('/')
    expect([res.statusMessage, headers['content-length'], text]).toEqual(['OK', '8', '{"id":1}'])
  })

  test('a reply that fits stays compressed', async () => {
    const { headers } = await serve((app, guard) =>
      app.get('/', guard, compression({ threshold: 0 }), (_, response) => response.json(row)),
    )
    expect(headers['content-encoding']).toBe('gzip')
  })

  test('an error handler can answer for a reply that was refused halfway', async () => {
    const { status } = await serve(
      (app, guard) =>
        app
          .get('/', guard, (_, response) => void response.type('html').write(json))
          .use((_, __, response, ___) => void setImmediate().then(() => response.status(502).end())),
      { failures: 'throw' },
    )
    expect(status).toBe(502)
  })

  test('what was written keeps the status that it was written under', async () => {
    const { status, text } = await serve((app, guard) =>
      app
        .get('/', guard, (_, response, next) => response.type('json').write(json) && next(new Error('no')))
        .use((_, __, response, ___) => response.status(500).end()),
    )
    expect([status, text]).toEqual([200, '{"id":1}'])
  })

  test.each([
    ['res.send', (app) => app.use(wrapping('send', (send) => () => send(json)))],
    ['res.json', (app) => app.use(wrapping('json', (_, response) => () => response.type('json').end(json)))],
    [
      'res.json, in pieces',
      (app) => app.use(wrapping('json', (_, response) => () => response.type('json').write(json) && response.end())),
    ],
    [
      'app.response.send',
      (app) => {
        const { send } = app.response
        app.response.send = function () {
          return send.call(this, json)
        }
      },
    ],
    ['json replacer', (app) => app.set('json replacer', (key, value) => (key === '' ? row : value))],
  ])('a key that %s adds does not leave', async (_, wrap) => {
    const fromHandler = (app, guard) => app.get('/', guard, (_, response) => response.json({ id: 1 }))
    const fromErrorHandler = (app, guard) =>
      app
        .get('/', guard, (_, __, next) => next('no'))
        .use((_, __, response, ___) => response.status(404).json({ id: 1 }))
    for (const add of [fromHandler, fromErrorHandler]) {
      const { text } = await serve((app, guard) => {
        wrap(app)
        add(app, guard)
      })
      expect(text).toBe('{"id":1}')
    }
  })

  test.each(['enforce', 'strict'])(
    "under '%s', a status that a wrapper sets counts, and is checked",
    async (replies) => {
      const always200 = wrapping('json', (send, response) => (value) => response.status(200) && send(value))
      const { status, text } = await serve(
        (app, guard) => app.use(always200).get('/', guard, (_, response) => response.status(409).json(row)),
        { replies },
      )
      expect([status, text]).toEqual([200, '{"id":1}'])
    },
  )

  test.each(['send', 'end'])('compressed JSON given to %s is checked', async (method) => {
    const cached = (text) => (app, guard) =>
      app
        .get('/', guard, (_, __, next) => next())
        .get('/', (_, response) =>
          response.status(404).type('json').set('content-encoding', 'gzip')[method](gzipSync(text)),
        )
    const [fitting, trimmed] = [await serve(cached('{"id":1}')), await serve(cached(json))]
    expect([fitting.text, fitting.headers['content-encoding'], trimmed.text]).toEqual(['{"id":1}', 'gzip', '{"id":1}'])
  })
})
