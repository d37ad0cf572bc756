import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { refinedAsync, t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import supertest from 'supertest'
import { afterAll, describe, expect, test } from 'vitest'
import { cacheInto, expresses, listen, loggerInto } from '../support/hosts.js'

const User = t.struct({ id: t.integer() })
const row = { id: 1, passwordHash: 'secret' }
const json = JSON.stringify(row)
const contract = { reply: { 200: User, 404: User } }
const pass = (_, __, next) => next()

const folder = mkdtempSync(join(tmpdir(), 'files-'))
const [jsonFile, imageFile] = [join(folder, 'row.json'), join(folder, 'cat.png')]
writeFileSync(jsonFile, json)
writeFileSync(imageFile, '123456789')
afterAll(() => rmSync(folder, { recursive: true }))

describe.each(expresses)('%s', (name, express) => {
  const serve = async (setUp, replies) => {
    const [app, logs] = [express().set('env', 'test'), []]
    const { route, errorHandler } = contracts({ replies, logger: loggerInto(logs) })
    setUp(app, route, errorHandler)
    return Object.assign(supertest(await listen(app)), { logs })
  }
  const missing = (_, response) => response.status(404).json(row)
  const replaceParams = (request, _, next) => {
    request.params = {}
    next()
  }

  test.each(['enforce', 'strict'])("a later wrapper of send gets the checked JSON, under '%s'", async (replies) => {
    const seen = []
    const cache = cacheInto(seen)
    const http = await serve((app, route) => app.get('/me', route(contract), cache, missing), replies)
    expect([(await http.get('/me')).text, seen]).toEqual(['{"id":1}', ['{"id":1}']])
  })

  test('an error handler finds the head sent once a stream has been accepted', async () => {
    const http = await serve((app, route) => {
      app.get('/me', route({ reply: { 200: t.lines(User) } }), (_, response, next) => {
        response.send([row])
        next(new Error('late'))
      })
      app.use((_, __, response, ___) => response.headersSent || response.end(json))
    }, 'strict')
    expect(String((await http.get('/me').responseType('blob')).body)).toBe('{"id":1}\n')
  })

  test.each([
    [
      'a mount after another route',
      (app, route) => app.all(/.*/, pass).use('/me', route(contract)).get('/me', missing),
    ],
    [
      'two contracts in one call',
      (app, route) => app.get('/me', route(contract), route({ params: t.struct({}) }), missing),
    ],
    ['new params', (app, route) => app.get('/me', route(contract), replaceParams, missing)],
    ['a route of its own', (app, route) => app.all('/me', route(contract)).get('/me', missing)],
    ['a router as the handler', (app, route) => app.get('/me', route(contract), express.Router().get('/me', missing))],
    ['another app', (app, route) => app.use(route(contract)).use(express().get('/me', missing))],
    [
      'an error handler that resumes',
      (app, route) =>
        app.get(
          '/me',
          route(contract),
          (_, __, next) => next('no'),
          (_, __, ___, next) => next(),
          missing,
        ),
    ],
  ])('the handler is known behind %s', async (_, setUp) => {
    await (await serve(setUp)).get('/me').expect(404, { id: 1 })
  })

  test('a handler that sends after next(error) is still the handler', async () => {
    const handler = (_, response, next) => {
      next(new Error('no'))
      response.json(row)
    }
    const late = (_, __, response, ___) =>
      void setImmediate().then(() => response.headersSent || response.status(500).end())
    for (const form of [(route) => [route(contract, handler)], (route) => [route(contract), handler]])
      await (await serve((app, route) => app.get('/', ...form(route)).use(late))).get('/').expect(200, { id: 1 })
  })

  test('an error handler is known behind a mount too', async () => {
    const http = await serve((app, route) =>
      app
        .use(route(contract))
        .get('/', (_, __, next) => next(new Error('no')))
        .use((_, __, response, ___) => void setImmediate().then(() => response.status(404).json({ own: true }))),
    )
    await http.get('/').expect(404, { own: true })
  })

  const writes = [
    ['end', (response) => response.end(json)],
    [
      'write',
      (response) => response.type('json').write(json.slice(0, 9), () => response.end(Buffer.from(json.slice(9)))),
    ],
    [
      'writeHead',
      (response) =>
        response.writeHead(200, { 'Content-Type': 'application/json', 'Content-Length': json.length }).end(json),
    ],
    ['a piped stream', (response) => createReadStream(jsonFile).pipe(response)],
    ['sendFile', (response) => response.sendFile(jsonFile)],
  ]

  test.each(writes)("%s is checked under 'strict', and otherwise logged once", async (_, write) => {
    const setUp = (app, route) => app.get('/', route(contract), (_, response) => void write(response))
    const strict = await serve(setUp, 'strict')
    await strict.get('/').buffer().expect(200, '{"id":1}')
    await strict.head('/').expect(200)
    const lenient = await serve(setUp)
    for (const _ of [1, 2]) await lenient.get('/').buffer().expect(200, json)
    expect([strict.logs, lenient.logs]).toMatchObject([[], [{ msg: expect.stringContaining('sent unchecked') }]])
  })

  test.each([
    ['a misfit', (response) => response.end('{"passwordHash":"secret"}')],
    ['nothing', (response) => response.end()],
    ['another media type', (response) => response.type('html').write(json) && response.end(json)],
    ['an undeclared success', (response) => response.writeHead(201).end(json)],
    ['a range of JSON', (response) => response.sendFile(jsonFile), { range: 'bytes=8-' }],
    ['more than 16 MiB', (response) => response.write(json) && response.end(' '.repeat(16 * 1024 * 1024))],
  ])("under 'strict', writing %s is a 500", async (_, write, headers = {}) => {
    const http = await serve(
      (app, route) => app.get('/', route(contract), (_, response) => void write(response)),
      'strict',
    )
    expect((await http.get('/').set(headers).expect(500)).body.code).toBe('internal_error')
  })

  test("under 'strict', a redirect and Express's error pages keep their status", async () => {
    const http = await serve((app, route) => {
      app.use(route({ reply: { default: User } }))
      app.get('/away', (_, response) => response.redirect('/there'))
      app.get('/error', (_, __, next) => next(Object.assign(new Error('secret'), { status: 403 })))
    }, 'strict')
    await http.get('/away').expect(302, '').expect('location', '/there')
    expect((await http.get('/error').expect(403)).body.code).toBe('http_error')
    await http.get('/nowhere').expect(404)
  })

  test.each(['enforce', 'strict'])("under '%s', a file for a t.raw goes whole or in ranges", async (replies) => {
    const http = await serve((app, route, errorHandler) => {
      app
        .get('/', route({ reply: { 200: t.raw('image/*') } }), (_, response) => response.sendFile(imageFile))
        .use(errorHandler)
    }, replies)
    await http.get('/').expect(200).expect('content-length', '9')
    await http.get('/').set('range', 'bytes=0-3').expect(206).expect('content-length', '4')
    await http.get('/').set('range', 'bytes=20-').expect(416).expect('content-range', 'bytes */9')
    expect(http.logs).toEqual([])
  })

  test('a reply that waits for an async type is not overtaken by end() or an error', async () => {
    const reply = { 200: refinedAsync('Slow', User, (value) => setImmediate(value)) }
    const http = await serve((app, route, errorHandler) => {
      const handler = (_, response) => {
        response.json(row).set('x-late', '1').end()
        throw new Error('late')
      }
      app.get('/own', route({ reply }, handler)).get('/plain', route({ reply }), handler).use(errorHandler)
    })
    for (const path of ['/own', '/plain'])
      expect((await http.get(path).expect(200, { id: 1 })).headers['x-late']).toBeUndefined()
  })

  test("the app's JSON settings apply, and so does middleware that wraps res.json, within 'strict'", async () => {
    const setUp = (app, route) => {
      app.set('json spaces', 1).use((_, response, next) => {
        const original = response.json
        response.json = (value) => original.call(response, { ...value, took: 1 })
        next()
      })
      app.get('/', route(contract), (_, response) => response.json(row))
    }
    await (await serve(setUp)).get('/').expect(200, '{\n "id": 1,\n "took": 1\n}')
    await (await serve(setUp, 'strict')).get('/').expect(200, { id: 1 })
  })

  test.runIf(name === 'Express 4').each([
    ['send', 'gone', 410, 410, 'gone'],
    ['send', 404, row, 404, '{"id":1}'],
    ['json', row, 404, 404, '{"id":1}'],
    ['json', 404, row, 404, '{"id":1}'],
  ])('%s(%j, %j) sets the status', async (method, first, second, status, text) => {
    const http = await serve((app, route) =>
      app.get('/', route(contract), (_, response) => response[method](first, second)),
    )
    await http.get('/').expect(status, text)
  })

  test('a wildcard is the rest of the path, unless it is declared as a list', async () => {
    const isOld = name === 'Express 4'
    const echo = (request, response) => response.json(request.matches.params.value)
    const http = await serve((app, route) => {
      app.get(
        isOld ? '/star/:id/*' : '/star/:id/*rest',
        route({ params: t.struct({ id: t.integer(), '*': t.string() }) }, echo),
      )
      if (isOld) return
      app.get('/text/*rest', route({ params: t.struct({ rest: t.string() }) }, echo))
      app.get('/list/*rest', route({ params: t.struct({ rest: t.array(t.string()) }) }, echo))
    })
    await http.get('/star/7/a/b%20c').expect(200, { id: 7, '*': 'a/b c' })
    if (isOld) return
    await http.get('/text/a/b').expect(200, { rest: 'a/b' })
    await http.get('/list/a/b').expect(200, { rest: ['a', 'b'] })
  })

  test('broken JSON has a position behind express.json() too', async () => {
    const http = await serve((app, _, errorHandler) => app.use(express.json(), errorHandler))
    expect((await http.post('/').type('json').send('{"a":1,}')).body.errors[0].params).toEqual({ line: 1, column: 8 })
  })
})
