import { inspect } from 'node:util'
import { ContractError, instrument, refinedAsync, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { callOf, json, serve } from './support.js'

const baseUrl = 'http://127.0.0.1'
const get = { method: 'GET', path: '/' }
const SECRET = 'hunter2'

function thrownBy(work) {
  try {
    work()
  } catch (error) {
    return error
  }
}

describe('a definition', () => {
  test.each([
    ['/api', '/cats', '/api/cats'],
    ['/api/', 'cats', '/api/cats'],
    ['/api//', '//cats', '/api/cats'],
    ['/api', '', '/api'],
    ['/api', '/', '/api/'],
    ['', 'cats', '/cats'],
  ])('joins %j and %j with one slash', async (base, path, url) => {
    const server = await serve()
    await callOf({ url: server.url + base }, { path })()
    expect(server.seen[0].url).toBe(url)
  })

  test('nests groups under any name, and its functions need no receiver', async () => {
    const server = await serve()
    const operations = { path: { method: { body: get } } }
    const { body } = defineClient('Cats', { baseUrl: server.url, operations })().path.method
    expect((await body()).valid).toBe(true)
  })

  test('can name a reply that is defined later', async () => {
    const call = callOf(await serve(), { reply: { 200: t.lazy(() => Later) } })
    const Later = t.struct({}).named('Later')
    expect((await call()).type).toBe('Later')
  })

  test.each([
    [{ baseURL: baseUrl }, /Unknown key "baseURL"/],
    [{ baseUrl: 'ftp://127.0.0.1' }, /baseUrl of Cats must be an http/],
    [{ baseUrl: `${baseUrl}?a=1` }, /must not hold a user, a query/],
    [{ settings: undefined }, /settings of Cats must be a type/],
    [{ auth: { token: 'a' } }, /Unknown key "token"/],
    [{ auth: { bearer: 'a', basic: { user: 'a', password: 'b' } } }, /both set Authorization/],
    [{ operations: undefined }, /group of operations/],
    [{ operations: { a: { reply: { 200: t.string() } } } }, /Cats.a.reply.200 must be an operation/],
    [{ operations: { a: { b: { path: '/' } } } }, /Cats.a.b needs an HTTP method/],
    [{ operations: { a: { ...get, replys: {} } } }, /Unknown key "replys"/],
    [{ operations: { a: { ...get, body: t.string() } } }, /cannot send a body with GET/],
    [{ operations: { a: { ...get, method: 'TRACE' } } }, /TRACE/],
    [{ operations: { a: { ...get, path: '/:id' } } }, /"id", which its params lack/],
    [{ operations: { a: { ...get, path: '/:id', params: t.struct({}) } } }, /"id", which its params lack/],
    [{ operations: { a: { ...get, path: '/a?b=1' } } }, /declare a query/],
    [{ operations: { a: { ...get, path: `${baseUrl}/a` } } }, /goes in baseUrl/],
    [{ operations: Object.fromEntries([['then', get]]) }, /look like a promise/],
  ])('with a mistake throws where it is written (%#)', (changes, message) => {
    expect(() => defineClient('Cats', { baseUrl, operations: {}, ...changes })).toThrow(message)
  })
})

describe('making a client', () => {
  const Cats = defineClient('Cats', { baseUrl, operations: { get } })

  test.each([
    [{ timeout: 5 }, /Unknown key "timeout"/],
    [{ timeoutMs: 0 }, /timeoutMs/],
    [{ timeoutMs: 2 ** 31 }, /timeoutMs/],
    [{ retries: 11 }, /from 0 to 10/],
    [{ maxBytes: -1 }, /maxBytes/],
    [{ fetch: 'yes' }, /fetch must be a function/],
    [{ headers: new Headers() }, /plain object/],
    [{ headers: { Host: 'a' } }, /"Host" is not a header that can be set/],
    [{ headers: { a: 'b\nc' } }, /value of "a" cannot be sent/],
  ])('refuses the options %j', (options, message) => {
    expect(() => Cats({}, options)).toThrow(message)
  })

  test('refuses options in the place of settings, and a misspelt option of a call', async () => {
    expect(() => Cats({ timeoutMs: 5 })).toThrow(/timeoutMs: Is not a known field/)
    await expect(Cats().get({}, { singal: 1 })).rejects.toThrow(/Unknown key "singal"/)
  })

  test('says so if settings or auth are async', () => {
    const settings = refinedAsync('Slow', t.string(), async (text) => text)
    expect(() => defineClient('Cats', { baseUrl, settings, operations: {} })('a')).toThrow(/refinedAsync/)
    expect(() => defineClient('Cats', { baseUrl, auth: async () => ({}), operations: {} })()).toThrow(/not be async/)
  })

  test.each([
    [{ settings: t.string().min(12) }, [], 'too_short'],
    [{ baseUrl: (secret) => secret }, ['baseUrl'], 'invalid_url'],
    [{ auth: (secret) => ({ bearer: `${secret}\n` }) }, ['auth', 'bearer'], 'invalid_header'],
    [{ auth: () => ({ bearer: undefined }) }, ['auth', 'bearer'], 'required'],
    [{ auth: (secret) => ({ headers: { key: `${secret}\r\na: b` } }) }, ['auth', 'headers', 'key'], 'invalid_header'],
    [{ auth: () => ({ query: { key: undefined } }) }, ['auth', 'query', 'key'], 'required'],
    [{ auth: (password) => ({ basic: { user: 'a:b', password } }) }, ['auth', 'basic', 'user'], 'invalid_header'],
  ])('throws a ContractError that does not quote bad settings (%#)', (changes, path, code) => {
    const make = defineClient('Cats', { settings: t.string(), baseUrl, operations: {}, ...changes })
    const error = thrownBy(() => make(SECRET))
    expect(error).toBeInstanceOf(ContractError)
    expect(error.match.errors).toMatchObject([{ path, code }])
    expect(inspect(error, { showHidden: true, depth: 9 })).not.toContain(SECRET)
  })

  test('does not quote an address with a password', () => {
    const error = thrownBy(defineClient('Cats', { baseUrl: () => `http://a:${SECRET}@127.0.0.1`, operations: {} }))
    expect(error.message).toMatch(/must not hold a user/)
    expect(inspect(error)).not.toContain(SECRET)
  })
})

describe('credentials', () => {
  test.each([
    [{ basic: { user: 'é', password: 'a:猫' } }, { headers: { authorization: 'Basic w6k6YTrnjKs=' } }],
    [{ bearer: 'abc' }, { headers: { authorization: 'Bearer abc' } }],
    [{ headers: { 'X-Key': 'abc' } }, { headers: { 'x-key': 'abc' } }],
    [{ query: { key: 'a&b' } }, { url: '/?key=a%26b' }],
  ])('%j are sent', async (auth, seen) => {
    const server = await serve()
    await callOf(server, {}, {}, auth)()
    expect(server.seen[0]).toMatchObject(seen)
  })

  test('belong to one client', async () => {
    const server = await serve()
    const auth = (bearer) => ({ bearer })
    const Cats = defineClient('Cats', { settings: t.string().trim(), baseUrl: server.url, auth, operations: { get } })
    for (const client of [Cats(' a '), Cats('b')]) await client.get()
    expect(server.seen.map(({ headers }) => headers.authorization)).toEqual(['Bearer a', 'Bearer b'])
  })

  test('are not in a failure, whatever fetch says', async () => {
    const fetch = (url, init) => {
      throw Object.assign(new Error(`${url} ${init.headers.authorization}`), { code: url })
    }
    const match = await callOf({ url: baseUrl }, {}, { fetch }, { bearer: SECRET, query: { key: SECRET } })()
    expect(match.errors[0].code).toBe('network_error')
    const shown = [match, match.context, match.messages, thrownBy(() => match.unpack())]
    expect(inspect(shown, { showHidden: true, depth: 9 })).not.toContain(SECRET)
  })
})

test('instruments see one event for each call, and never the settings', async () => {
  const events = []
  onTestFinished(instrument(/./, (event) => events.push(event)))
  const server = await serve((response, _, count) => json(response, count === 1 ? 503 : 200, { id: 1 }))
  const Id = t.struct({ id: t.integer() }).named('Id')
  const client = defineClient('Cats', {
    settings: t.struct({ token: t.string() }).named('Settings'),
    baseUrl: server.url,
    auth: ({ token }) => ({ bearer: token }),
    operations: { cats: { get: { method: 'GET', path: '/:id', params: Id, reply: { 200: Id } } } },
  })({ token: SECRET }, { retries: 1 })
  const match = await client.cats.get({ params: { id: 1 } })
  await client.cats.get({ params: { id: 'a' } })
  expect(events).toMatchObject([
    { name: 'Cats.cats.get', outcome: 'Id', input: { params: { id: 1 } }, match },
    { name: 'Cats.cats.get', outcome: 'ContractFailure', match: { stage: 'input' } },
  ])
  expect(inspect([events, client], { showHidden: true, depth: 9 })).not.toContain(SECRET)
})
