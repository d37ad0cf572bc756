// A reply that the guard holds back, or that waits for its type, looks to the app and its middleware as if it had left.
import { openAsBlob } from 'node:fs'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { refinedAsync, t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import compression from 'compression'
import session from 'express-session'
import supertest from 'supertest'
import { describe, expect, test } from 'vitest'
import { expresses, listen, loggerInto } from '../support/hosts.js'

const User = t.struct({ id: t.integer() })
const types = { 'a plain type': User, 'an async type': refinedAsync('Slow', User, (user) => setTimeout(2, user)) }
const json = '{"id":1}'

/** Keeps the body until it ends, and only then sets its length, as express-interceptor does. */
function buffering(_, response, next) {
  const { end } = response
  const chunks = []
  response.write = (chunk) => chunks.push(Buffer.from(chunk)) > 0
  response.end = (last = '') => {
    const body = Buffer.concat([...chunks.splice(0), Buffer.from(last)])
    if (!response.headersSent) response.setHeader('content-length', body.length)
    return response.writableEnded ? response : end.call(response, body)
  }
  next()
}

const middleware = {
  nothing: (_, __, next) => next(),
  compression: compression({ threshold: 0 }),
  'a session': session({ secret: 'key', resave: false, saveUninitialized: true, genid: () => 'id' }),
  buffering,
}

const sends = {
  json: (response) => response.json({ id: 1 }),
  'json and end': (response) => response.json({ id: 1 }).end(),
  end: (response) => response.type('json').end(json),
  'write and end': (response) => void response.type('json').write(json) || response.end(),
  flushHeaders: (response) => void response.type('json').flushHeaders() || response.end(json),
  writeHead: (response) => response.writeHead(200, { 'content-type': 'application/json' }).end(json),
  'a pipe': (response) =>
    new Promise((done) =>
      Readable.from([...json])
        .on('end', done)
        .pipe(response.type('json')),
    ),
}

const afterwards = {
  nothing: () => {},
  'a fallback': (response) => response.headersSent || response.status(500).json({ second: true }),
  next: (_, next) => next(),
  'an error': (_, next) => next(new Error('late')),
}

describe.each(expresses)('%s', (_, express) => {
  const answer = async (guard, [before, after], handler) => {
    const app = express().set('env', 'test')
    app.get('/', before, guard, after, handler)
    app.use((_, __, response, ___) => response.headersSent || response.status(500).json({ failed: true }))
    const { status, headers, text } = await supertest(await listen(app))
      .get('/')
      .timeout(5000)
    return { status, headers: { ...headers, date: undefined }, text }
  }

  describe.each(Object.keys(types))('%s gives the same answer as no contract', (name) => {
    const guard = contracts({ replies: 'strict', logger: loggerInto([]) }).route({ reply: { 200: types[name] } })

    test.each(Object.keys(middleware))('with %s before or after it', async (key) => {
      const places = { before: [middleware[key], []], after: [[], middleware[key]] }
      for (const [place, around] of Object.entries(places))
        for (const [how, send] of Object.entries(sends))
          for (const [what, then] of Object.entries(afterwards)) {
            const handler = async (_, response, next) => {
              await send(response)
              then(response, next)
            }
            const [guarded, plain] = [await answer(guard, around, handler), await answer([], around, handler)]
            expect(guarded, `${place}: ${how}, then ${what}`).toEqual(plain)
          }
    })
  })

  describe('a reply that cannot leave is a well-formed 500', () => {
    const { route, errorHandler } = contracts({ replies: 'strict', logger: loggerInto([]) })
    const broken = '{"id":"x"}'

    test.each([
      ['chunked', (response) => response.writeHead(200, 'OK', { 'transfer-encoding': 'chunked' }).end(broken)],
      ['with a trailer', (response) => response.set('trailer', 'x-sum').write(broken) && response.end()],
      ['with a digest', (response) => response.set('content-digest', 'sha-256=:AA==:').end(broken)],
      ['with a bad status text', (response) => Readable.from([json]).pipe(response.writeHead(200, 'Готово'))],
    ])('%s', async (_, send) => {
      const app = express().get('/', route({ reply: { 200: User } }), (_, response) => void send(response.type('json')))
      const { res, headers, body } = await supertest(await listen(app.use(errorHandler))).get('/')
      expect([res.statusMessage, body.code]).toEqual(['Internal Server Error', 'internal_error'])
      expect(['transfer-encoding', 'trailer', 'content-digest'].filter((name) => name in headers)).toEqual([])
    })
  })

  test('a Blob is sent whole though end follows', async () => {
    const guard = contracts().route({ reply: { 200: t.raw('text/csv') } })
    expect((await answer(guard, [[], []], (_, response) => response.send(new Blob(['a,b'])).end())).text).toBe('a,b')
  })

  test('a Blob whose file has gone reaches the error handlers', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'blob-'))
    await writeFile(join(folder, 'rows.csv'), 'a,b')
    const blob = await openAsBlob(join(folder, 'rows.csv'))
    await rm(folder, { recursive: true })
    const guard = contracts().route({ reply: { 200: t.raw('text/csv') } })
    expect((await answer(guard, [[], []], (_, response) => response.send(blob))).text).toBe('{"failed":true}')
  })

  test('sendStatus(204) has the same head as without a contract', async () => {
    const guard = contracts().route({ reply: { 204: t.empty() } })
    const handler = (_, response) => response.sendStatus(204)
    expect(await answer(guard, [[], []], handler)).toEqual(await answer([], [[], []], handler))
  })
})
