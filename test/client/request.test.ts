import { Readable } from 'node:stream'
import { policy, refinedAsync, t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { callOf, faults, json, serve } from './support.js'

const text = t.string()
const list = t.array(text)

/** What reached the server, or why nothing did. */
async function sent(operation, request, options, auth) {
  const server = await serve()
  const match = await callOf(server, operation, options, auth)(request)
  expect(server.seen).toHaveLength(match.valid ? 1 : 0)
  return match.valid ? server.seen[0] : { faults: faults(match) }
}

describe('the path', () => {
  test.each([
    ['/cats/:id', { id: 'a/b' }, '/cats/a%2Fb'],
    ['/cats/:id', { id: '../x?y#z\\ %2e' }, '/cats/..%2Fx%3Fy%23z%5C%20%252e'],
    ['/cats/:id', { id: '%2e%2e' }, '/cats/%252e%252e'],
    ['/cats/:id', { id: '...' }, '/cats/...'],
    ['/cats/:id', { id: '$&:id' }, '/cats/%24%26%3Aid'],
    ['cats/:id.json', { id: 'é' }, '/cats/%C3%A9.json'],
    ['/cats/:id(^(?:\\d|/)+)/toys/', { id: '7' }, '/cats/7/toys/'],
    ['/cats::search/:id', { id: '7' }, '/cats:search/7'],
    ['/cats/:id(.+)::feed', { id: '7' }, '/cats/7:feed'],
    ['/cats/:id?', {}, '/cats'],
    ['/cats/:id?', { id: '7' }, '/cats/7'],
    ['/:from-:to', { from: 'a', to: 'b' }, '/a-b'],
    ['/files/*', { '*': 'a b/c?' }, '/files/a%20b/c%3F'],
  ])('%s with %j is %s', async (path, params, url) => {
    const keys = Object.keys(params).length > 0 ? Object.keys(params) : ['id']
    const type = t.struct(Object.fromEntries(keys.map((key) => [key, text.optional()])))
    expect((await sent({ path, params: type }, { params })).url).toBe(url)
  })

  test.each([
    ['/cats/:id', { id: '..' }],
    ['/cats/:id', { id: '.' }],
    ['/cats/:id', { id: '' }],
    ['/cats/:id', { id: ' ' }],
    ['/cats/:id', { id: null }],
    ['/cats/.:id', { id: '.' }],
    ['/:from-:to', { from: 'a-b', to: 'c' }],
    ['/files/*', { '*': 'a/../../b' }],
  ])('%s refuses %j', async (path, params) => {
    const type = t.struct(Object.fromEntries(Object.keys(params).map((key) => [key, text.nullable()])))
    const [key] = Object.keys(params)
    expect(await sent({ path, params: type }, { params })).toEqual({
      faults: ['input', `params.${key} invalid_path_segment`],
    })
  })

  test('holds ranges, dates and lists that have a separator', async () => {
    const params = t.struct({ ids: t.array(t.integer()).separator(','), ages: t.range(t.number()), day: t.date() })
    const request = { params: { ids: [1, 2], ages: { min: -1, max: 0.5 }, day: new Date(0) } }
    const { url } = await sent({ path: '/:ids/:ages/:day', params }, request)
    expect(decodeURIComponent(url)).toBe('/1,2/-1..0.5/1970-01-01T00:00:00.000Z')
  })

  test('loses no value and leaves no gap', async () => {
    const operation = { path: '/:id/toys', params: t.record(text, text.or(list)) }
    expect((await sent(operation, { params: { di: '1' } })).faults).toEqual([
      'input',
      'params.di unknown_key',
      'params.id required',
    ])
    expect((await sent(operation, { params: { id: ['1', '2'] } })).faults).toEqual([
      'input',
      'params.id.0 not_reversible',
    ])
  })
})

describe('the query', () => {
  const point = t.struct({ x: t.integer(), tags: list.optional() })
  const pet = t
    .struct({ kind: t.literal('cat'), v: list })
    .or(t.struct({ kind: t.literal('dog'), v: list.separator('|') }))
  const queryOf = async (type, q) => {
    const result = await sent({ query: t.struct({ q: type }) }, { query: { q } })
    return result.faults ?? decodeURIComponent(result.url)
  }

  test.each([
    ['a number in plain digits', t.number(), 1e-7, '/?q=0.0000001'],
    ['a bigint', t.bigint(), 2n ** 64n, '/?q=18446744073709551616'],
    ['false', t.boolean(), false, '/?q=false'],
    ['a mapped enum', t.enum({ locked: 0, open: 1 }), 'open', '/?q=1'],
    ['null', t.integer().nullable(), null, '/?q='],
    ['an absent value', text.optional(), undefined, '/'],
    ['a default', t.integer().default(20), undefined, '/?q=20'],
    ['empty optional text', text.optional(), '', '/?q='],
    ['empty text that is the default', text.default(''), undefined, '/?q='],
    ['a list', list, ['a', 'b,c'], '/?q=a&q=b,c'],
    ['a list with a separator', list.separator(','), ['a', 'b'], '/?q=a,b'],
    ['an empty list', list.optional(), [], '/?q[]='],
    ['an empty list that is the default', list.default(() => []), undefined, '/'],
    ['a lone null', t.array(text.nullable()), [null], '/?q[]='],
    ['a tuple', t.tuple([t.integer().nullable(), text]), [null, 'a'], '/?q=&q=a'],
    ['an object', point, { x: 1, tags: ['a', 'b'] }, '/?q[x]=1&q[tags]=a&q[tags]=b'],
    ['an empty optional object', point.partial().optional(), {}, '/'],
    ['objects in a list', t.array(point), [{ x: 1 }, { x: 2, tags: [] }], '/?q[0][x]=1&q[1][x]=2&q[1][tags][]='],
    ['lists in a list', t.array(list), [['a', 'b'], ['c']], '/?q[0]=a&q[0]=b&q[1]=c'],
    ['a range', t.range(t.integer()), { min: 1, max: 5 }, '/?q[min]=1&q[max]=5'],
    ["a sum's own branch", pet, { kind: 'dog', v: ['a', 'b'] }, '/?q[kind]=dog&q[v]=a|b'],
    ['JSON', t.json(), { a: [''] }, '/?q={"a":[""]}'],
    ['an unchecked value', t.unknown(), { a: [1, 2] }, '/?q[a]=1&q[a]=2'],
  ])('carries %s', async (_, type, value, url) => {
    expect(await queryOf(type, value)).toBe(url)
  })

  test.each([
    ['required text that is blank', text, ' ', 'q'],
    ['empty text that would be null', text.nullable().optional(), '', 'q'],
    ['empty text that would be the default', text.default('all'), '', 'q'],
    ['an empty item', list, ['a', ''], 'q.1'],
    ['an item that holds the separator', list.separator(','), ['a', 'b,c'], 'q.1'],
    ['an item that runs into the separator', list.separator('::'), ['a:', 'b'], 'q.0'],
    ['an item whose spaces would be cut', list.separator(','), [' a'], 'q.0'],
    ['an empty list that would be [null]', t.array(text.nullable()), [], 'q'],
    ['an empty object that is required', point.partial(), {}, 'q'],
    ['an empty object in a list', t.array(point.partial()), [{}], 'q.0'],
    ['a key with brackets', t.record(text, text), { 'a][b': 'c' }, 'q.a][b'],
    ['an empty key', t.record(text, text), { '': 'c' }, 'q.'],
    ['half a surrogate pair', text, '\ud800', 'q'],
    ['an unchecked null', t.unknown(), null, 'q'],
  ])('refuses %s', async (_, type, value, path) => {
    expect(await queryOf(type, value)).toEqual(['input', `query.${path} not_reversible`])
  })

  test('refuses more objects than a reader takes', async () => {
    expect(await queryOf(t.array(point), Array(10_001).fill({ x: 1 }))).toEqual(['input', 'query.q too_many'])
  })

  test('escapes keys and values', async () => {
    const { url } = await sent({ query: t.record(text, text) }, { query: { 'a&b=': 'c&d=e #+' } })
    expect([...new URL(url, 'http://x').searchParams]).toEqual([['a&b=', 'c&d=e #+']])
  })

  test('sends a declared key with brackets, but none that would pass for part of another', async () => {
    const query = t.struct({ size: t.integer().from('page[size]'), q: list.optional() }).loose()
    expect((await sent({ query }, { query: { size: 5 } })).url).toBe('/?page%5Bsize%5D=5')
    expect((await sent({ query }, { query: { size: 5, 'q[0]': 'x' } })).faults).toEqual([
      'input',
      'query.q[0] not_reversible',
    ])
  })
})

describe('headers', () => {
  test('are written as text, lists with commas', async () => {
    const headers = t.struct({ n: t.integer().from('X-Count'), tags: list, none: list.optional() })
    const seen = await sent({ headers }, { headers: { n: 5, tags: ['"a,b"', 'é'], none: [] } })
    expect(seen.headers).toMatchObject({ 'x-count': '5', tags: '"a,b",é', accept: 'application/json' })
    expect(seen.headers).not.toHaveProperty('none')
  })

  test.each([
    [{ a: 'x\r\nb: y' }, 'a invalid_header'],
    [{ a: 'x\0' }, 'a invalid_header'],
    [{ a: '猫' }, 'a invalid_header'],
    [{ a: ' x' }, 'a invalid_header'],
    [{ 'a: b': 'x' }, 'a: b invalid_header'],
    [{ Host: 'x' }, 'Host invalid_header'],
    [{ 'content-length': '0' }, 'content-length invalid_header'],
    [{ a: 'x', A: 'y' }, 'A repeated'],
    [{ a: ['x,y'] }, 'a.0 not_reversible'],
    [{ a: ['"x', 'y'] }, 'a.0 not_reversible'],
    [{ a: { b: 1 } }, 'a not_reversible'],
  ])('refuse %j', async (headers, fault) => {
    expect((await sent({ headers: t.record(text, t.unknown()) }, { headers })).faults).toEqual([
      'input',
      `headers.${fault}`,
    ])
  })

  test("of a request outrank the client's, and auth outranks both", async () => {
    const seen = await sent(
      { headers: t.record(text, text), query: t.record(text, text) },
      { headers: { b: 'request', C: 'request' }, query: { key: 'request' } },
      { headers: { Accept: 'text/plain', B: 'client', c: 'client' } },
      { headers: { c: 'auth' }, query: { key: 'auth' } },
    )
    expect(seen).toMatchObject({ url: '/?key=auth', headers: { accept: 'text/plain', b: 'request', c: 'auth' } })
  })
})

describe('the body', () => {
  const post = (body, more) => ({ method: 'post', body, ...more })

  test('is encoded as JSON, without undeclared keys', async () => {
    const type = t.struct({ bornAt: t.date().from('born_at'), lives: t.integer().default(9) })
    expect(await sent(post(type), { body: { bornAt: new Date(0), secret: 1 } })).toMatchObject({
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"born_at":"1970-01-01T00:00:00.000Z","lives":9}',
    })
    expect((await sent(post(t.null()), { body: null })).body).toBe('null')
  })

  test("takes the client's content type only if it is JSON", async () => {
    const options = { headers: { 'Content-Type': 'application/vnd.api+json' } }
    const typeOf = async (operation, body) => (await sent(operation, { body }, options)).headers['content-type']
    expect(await typeOf(post(text), 'a')).toBe('application/vnd.api+json')
    expect(await typeOf(post(t.raw('text/csv')), 'a')).toBe('text/csv')
    expect(await typeOf(post(text.optional()), undefined)).toBeUndefined()
  })

  test('can be a form', async () => {
    const form = post(t.struct({ name: text, tags: list }), { encoding: 'form' })
    expect(await sent(form, { body: { name: 'é &', tags: ['a', 'b'] } })).toMatchObject({
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: 'name=%C3%A9%20%26&tags=a&tags=b',
    })
    expect((await sent(post(list, { encoding: 'form' }), { body: [] })).faults).toEqual([
      'input',
      'body not_reversible',
    ])
  })

  test.each([
    ['text', () => '<a>é</a>'],
    ['bytes', () => Buffer.from('<a>é</a>')],
    ['a Node.js stream', () => Readable.from([Buffer.from('<a>'), 'é</a>'])],
    ['a web stream', () => new Blob(['<a>é</a>']).stream()],
  ])('goes as given if it is raw: %s', async (_, make) => {
    expect(await sent(post(t.raw('application/xml')), { body: make() })).toMatchObject({
      headers: { 'content-type': 'application/xml' },
      body: '<a>é</a>',
    })
  })

  test('is never UTF-8 under the name of another charset', async () => {
    const latin = post(t.raw('text/plain; charset=iso-8859-1'))
    expect((await sent(latin, { body: 'é' })).faults).toEqual(['input', 'body not_reversible'])
    expect([...(await sent(latin, { body: Uint8Array.of(0xe9) })).bytes]).toEqual([0xe9])
  })
})

describe('a bad request is never sent', () => {
  const operation = {
    method: 'PUT',
    path: '/:id',
    params: t.struct({ id: t.integer() }),
    body: t.struct({ age: t.integer().min(0), toys: t.array(text.optional()).optional() }),
  }

  test.each([
    [{ params: { id: '4' }, body: { age: -1 } }, ['params.id invalid_type', 'body.age too_small']],
    [undefined, ['params.id required', 'body required']],
    [null, ['invalid_type']],
    [{ params: { id: 4 }, body: { age: 1 }, query: { a: 1 } }, ['query unknown_key']],
    [{ params: { id: 4 }, body: { age: 1, toys: [undefined] } }, ['body.toys.0 required']],
  ])('%j', async (request, expected) => {
    expect((await sent(operation, request)).faults).toEqual(['input', ...expected])
  })

  test('nor one that a policy refuses, or whose getter throws', async () => {
    const server = await serve()
    const Never = policy('Never', { status: 422 }).validate((_, { errors }) => errors.add('no'))
    const call = callOf(server, { method: 'POST', body: text.andThen(Never) })
    expect(await call({ body: 'a' })).toMatchObject({ type: 'PolicyFailure', stage: 'input', status: 422 })
    const request = {
      get body() {
        throw new Error('no')
      },
    }
    expect(await call(request)).toMatchObject({ type: 'ExceptionCaught', stage: 'input' })
    expect(server.seen).toEqual([])
  })
})

test('async callbacks on both sides run once, with the env of the call and one context', async () => {
  const Noted = refinedAsync('Noted', text, async (value, { env, context }) => {
    context.log = [...(context.log ?? []), `${env.user} ${value}`]
    return value
  })
  const server = await serve((response) => json(response, 200, 'out'))
  const call = callOf(server, { query: t.struct({ q: Noted }), reply: { 200: Noted } })
  const match = await call({ query: { q: 'in' } }, { env: { user: 'ann' } })
  expect(match.context).toEqual({ log: ['ann in', 'ann out'] })
})
