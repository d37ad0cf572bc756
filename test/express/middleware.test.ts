import { setImmediate } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { ContractError, refinedAsync, t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import supertest from 'supertest'
import { describe, expect, test } from 'vitest'
import { errorsOf, expresses, listen, loggerInto, sendBytes } from '../support/hosts.js'

const Id = t.struct({ id: t.integer() })
const secret = { id: 1, passwordHash: 'secret' }
const echo = (request, response) => response.json({ body: request.body })

describe.each(expresses)('%s', (_, express) => {
  const serve = async (setUp, options = {}) => {
    const app = express()
    const { route, errorHandler } = contracts({ logger: loggerInto([]), ...options })
    setUp(app, route)
    app.use(errorHandler)
    return supertest(await listen(app))
  }

  test('bodyLimit counts after decompression', async () => {
    const http = await serve((app, route) => app.post('/', route({ body: Id }, echo)), { bodyLimit: 1000 })
    const packed = (bytes) => sendBytes(http.post('/').set('content-encoding', 'gzip'), 'application/json', bytes)
    await packed(gzipSync('{"id":1}')).expect(200, { body: { id: 1 } })
    expect(errorsOf(await packed(gzipSync(`{"id":1${' '.repeat(5000)}}`)).expect(413))).toEqual([
      'body  body_too_large',
    ])
    await packed('not gzip').expect(400)
  })

  test('behind express.json(), its body is taken and its errors become problems', async () => {
    const http = await serve((app, route) => {
      app.use(express.json({ limit: 100 }), express.urlencoded({ extended: true }))
      app.post('/', route({ body: Id.optional() }, echo))
    })
    await http
      .post('/')
      .send(secret)
      .expect(200, { body: { id: 1 } })
    await http
      .post('/')
      .type('form')
      .send('id=2')
      .expect(200, { body: { id: 2 } })
    await http.post('/').type('json').expect(200, {})
    await sendBytes(http.post('/'), 'application/merge-patch+json', '{"id":3}').expect(200, { body: { id: 3 } })
    const broken = await http.post('/').type('json').send('{"id":hunter2').expect(400)
    expect([errorsOf(broken), broken.text.includes('hunter2')]).toEqual([['body  invalid_json'], false])
    expect(
      errorsOf(
        await http
          .post('/')
          .send({ id: 'x'.repeat(200) })
          .expect(413),
      ),
    ).toEqual(['body  body_too_large'])
  })

  test('json, send and sendStatus are checked', async () => {
    const reply = { 200: Id.or(t.string()), 202: t.empty() }
    const http = await serve((app, route) => {
      app.get(
        '/json',
        route({ reply }, (_, response) => response.json(secret)),
      )
      app.get(
        '/string',
        route({ reply }, (_, response) => response.json('{"id":1}')),
      )
      app.get(
        '/status/:code',
        route({ reply }, (request, response) => response.sendStatus(Number(request.params.code))),
      )
    })
    const { headers } = await http.get('/json').expect(200, '{"id":1}')
    await http.get('/json').set('if-none-match', headers.etag).expect(304)
    await http.get('/string').expect(200, '"{\\"id\\":1}"')
    await http.get('/status/202').expect(202, '')
    await http.get('/status/404').expect(404, 'Not Found')
    await http.get('/status/200').expect(500)
    await http.get('/status/204').expect(500)
  })

  test('as plain middleware it guards the handlers after it, in a router too', async () => {
    const http = await serve((app, route) => {
      const router = express.Router({ mergeParams: true })
      router.get('/', route({ params: Id, reply: { 200: Id } }), (request, response) =>
        response.json({ ...secret, ...request.matches.params.value }),
      )
      app.use('/shops/:id', router)
      app.use('/all', route({ query: Id, reply: { 200: Id } }))
      app.get('/all/one', (request, response) => response.json({ ...secret, ...request.query }))
    })
    await http.get('/shops/7').expect(200, { id: 7 })
    await http.get('/shops/x').expect(400)
    await http.get('/all/one?id=8').expect(200, { id: 8 })
  })

  test("what the app's error handler or a later route sends passes", async () => {
    const contract = { params: t.struct({ how: t.string() }), reply: { default: Id } }
    const leave = (request, _, next) => next({ error: new Error('no'), route: 'route' }[request.params.how])
    const http = await serve((app, route) => {
      app.get('/handler/:how', route(contract, leave))
      app.get('/plain/:how', route(contract), leave)
      app.get('/:any/route', (_, response) => response.json({ later: true }))
      app.use((_, response) => response.status(404).json({ missing: true }))
      app.use((_, __, response, ___) => response.status(418).json({ own: true }))
    })
    for (const form of ['handler', 'plain']) {
      await http.get(`/${form}/error`).expect(418, { own: true })
      await http.get(`/${form}/route`).expect(200, { later: true })
      await http.get(`/${form}/on`).expect(404, { missing: true })
    }
  })

  test('conditional requests work when the contract reads their header as a list', async () => {
    const headers = t.struct({ 'if-none-match': t.array(t.string()).optional() })
    const http = await serve((app, route) => app.get('/', route({ headers }, echo)))
    const { etag } = (await http.get('/').set('if-none-match', '"a", "b"').expect(200)).headers
    await http.get('/').set('if-none-match', `"a", ${etag}`).expect(304)
  })

  test('the first reply keeps its status while an async type checks it', async () => {
    const reply = { 200: refinedAsync('Slow', Id, (value) => setImmediate(value)) }
    const twice = (_, response) => response.json(secret).status(404).json(secret)
    await (await serve((app, route) => app.get('/', route({ reply }, twice)))).get('/').expect(200, { id: 1 })
  })

  test('a handler that returns its reply is told to send it', async () => {
    const logs = []
    const late = (_, response) => {
      setTimeout(() => response.end())
      return secret
    }
    const http = await serve((app, route) => app.get('/', route({}, late)), { logger: loggerInto(logs) })
    await http.get('/')
    expect(logs).toMatchObject([{ msg: expect.stringContaining('call res.json') }])
  })

  test('a rejected async handler is answered', async () => {
    const http = await serve((app, route) =>
      app.get(
        '/',
        route({}, () => Promise.reject()),
      ),
    )
    expect((await http.get('/').expect(500)).body.code).toBe('internal_error')
  })

  test("failures: 'throw' hands over a ContractError", async () => {
    const setUp = (app, route) => {
      app.get('/', route({ query: Id }, echo))
      app.use((error, _, response, __) =>
        response.json({ ours: error instanceof ContractError, status: error.statusCode }),
      )
    }
    await (await serve(setUp, { failures: 'throw' })).get('/').expect(400, { ours: true, status: 400 })
  })

  test("a bad escape in a parameter is the caller's fault", async () => {
    const http = await serve((app, route) => app.get('/:id', route({ params: Id }, echo)))
    expect((await http.get('/%E9').expect(400)).body.code).toBe('http_error')
  })
})
