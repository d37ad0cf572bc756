import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import cookie from '@fastify/cookie'
import websocket from '@fastify/websocket'
import { policy, refined, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { contracts as expressContracts } from 'blood-contracts/express'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { json, serve as serveOther } from '../client/support.js'
import { sampling } from '../instruments/support.js'
import { apiHosts } from '../support/apis.js'
import { expresses, listen } from '../support/hosts.js'
import { ask } from '../support/http.js'
import { file, rawPost, uploadFolder } from '../support/multipart.js'

const bearer = { type: 'http', scheme: 'bearer' }
const basic = { type: 'http', scheme: 'Basic' }
const inQuery = { type: 'apiKey', in: 'query', name: 'k' }
const TOKEN = 'hunter2.hunter2'
const SENT = ['authorization', `Bearer ${TOKEN}`]
const base64 = (text) => Buffer.from(text).toString('base64')

describe.each(apiHosts)('on %s', (_, serve) => {
  /** One operation behind one scheme. It answers with its principals and its query. */
  async function guarded(scheme, callback, operation = {}, options = {}) {
    const operations = { it: { method: 'GET', path: '/', security: [{ it: ['read'] }], ...operation } }
    const api = { securitySchemes: { it: scheme }, authenticate: { it: callback }, operations, ...options }
    const served = await serve(api, (_, { principals, matches }) => ({ ...principals, query: matches?.query?.value }))
    return { ...served, get: (headers = SENT, path = '/') => ask(served.server, 'GET', path, headers) }
  }

  test.each([
    [bearer, ['authorization', 'bearer  a|b=='], '/', 'a|b=='],
    [bearer, ['authorization', 'Bearer'], '/', 401],
    [bearer, ['authorization', 'Bearer a, Bearer b'], '/', 401],
    [bearer, ['authorization', 'Bearera'], '/', 401],
    [bearer, ['authorization', 'Basic YTpi'], '/', 401],
    [{ type: 'oauth2', flows: {} }, SENT, '/', TOKEN],
    [{ type: 'openIdConnect', openIdConnectUrl: '/' }, SENT, '/', TOKEN],
    [{ type: 'http', scheme: 'Token' }, ['authorization', 'token a="b", c'], '/', 'a="b", c'],
    [basic, ['authorization', `Basic ${base64('zoë:a:b')}`], '/', { user: 'zoë', password: 'a:b' }],
    [basic, ['authorization', `Basic ${base64('key:')}`], '/', { user: 'key', password: '' }],
    [basic, ['authorization', `Basic ${base64('ann')}`], '/', 401],
    [basic, ['authorization', 'Basic YT!pi'], '/', 401],
    [basic, ['authorization', `Basic ${base64([0xff, 0x3a])}`], '/', 401],
    [inQuery, [], '/?k=a%2Bb&other=1', 'a+b'],
    [inQuery, [], '/?k=', 401],
    [inQuery, [], '/?k=&k=a', 401],
    [{ type: 'apiKey', in: 'cookie', name: 'sid' }, ['cookie', 'a=1; sid=x%20y; sid=z'], '/', 'x y'],
    [{ type: 'apiKey', in: 'cookie', name: 'constructor' }, ['cookie', 'a=1'], '/', 401],
    [{ type: 'apiKey', in: 'header', name: 'constructor' }, [], '/', 401],
  ])('%j reads %j at %s', async (scheme, headers, path, expected) => {
    const { status, body } = await (await guarded(scheme, (credential) => credential)).get(headers, path)
    expect(status === 200 ? body.it : status).toEqual(expected)
  })

  test.each([
    ['true', () => true, 200],
    ['a valid match', () => t.string().match('ann'), 200],
    ['nothing', () => undefined, 401],
    ['zero', async () => 0, 401],
    ['no rows', async () => [], 401],
    ['a failed match', () => t.string().match(1), 401],
    ['a valid match of null', () => t.string().nullable().match(null), 401],
    ["fetch's 401", () => new Response('', { status: 401 }), 401],
    ['a failure', (_, { failure }) => failure('no'), 403],
    ['an error', () => new Error('a'), 500],
    ['a rejection with a status', () => Promise.reject(Object.assign(new Error('a'), { statusCode: 401 })), 500],
    ['a thrown principal', () => Promise.reject({ name: 'ann' }), 500],
    ['a principal after a failure that it forgot to return', (_, { failure }) => failure('no') && 'ann', 500],
  ])('a callback that gives %s', async (_, callback, status) => {
    const { get, logs } = await guarded(bearer, callback)
    expect((await get()).status).toBe(status)
    expect(logs).toHaveLength(status === 500 ? 1 : 0)
  })

  test("a client's match admits nobody unless it is a success, and a failed call is logged", async () => {
    const other = await serveOther((response, _, count) => json(response, count === 1 ? 200 : 404, { name: 'ann' }))
    const User = t.struct({ name: t.string() })
    const operations = { who: { method: 'GET', path: '/', reply: { 200: User, 404: User } } }
    const { who } = defineClient('Users', { baseUrl: other.url, operations })()
    const { get, logs } = await guarded(bearer, () => who())
    expect([(await get()).body, (await get()).status, logs]).toEqual([{ it: { name: 'ann' } }, 401, []])
    await other.close()
    expect([(await get()).status, logs[0].msg]).toEqual([401, expect.stringMatching(/could not check .*network_error/)])
  })

  test('refusals are localised, and say how to authenticate', async () => {
    const resources = { de: { no_scope: 'Es fehlt {{scope}}.' } }
    const callback = (token, { scopes, failure }) => token === TOKEN && failure('no_scope', { scope: scopes[0] })
    const { get } = await guarded(bearer, callback, {}, { resources })
    const [absent, wrong] = [await get(['accept-language', 'de']), await get(['authorization', 'Bearer x'])]
    expect(absent.body).toEqual({
      title: 'Authentifizierung erforderlich',
      status: 401,
      code: 'unauthorized',
      detail: 'Die Zugangsdaten fehlen oder sind ungültig.',
    })
    expect([absent, wrong].map(({ headers }) => headers['www-authenticate'])).toEqual([
      'Bearer',
      'Bearer error="invalid_token"',
    ])
    expect((await get([...SENT, 'accept-language', 'de'])).body).toMatchObject({
      status: 403,
      code: 'forbidden',
      errors: [{ pointer: '', code: 'no_scope', message: 'Es fehlt read.' }],
    })
    const { headers } = await (await guarded(basic, () => false)).get([])
    expect(headers['www-authenticate']).toBe('Basic realm="it", charset="UTF-8"')
  })

  test("they pass under 'strict', and reach the error handler under failures: 'throw'", async () => {
    const reply = { '4xx': t.struct({ own: t.string() }) }
    for (const options of [{ replies: 'strict' }, { failures: 'throw' }]) {
      const { status, headers, body } = await (await guarded(bearer, () => false, { reply }, options)).get([])
      expect([status, headers['www-authenticate'], body.code]).toEqual([401, 'Bearer', 'unauthorized'])
    }
  })

  test('env is made once, never for a stranger, and shows policies the principals', async () => {
    const env = vi.fn(async ({ principals }) => ({ principals, user: 'ann' }))
    const IsAnn = policy('IsAnn').validate(
      (_, { env, errors }) => void (env.principals.it === 'ann' || errors.add('no')),
    )
    const { get } = await guarded(bearer, (_, { env }) => env.user, { query: t.struct({}).andThen(IsAnn) }, { env })
    expect([(await get([])).status, env.mock.calls.length]).toEqual([401, 0])
    expect([(await get()).status, env.mock.calls.length]).toEqual([200, 1])
  })

  test('a callback is asked once for equal scopes, and again for others', async () => {
    const asked = []
    const callback = (_, { scopes }) => asked.push(...scopes) && scopes[0] === 'b'
    const { get } = await guarded(bearer, callback, {
      security: [{ it: ['a'] }, { it: ['a'] }, { it: ['b'] }, { it: ['c'] }],
    })
    expect([(await get()).status, asked]).toEqual([200, ['a', 'b']])
  })

  test("a key in the query is not the query type's, unless that declares it", async () => {
    const strict = await guarded(inQuery, () => 1, { query: t.struct({ n: t.integer() }).strict() })
    expect((await strict.get([], '/?k=a&n=1')).body.query).toEqual({ n: 1 })
    const open = await guarded(inQuery, () => 1, { query: t.struct({}).strict(), security: [] })
    expect((await open.get([], '/?k=a')).status).toBe(200)
    const declared = await guarded(inQuery, () => 1, { query: t.struct({ k: t.string() }) })
    expect((await declared.get([], '/?k=a')).body.query).toEqual({ k: 'a' })
  })

  test("a stranger's upload is refused before it is read", async () => {
    const { uploadDirectory, left } = uploadFolder()
    const operation = { method: 'POST', body: t.struct({ scan: t.file().max(1e9) }) }
    const { server } = await guarded(bearer, () => false, operation, { uploadDirectory })
    const { socket, answer } = rawPost(server, 1e8)
    socket.write(file('scan', Buffer.alloc(3e6)))
    expect([await answer, left()]).toEqual([expect.stringMatching(/^HTTP\/1.1 401/), []])
  })

  test('no credential reaches a log, a problem or onFailure', async () => {
    const onFailure = vi.fn()
    const throwing = (token) => {
      throw Object.assign(new Error(`Bad ${token}`, { cause: new Error(encodeURIComponent(token)) }), { token })
    }
    const telling = (token, { failure }) => failure('no', { token, all: [token] })
    const matching = (token) => refined('Token', t.string(), throwing).match(token)
    for (const [callback, status] of [
      [throwing, 500],
      [telling, 403],
      [matching, 401],
    ]) {
      const { get, logs } = await guarded(bearer, callback, {}, { onFailure })
      const answer = await get()
      expect([answer.status, logs.length]).toEqual([status, status === 403 ? 0 : 1])
      const [{ errors, exception }] = onFailure.mock.lastCall
      expect(inspect([answer, logs, errors, exception], { depth: 9 })).not.toContain('hunter2')
    }
  })

  test("nor the log of a handler's error, which otherwise stays whole", async () => {
    const api = {
      securitySchemes: { it: bearer },
      authenticate: { it: Boolean },
      operations: { it: { method: 'GET', path: '/', security: [{ it: [] }] } },
    }
    const { server, logs } = await serve(api, (_, { headers, url }) => {
      throw Object.assign(
        new Error(url === '/' ? `Refused ${headers.authorization}` : 'Down'),
        url === '/' && { config: { headers } },
      )
    })
    for (const path of ['/', '/?other']) await ask(server, 'GET', path, SENT)
    expect(logs.map(({ err }) => err.message)).toEqual(['Refused Bearer [masked]', 'Down'])
    expect(inspect(logs, { depth: 9 })).not.toContain('hunter2')
  })

  test('nor a sample, whatever its header is called and wherever it is echoed', async () => {
    const { texts } = sampling()
    const callback = (key) => t.struct({ text: t.string() }).named('Lookup').match({ text: key }) && { echo: key }
    const operation = { headers: t.struct({ 'x-id': t.string() }), reply: { 200: t.struct({ it: t.unknown() }) } }
    const { get } = await guarded({ type: 'apiKey', in: 'header', name: 'x-id' }, callback, operation)
    expect((await get(['x-id', TOKEN])).body).toEqual({ it: { echo: TOKEN } })
    expect(await texts()).toHaveLength(3)
    expect((await texts()).join()).not.toContain('hunter2')
  })

  test("'elsewhere' only documents a scheme", async () => {
    const securitySchemes = { it: bearer, gate: { type: 'mutualTLS' } }
    const options = { securitySchemes, authenticate: { it: () => 1, gate: 'elsewhere' } }
    const alone = await guarded(bearer, undefined, { security: [{ gate: [] }] }, options)
    const both = await guarded(bearer, undefined, { security: [{ gate: [], it: [] }] }, options)
    expect([(await alone.get([])).status, (await both.get([])).status, (await both.get()).body]).toEqual([
      200,
      401,
      { it: 1 },
    ])
  })

  const two = { it: bearer, gate: inQuery }
  test.each([
    [{ security: undefined }, {}, 'security must be a list'],
    [{ security: { it: [] } }, {}, 'security must be a list'],
    [{ security: ['it'] }, {}, 'security must be a list'],
    [{ security: [{ it: undefined }] }, {}, '"it" needs a list of scopes'],
    [{ security: [{ toString: [] }] }, {}, '"toString", which securitySchemes lacks'],
    [{}, { securitySchemes: undefined, authenticate: undefined }, '"it", which securitySchemes lacks'],
    [{}, { authenticate: undefined }, '"it" needs an entry in authenticate'],
    [{}, { authenticate: { it: 'elsewere' } }, '"it" needs an entry in authenticate'],
    [{}, { authenticate: { it: Boolean, its: Boolean } }, 'an entry "its"'],
    [{}, { securitySchemes: { it: { type: 'bearer' } } }, 'needs a type'],
    [{}, { securitySchemes: { it: { type: 'apiKey', in: 'body', name: 'a' } } }, 'needs `in`'],
    [{}, { securitySchemes: { it: { type: 'mutualTLS' } } }, "must be 'elsewhere'"],
    [
      { security: [{ it: [] }, { gate: [] }] },
      { securitySchemes: two, authenticate: { it: Boolean, gate: 'elsewhere' } },
      'would let everyone in',
    ],
  ])('start-up fails for %j with %j', async (operation, options, message) => {
    await expect(guarded(bearer, Boolean, operation, options)).rejects.toThrow(message)
  })
})

test('on Express, route throws too', () => {
  expect(() => expressContracts().route({ security: [{ it: [] }] })).toThrow('which securitySchemes lacks')
})

describe.each(expresses)('on %s', (_, express) => {
  const routeWith = (it) => expressContracts({ securitySchemes: { it: bearer }, authenticate: { it } }).route

  test.each([true, false])(
    'a request that a time-out has answered goes no further when its callback gives %s',
    async (result) => {
      const [later, settled] = [vi.fn(), vi.fn()]
      const slow = () => sleep(20, result).finally(() => setImmediate(settled))
      const timeOut = (_, response, next) => next(void setTimeout(() => response.status(503).end()))
      const app = express().use(timeOut, routeWith(slow)({ security: [{ it: [] }] }, later), (error, _, __, ___) =>
        later(error),
      )
      expect((await ask(await listen(app), 'GET', '/', SENT)).status).toBe(503)
      await vi.waitFor(() => expect(settled).toHaveBeenCalled())
      expect(later).not.toHaveBeenCalled()
    },
  )

  test("a principal is never that of an earlier contract's callback", async () => {
    const inner = expressContracts({ securitySchemes: { it: inQuery }, authenticate: { it: Boolean } }).route
    const handler = inner({ security: [{ it: [] }, {}] }, ({ principals }, response) => response.json(principals))
    const server = await listen(express().use(routeWith(Boolean)({ security: [{ it: [] }] }), handler))
    expect((await ask(server, 'GET', '/', SENT)).body).toEqual({})
  })
})

describe('on Fastify', () => {
  const contract = { security: [{ it: [] }] }

  async function appWith(scheme, options?) {
    const app = Fastify(options)
    onTestFinished(() => app.close())
    await app.register(contracts, { securitySchemes: { it: scheme }, authenticate: { it: (sent) => sent === TOKEN } })
    return app
  }

  test('it comes after every onRequest hook, and before every other', async () => {
    const app = await appWith({ type: 'apiKey', in: 'cookie', name: 'sid' })
    const order = []
    await app.register(cookie)
    app.addHook('onRoute', (route) => void route.onRequest.push(async () => void order.push('later plugin')))
    app.addHook('preParsing', async ({ principals }) => void order.push(principals))
    app.get('/', { contract, onRequest: async ({ principals }) => void order.push({ ...principals }) }, () => 'a')
    expect((await app.inject('/')).statusCode).toBe(401)
    await app.inject({ url: '/', cookies: { sid: TOKEN } })
    expect(order).toEqual([{}, 'later plugin', {}, 'later plugin', { it: true }])
  })

  test('its own log of a request has no key from the query', async () => {
    const lines = []
    const app = await appWith(inQuery, { logger: { stream: { write: (line) => lines.push(line) } } })
    app.get('/', { contract }, () => Promise.reject(new Error('a')))
    await app.inject(`/?a=1&%6b=${TOKEN}`)
    expect(JSON.parse(lines[0]).req).toMatchObject({ method: 'GET', url: '/?a=1&%6b=[masked]' })
    expect(lines.join()).not.toContain('hunter2')
  })

  test('start-up fails for a nested registration that is not awaited, and for a contract under config', async () => {
    const app = await appWith(bearer)
    expect(() => app.get('/', { config: { contract } }, String)).toThrow('stands under config')
    app.register(async (scope) => {
      scope.register(contracts, { securitySchemes: { it: bearer }, authenticate: { it: () => false } })
      scope.get('/admin', { contract }, String)
    })
    await expect(app.ready()).rejects.toThrow('GET /admin was secured by an outer registration')
  })

  test('a websocket is guarded too', async () => {
    const app = await appWith(bearer)
    await app.register(websocket)
    app.get('/', { contract, websocket: true }, (socket) => socket.close())
    await app.ready()
    await expect(app.injectWS('/')).rejects.toThrow('401')
    ;(await app.injectWS('/', { headers: { authorization: SENT[1] } })).terminate()
  })

  test('an app without authenticate keeps a principals of its own', async () => {
    const app = Fastify().decorateRequest('principals', 'own')
    await app.register(contracts)
    app.get('/', { contract: {} }, (request) => request.principals)
    expect((await app.inject('/')).body).toBe('own')
  })
})
