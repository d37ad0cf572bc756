import cookie from '@fastify/cookie'
import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { contracts as expressContracts } from 'blood-contracts/express'
import contracts from 'blood-contracts/fastify'
import cookieParser from 'cookie-parser'
import fc from 'fast-check'
import Fastify from 'fastify'
import supertest from 'supertest'
import { describe, expect, test } from 'vitest'
import { errorsOf, expresses, hosts, listen, loggerInto } from '../support/hosts.js'
import { brief, errors, runs } from '../support/matches.js'
import { urlOf } from '../support/multipart.js'

const cookies = t.struct({
  theme: t.enum(['light', 'dark']).default('light'),
  visits: t.integer().optional(),
  note: t.string().optional(),
})
const Created = t.struct({
  location: t.string(),
  'X-Left': t.integer().min(0),
  'set-cookie': t.array(t.string()).optional(),
})
const creation = { reply: { 201: t.struct({ id: t.integer() }) }, replyHeaders: { 201: Created } }

describe.each(hosts)('on %s', (_, serve) => {
  test.each([
    [undefined, { theme: 'light' }],
    ['theme=dark; visits=3; other=1', { theme: 'dark', visits: 3 }],
    ['visits=1; visits=2', { theme: 'light', visits: 1 }],
    ['junk; =x; visits; note=%E9; theme=; __proto__=1', { theme: 'light' }],
    ['note="a%20%C3%A9+=b"', { theme: 'light', note: 'a é+=b' }],
  ])('the cookies %s', async (header, expected) => {
    const { http, calls } = await serve('GET /', { cookies: cookies.strict() })
    await http.get('/').set(header ? { cookie: header } : {})
    expect(calls[0].cookies).toEqual(expected)
  })

  test('a wrong cookie is a 400', async () => {
    const { http } = await serve('GET /', { cookies })
    expect(errorsOf(await http.get('/').set('cookie', 'visits=x'))).toEqual(['cookies /visits invalid_type'])
  })

  test("the client's cookies are the handler's", async () => {
    const { server, calls } = await serve('GET /', { cookies })
    const operations = { get: { method: 'GET', path: '/', cookies } }
    const client = defineClient('Shop', { baseUrl: urlOf(server), operations })(
      {},
      { headers: { cookie: 'visits=9; own=1' } },
    )
    const note = fc.string({ unit: 'grapheme', minLength: 1 }).filter((text) => text.trim() !== '')
    const property = fc.asyncProperty(fc.record({ note, visits: fc.integer() }), async (sent) => {
      await client.get({ cookies: sent })
      expect(calls.at(-1).cookies).toEqual({ theme: 'light', ...sent })
      expect(calls.at(-1).headers.cookie).toMatch(/own=1$/)
    })
    await fc.assert(property, runs(40))
  })

  const creating = (headers) => (call) => {
    call.status(201)
    for (const [name, value] of Object.entries(headers)) call.header(name, value)
    return { id: 1 }
  }

  test('reply headers that fit leave as they are, and the client has their values', async () => {
    const sent = {
      location: '/1',
      'x-left': 3,
      'set-cookie': ['a=1; Expires=Thu, 01 Jan 2037 00:00:00 GMT'],
      'x-other': 'a',
    }
    const { server } = await serve('POST /', creation, creating(sent))
    const match = await defineClient('Shop', {
      baseUrl: urlOf(server),
      operations: { add: { method: 'POST', path: '/', ...creation } },
    })().add()
    expect([match.replyHeaders, match.headers.get('x-other')]).toEqual([
      { location: '/1', 'X-Left': 3, 'set-cookie': sent['set-cookie'] },
      'a',
    ])
  })

  test.each([{ location: '/1' }, { location: '/1', 'x-left': 'secret' }])('%j is a broken reply', async (sent) => {
    const { http, logs } = await serve('POST /', creation, creating(sent))
    const { status, headers } = await http.post('/')
    expect([status, headers.location, headers['x-left']]).toEqual([500, undefined, undefined])
    expect(logs.map(({ msg }) => msg)).toEqual([expect.stringMatching(/headers of the 201 reply .* at "\/X-Left"$/)])
  })

  test("under 'report' it is logged and sent, and the client refuses it", async () => {
    const { server, logs } = await serve('POST /', { ...creation, replies: 'report' }, creating({ location: '/1' }))
    const match = await defineClient('Shop', {
      baseUrl: urlOf(server),
      operations: { add: { method: 'POST', path: '/', ...creation } },
    })().add()
    expect([match.status, match.stage, brief(match), logs.length]).toEqual([
      201,
      'output',
      errors('replyHeaders.X-Left required'),
      1,
    ])
  })

  test('headers may be declared without bodies', async () => {
    const { replyHeaders } = creation
    await (await serve('POST /', { replyHeaders }, creating({}))).http.post('/').expect(500)
    await (await serve('POST /', { replyHeaders })).http.post('/').expect(200, { ok: true })
  })
})

test('beside @fastify/cookie, its values are matched and the cookies that it sets are seen', async () => {
  const app = Fastify()
  await app.register(contracts)
  await app.register(cookie)
  app.addHook('onRequest', async (request) => void Object.assign(request.cookies, { note: 'from the app' }))
  const contract = { cookies, replyHeaders: { 200: t.struct({ 'set-cookie': t.string().pattern(/^a=1/) }) } }
  app.get('/', { contract }, async (request, reply) => reply.setCookie('a', '1').send(request.cookies))
  const response = await app.inject({ url: '/', headers: { cookie: 'visits=3; other=1; note=a' } })
  expect(response.json()).toEqual({ theme: 'light', visits: 3, other: '1', note: 'from the app' })
})

describe.each(expresses)('on %s', (_, express) => {
  test('beside cookie-parser', async () => {
    const app = express().use(cookieParser())
    app.get(
      '/',
      expressContracts().route({ cookies }, (req, res) => res.json(req.cookies)),
    )
    await supertest(await listen(app))
      .get('/')
      .set('cookie', 'visits=3; other=1')
      .expect({ theme: 'light', visits: 3, other: '1' })
  })

  test.each([
    ['end', (res) => res.status(201).end(), 201],
    ['writeHead', (res) => res.writeHead(201).end(), 201],
    ['sendStatus', (res) => res.sendStatus(201), 201],
    ['redirect', (res) => res.redirect('/there'), 302],
  ])('headers are checked before %s', async (_, send, status) => {
    const [app, Left] = [express(), t.struct({ 'x-left': t.integer() })]
    const contract = { reply: { 201: t.empty() }, replyHeaders: { default: Left } }
    app.get(
      '/',
      expressContracts({ logger: loggerInto([]) }).route(contract, (req, res) =>
        send(res.set('x-left', req.query.left)),
      ),
    )
    const http = supertest(await listen(app))
    expect([(await http.get('/?left=1')).status, (await http.get('/?left=x')).status]).toEqual([status, 500])
  })
})

test.each([
  [{ reply: { 200: t.struct({ a: t.file() }) } }, 'only the body can hold a t.file()'],
  [{ body: t.struct({ a: t.file() }), encoding: 'form' }, "needs the encoding 'multipart'"],
  [{ body: t.lines(t.string()) }, 'can only be a whole reply'],
  [{ reply: { 200: t.lines(t.string()).check(() => true, 'odd') } }, 'can only be a whole reply'],
  [{ reply: { 200: t.lines(t.string()).or(t.events(t.string())) } }, 'only one'],
  [{ replyHeaders: { 200: t.string() } }, 'replyHeaders 200 must be a type for an object'],
  [{ replyHeaders: Created }, 'replyHeaders must give types by status'],
])('a mistaken contract is refused: %#', (contract, message) => {
  expect(() => expressContracts().route(contract)).toThrow(message)
})

test.each(expresses)('on %s, the headers of a redirect are checked for a HEAD too', async (_, express) => {
  const { route } = expressContracts({ logger: loggerInto([]) })
  const contract = { reply: { 302: t.empty() }, replyHeaders: { 302: t.struct({ 'x-n': t.integer() }) } }
  const app = express().get(
    '/:n',
    route(contract, (request, response) => response.set('x-n', request.params.n).redirect('/')),
  )
  const http = supertest(await listen(app))
  expect([(await http.head('/1')).status, (await http.head('/a')).status]).toEqual([302, 500])
})
