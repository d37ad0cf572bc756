import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { contracts as expressContracts } from 'blood-contracts/express'
import contracts, { routes } from 'blood-contracts/fastify'
import { openapi } from 'blood-contracts/openapi'
import fc from 'fast-check'
import Fastify from 'fastify'
import supertest from 'supertest'
import { describe, expect, test } from 'vitest'
import { apiHosts } from '../support/apis.js'
import { expresses, hosts, listen, loggerInto } from '../support/hosts.js'
import { ask } from '../support/http.js'
import { runs } from '../support/matches.js'

const get = (path, more = {}) => ({ method: 'GET', path, ...more })
const operationsAt = (paths) => Object.fromEntries(paths.map((path, index) => [`op${index}`, get(path)]))
/** A blank parameter is absent to a type. */
const echo = (name, { params }) => ({
  name,
  params: Object.fromEntries(Object.entries(params).filter(([, value]) => value !== '')),
})

/** What each host answers. Their own bodies for an unknown path differ. */
async function answersOf(servers, method, path) {
  const answers = await Promise.all(servers.map(({ server }) => ask(server, method, path)))
  return answers.map(({ status, body }) => (status === 200 ? body : status))
}

describe('paths mean the same on every host', () => {
  const paths = [
    '/',
    '/a/:id',
    '/a/new',
    '/b/:id?',
    '/c/*',
    '/d/:id(^\\d+)',
    '/e/:from-:to',
    '/f::run',
    '/café',
    'g/',
    '/h/:name.json',
    '/i/:id::cancel',
  ]
  const serveAll = (operations, prefix?) =>
    Promise.all(apiHosts.map(([, serve]) => serve({ operations }, echo, prefix)))

  test('in these cases', async () => {
    const servers = await serveAll({ ...operationsAt(paths), head: { method: 'head', path: '/a/new' } })
    for (const [path, index, params = {}] of [
      ['/', 0],
      ['/a/x%2Fy%20z', 1, { id: 'x/y z' }],
      ['/a/new?x=1', 2],
      ['/b', 3],
      ['/b/1', 3, { id: '1' }],
      ['/c/', 4],
      ['/c/x/y', 4, { '*': 'x/y' }],
      ['/d/12', 5, { id: '12' }],
      ['/e/1-2', 6, { from: '1', to: '2' }],
      ['/f:run', 7],
      ['/caf%C3%A9', 8],
      ['/g/', 9],
      ['/h/x.json', 10, { name: 'x' }],
      ['/i/1:cancel', 11, { id: '1' }],
    ]) {
      expect(await answersOf(servers, 'GET', path), path).toEqual(servers.map(() => ({ name: `op${index}`, params })))
      expect(await answersOf(servers, 'HEAD', path), path).toEqual(servers.map(() => ''))
    }
    for (const path of ['/A/new', '/a/new/', '/c', '/d/x', '/g', '/f', '/i/1:other'])
      expect(await answersOf(servers, 'GET', path), path).toEqual(servers.map(() => 404))
    expect(await answersOf(servers, 'POST', '/a/new')).toEqual(servers.map(() => 404))
    expect(await answersOf(servers, 'GET', '/a/%E0%')).toEqual(servers.map(() => 400))
  })

  test.each([
    ['/a', '/a/:id?', { '/a': 204, '/a/1': 200 }],
    ['/a/:id?', '/a/:id?', { '/a': 204, '/a/1': 204 }],
    ['/a/:id(^\\d+)', '/a/:id(^[a-z]+)', { '/a/1': 204 }],
  ])('a HEAD at %s stands beside a GET at %s', async (headPath, getPath, statuses) => {
    const operations = { find: get(getPath), check: { method: 'HEAD', path: headPath } }
    const app = Fastify()
    await app.register(contracts)
    await app.register(
      routes(operations, { find: (_, reply) => reply.send('a'), check: (_, reply) => reply.code(204).send() }),
    )
    const handlers = { find: (_, response) => response.send('a'), check: (_, response) => response.status(204).end() }
    for (const [path, status] of Object.entries(statuses)) {
      expect((await app.inject({ method: 'HEAD', url: path })).statusCode).toBe(status)
      for (const [, express] of expresses)
        await supertest(express().use(expressContracts().routes(operations, handlers)))
          .head(path)
          .expect(status)
    }
  })

  test.each(['', '/v1'])('and for generated ones, under the prefix "%s"', async (prefix) => {
    const segment = fc.constantFrom('a', 'b', 'B', '1', '1-2', 'a.b', '%41', 'x%2Fy', ';')
    const asked = fc
      .tuple(fc.array(segment, { maxLength: 3 }), fc.constantFrom('', '', '/'))
      .map(([all, end]) => all.map((each) => `/${each}`).join('') + end)
    const starts = ['', '/a', '/b', '/:x']
    const ends = ['/a', '/B', '/:y', '/:y?', '/*', '/:y(^\\d+)', '/:y-:z', '/b/']
    const path = fc.tuple(fc.constantFrom(...starts), fc.constantFrom(...ends)).map((parts) => parts.join(''))
    let found = 0
    const property = fc.asyncProperty(
      fc.uniqueArray(path, { minLength: 1, maxLength: 4 }),
      fc.array(asked, { minLength: 12 }),
      async (served, requests) => {
        const started = await Promise.allSettled(
          apiHosts.map(([, serve]) => serve({ operations: operationsAt(served) }, echo, prefix)),
        )
        // Two paths of one shape are refused everywhere.
        expect(new Set(started.map(({ status }) => status)).size).toBe(1)
        const servers = started.flatMap(({ value }) => value ?? [])
        for (const request of servers.length > 0 ? requests : []) {
          const answers = await answersOf(servers, 'GET', prefix + request || '/')
          expect(answers, request).toEqual(answers.map(() => answers[0]))
          if (answers[0].name) found++
        }
      },
    )
    await fc.assert(property, runs(25))
    expect(found).toBeGreaterThan(40)
  })
})

test.each(apiHosts)('on %s, a client of the same operations reaches each', async (_, serve) => {
  const operations = {
    files: { read: get('/files/*', { params: t.struct({ '*': t.string() }) }) },
    page: get('/pages/:n?', { params: t.struct({ n: t.integer().optional() }) }),
  }
  const { url } = await serve({ operations }, echo, '/v1')
  const client = defineClient('Api', { baseUrl: `${url}/v1`, operations })()
  expect((await client.files.read({ params: { '*': 'a b/c' } })).value).toEqual({
    name: 'files.read',
    params: { '*': 'a b/c' },
  })
  expect((await client.page({ params: { n: 2 } })).value.params).toEqual({ n: 2 })
  expect((await client.page()).value.params).toEqual({})
})

describe.each([
  ['Fastify', routes],
  ['Express', expressContracts().routes],
])('on %s, routes', (_, routesOf) => {
  const operations = { parcels: { find: get('/'), constructor: get('/a') } }
  const [find, handler] = [() => {}, () => {}]
  test.each([
    [{}, 'no handler for the operation parcels.find'],
    [{ parcels: { find } }, 'no handler for the operation parcels.constructor'],
    [{ parcels: { find, constructor: handler, more: handler } }, 'a handler for parcels.more, which is no operation'],
    [{ parcels: { find, constructor: handler }, more: {} }, 'a handler for more, which is no operation'],
    [{ parcels: { find: [], constructor: handler } }, 'The handler of parcels.find must be a function'],
    [{ parcels: { find: { handle: find }, constructor: handler } }, 'The handler of parcels.find must be a function'],
  ])('refuses handlers that do not pair (%#)', (handlers, message) => {
    expect(() => routesOf(operations, handlers)).toThrow(message)
  })

  test('refuses a parameter that the path lacks', () => {
    expect(() => routesOf({ find: get('/', { params: t.struct({ id: t.string() }) }) }, { find })).toThrow(
      'the path lacks',
    )
  })
})

describe('a parameter in braces', () => {
  const params = t.struct({ id: t.string() })
  const clientOf = (find) => defineClient('Cats', { baseUrl: 'http://127.0.0.1', operations: { find } })({}, { fetch })
  const fetch = async (url) => Response.json(String(url))

  test.each([
    ['/cats/{id}', /lacks\. Write \{id\} as :id$/],
    ['/cats/{id?}.json', /Write \{id\?\} as :id$/],
    ['/cats/{cat-id}', /Write \{cat-id\} as :cat_id, since a dash/],
    ['/cats/:name(^\\p{L}{3})', /which the path lacks$/],
  ])('in %s is explained wherever the path is refused', async (path, message) => {
    const find = get(path, { params })
    expect(() => clientOf(find)).toThrow(message)
    expect(() => routes({ find }, { find() {} })).toThrow(message)
    expect(() => expressContracts().routes({ find }, { find() {} })).toThrow(message)
    expect(() => openapi({ info: { title: 'Cats', version: '1' }, operations: { find } })).toThrow(message)
    const app = await Fastify().register(contracts)
    expect(() => app.get(path, { contract: { params } }, () => {})).toThrow(message)
  })

  test('is explained when a call has a value for it', async () => {
    const match = await clientOf(get('/cats/{id}', { params: t.record(t.string(), t.string()) })).find({
      params: { id: '1' },
    })
    expect(match).toMatchObject({ errors: [{ code: 'unknown_key' }], messages: [expect.stringContaining('as :id')] })
  })

  test.each(hosts)('is explained on %s when the route has the right path', async (_, serve) => {
    const { http, logs } = await serve('GET /cats/:id', get('/cats/{id}', { params }))
    expect((await http.get('/cats/1')).status).toBe(200)
    expect(logs).toMatchObject([{ msg: expect.stringContaining('Write {id} as :id') }])
  })

  test('is plain text where no parameter is declared', async () => {
    expect((await clientOf(get('/cats/{id}')).find()).value).toMatch(/\/cats\/(\{id\}|%7Bid%7D)$/)
  })
})

describe('on Fastify', () => {
  const operations = { find: get('/', { reply: { 200: t.struct({ by: t.string() }) } }) }

  test('an entry may have route options, and one plugin may serve twice', async () => {
    const app = Fastify().register(contracts)
    const onRequest = async (_, reply) => void reply.header('x-audit', '1')
    const plugin = routes(operations, { find: { onRequest, handler: ({ url }) => ({ by: url, secret: 1 }) } })
    app.register(plugin, { prefix: '/a' }).register(plugin, { prefix: '/b' })
    const [first, second] = [await app.inject('/a'), await app.inject('/b')]
    expect([first.headers['x-audit'], first.json(), second.json()]).toEqual(['1', { by: '/a' }, { by: '/b' }])
    expect(() => routes(operations, { find: { handler() {}, url: '/x' } })).toThrow('cannot change its url')
  })

  test('the handlers may be the methods of a controller', async () => {
    class Controller {
      name = 'controller'
      find() {
        return { by: this.name }
      }
    }
    const app = Fastify().register(contracts).register(routes(operations, new Controller()))
    expect((await app.inject('/')).json()).toEqual({ by: 'controller' })
  })

  test('operations and handlers may be modules', async () => {
    const moduleOf = (source) => import(`data:text/javascript,export const find = ${source}`)
    const [api, handlers] = [await moduleOf("{ method: 'GET', path: '/' }"), await moduleOf("() => 'found'")]
    expect((await Fastify().register(contracts).register(routes(api, handlers)).inject('/')).body).toBe('found')
    expect(Object.keys(openapi({ info: { title: 'a', version: '1' }, operations: api }).paths)).toEqual(['/'])
  })

  test('start-up fails without the plugin', async () => {
    await expect(
      Fastify()
        .register(routes(operations, { find() {} }))
        .ready(),
    ).rejects.toThrow('needs the blood-contracts plugin')
  })

  test.each([
    ['GET', '/v1/cats/:id(^\\d+)', 0],
    [['GET', 'POST'], '/cats/:id', 0],
    ['POST', '/cats/:id', 1],
    ['GET', '/bobcats/:id', 1],
    ['GET', '/cats/:id/toys', 1],
  ])('a route %s %s for GET /cats/:id logs %i warnings', async (method, url, count) => {
    const logs = []
    const app = Fastify({ logger: { stream: { write: (line) => logs.push(JSON.parse(line).msg) } } })
    await app.register(contracts)
    await app.route({ method, url, contract: get('/cats/:id'), handler() {} }).ready()
    expect(logs).toEqual(Array(count).fill(expect.stringContaining('its contract says GET /cats/:id')))
  })
})

describe.each(expresses)('on %s', (_, express) => {
  test('an escape does not lead past middleware on a path', async () => {
    const router = expressContracts().routes(
      { find: get('/admin/:id') },
      { find: ({ params }, response) => response.json(params) },
    )
    const deny = (request, response, next) => (request.query.ok ? next() : response.status(401).end())
    const server = await listen(express().use('/admin', deny).use(router))
    const answers = await Promise.all(
      ['/admin/1', '/%61dmin/1', '/admin/%61%2F?ok=1'].map((path) => ask(server, 'GET', path)),
    )
    expect(answers.map(({ status, body }) => body.id ?? status)).toEqual([401, 404, 'a/'])
  })

  test('middleware runs first, parameters of the mount stay, and next() goes on to the app', async () => {
    const find = get('/:id', { params: t.struct({ id: t.integer() }), reply: { 200: t.unknown() } })
    const note = (request, response, next) => next(void response.set('x-id', typeof request.params.id))
    const handler = ({ params, route }, response, next) => (params.id ? response.json([params, route.path]) : next())
    const router = expressContracts().routes({ find }, { find: [note, handler] })
    const http = supertest(
      await listen(
        express()
          .use('/:shop', router)
          .use((_, response) => response.status(418).end()),
      ),
    )
    const found = await http.get('/a/1')
    expect([found.headers['x-id'], found.body]).toEqual(['string', [{ shop: 'a', id: 1 }, '/:id']])
    expect([(await http.get('/a/0')).status, (await http.post('/a/1')).status]).toEqual([418, 418])
  })

  test.each([
    ['get', '/v1/cats/:id', 0],
    ['get', '/:id', 0],
    ['all', '/cats/:id', 0],
    ['post', '/cats/:id', 1],
    ['get', '/dogs/:id', 1],
  ])('a route %s %s for GET /cats/:id logs %i warnings, at its first request', async (method, path, count) => {
    const logs = []
    const handler = expressContracts({ logger: loggerInto(logs) }).route(get('/cats/:id'), (_, response) =>
      response.end(),
    )
    const http = supertest(await listen(express().use(express.Router()[method](path, handler))))
    for (const id of [1, 2]) await http[method === 'post' ? method : 'get'](path.replace(':id', id)).expect(200)
    expect(logs).toHaveLength(count)
  })
})
