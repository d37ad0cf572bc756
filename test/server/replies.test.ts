import { Readable } from 'node:stream'
import { refined, refinedAsync, t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { hosts } from '../support/hosts.js'

const Id = t.struct({ id: t.integer() })
const secret = { id: 1, passwordHash: 'secret' }
const asJson = (text) => (call) => {
  call.header('content-type', 'application/json')
  return text
}
const withStatus = (status, value) => (call) => {
  call.status(status)
  return value
}

describe.each(hosts)('replies on %s', (host, serve) => {
  const get = async (reply, give, options, contract = {}) => {
    const handler = typeof give === 'function' ? give : () => give
    const { http, logs } = await serve('GET /', { reply, ...contract }, handler, options)
    return Object.assign(await http.get('/').buffer(), { logs })
  }

  test.each([
    ['undeclared keys', Id, secret, '{"id":1}'],
    ['nested ones', t.struct({ a: Id, b: t.array(Id) }), { a: secret, b: [secret] }, '{"a":{"id":1},"b":[{"id":1}]}'],
    ['JSON text', Id, asJson('{"id":1,"x":2}'), '{"id":1}'],
    ['a date', t.struct({ at: t.date() }), { at: new Date(0) }, '{"at":"1970-01-01T00:00:00.000Z"}'],
    ['a bigint and a default', t.struct({ n: t.bigint(), d: t.integer().default(2) }), { n: 5n }, '{"n":"5","d":2}'],
    ['a string', t.string(), 'a "b" \ud800\n', '"a \\"b\\" \\ud800\\n"'],
    ['an empty string', t.string(), '', '""'],
    ['null', Id.nullable(), null, 'null'],
    ['a number', t.integer(), 201, '201'],
    ['a model with toJSON', Id, { toJSON: () => secret }, '{"id":1}'],
    ['an async type', refinedAsync('Slow', Id, async (value) => value), secret, '{"id":1}'],
  ])('%s: sent as declared', async (_, type, given, expected) => {
    const { status, text, headers, logs } = await get({ 200: type }, given)
    expect([status, text, headers['content-type'], logs]).toEqual([
      200,
      expected,
      'application/json; charset=utf-8',
      [],
    ])
  })

  test.each([
    ['null for a string', t.struct({ title: t.string() }), { title: null }, 'invalid_type at \\"/title\\"'],
    ['a string for an object', Id, 'ok', 'invalid_type'],
    ['null', Id, null, 'invalid_type'],
    ['nothing', Id, undefined, 'required'],
    ['bytes', Id.partial(), Buffer.from('{"passwordHash":"secret"}'), 'invalid_type'],
    ['broken JSON text', Id, asJson('{"passwordHash":"secret"'), 'invalid_json'],
    [
      'an undeclared success',
      Id,
      withStatus(201, secret),
      'the 201 reply is not declared (only 200): unexpected_status',
    ],
    ['a map with no way back', t.integer().map((n) => n * 100), 500, 'not_reversible'],
    ['a gap in a list', t.array(t.integer().optional()), [1, undefined], 'required'],
    ['a body where none is declared', t.empty(), secret, 'invalid_type'],
    ['an object for text', t.raw('text/csv'), secret, 'invalid_type'],
  ])('%s: a logged 500 that reveals nothing', async (_, type, given, logged) => {
    const { status, body, logs } = await get({ 200: type }, given)
    expect([status, Object.keys(body), body.code]).toEqual([
      500,
      ['title', 'status', 'code', 'detail'],
      'internal_error',
    ])
    expect(logs).toHaveLength(1)
    expect(JSON.stringify(logs)).toContain(logged)
    expect(JSON.stringify(logs)).not.toContain('secret')
  })

  test('the 500 has none of the headers that were meant for the reply', async () => {
    const meant = {
      'set-cookie': 'a=1',
      'cache-control': 'max-age=9',
      etag: '"1"',
      location: '/1',
      'content-encoding': 'gzip',
    }
    const { status, headers } = await get({ 200: Id }, ({ header }) => {
      for (const entry of Object.entries({ ...meant, 'access-control-allow-origin': '*', vary: 'Origin' }))
        header(...entry)
      return {}
    })
    expect([status, Object.keys(meant).filter((name) => name in headers)]).toEqual([500, []])
    expect(headers).toMatchObject({ 'access-control-allow-origin': '*', vary: 'Origin, Accept-Language' })
  })

  test('one refined type serves body and reply', async () => {
    const Cents = refined('Cents', t.decimal(), (text) => Math.round(text * 100), {
      encode: (cents) => (cents / 100).toFixed(2),
    })
    const Price = t.struct({ price: Cents })
    const { http, calls } = await serve('POST /', { body: Price, reply: { 200: Price } }, ({ body }) => body)
    await http.post('/').send({ price: '12.50' }).expect(200, { price: '12.50' })
    expect(calls[0].body).toEqual({ price: 1250 })
  })

  test('the type is found by status, then class, then default', async () => {
    const pick = (key) => t.struct({ [key]: t.integer() })
    const reply = { 404: pick('a'), '4xx': pick('b'), default: pick('c') }
    const sent = async (status) => (await get(reply, withStatus(status, { a: 1, b: 2, c: 3 }))).body
    expect([await sent(404), await sent(409), await sent(200), await sent(503)]).toEqual([
      { a: 1 },
      { b: 2 },
      { c: 3 },
      { c: 3 },
    ])
  })

  test('other undeclared statuses, a 304, and a contract without reply pass', async () => {
    expect(await get({ 200: Id }, withStatus(404, { x: 1 }))).toMatchObject({ status: 404, body: { x: 1 } })
    expect((await get({ default: Id }, withStatus(304))).status).toBe(304)
    await (await serve('GET /', {}, () => secret)).http.get('/').expect(200, secret)
  })

  test('what is sent before the handler, our own problems and errors pass', async () => {
    const reply = { '4xx': t.struct({ reason: t.string() }) }
    const before = { status: 401, body: { error: 'who' } }
    expect(await get(reply, {}, { before })).toMatchObject({ status: 401, body: { error: 'who' } })
    expect((await get(reply, {}, {}, { query: Id })).body).toMatchObject({ status: 400, code: 'contract_failure' })
    const thrown = await get(reply, () => Promise.reject(Object.assign(new Error('Gone'), { status: 410 })))
    expect(thrown.body).toMatchObject({ status: 410, code: 'http_error' })
  })

  test.each([undefined, null, ''])('an empty reply given as %j has no body', async (given) => {
    for (const code of [200, 204]) {
      const { status, text, headers } = await get({ [code]: t.empty() }, withStatus(code, given))
      expect([status, text, headers['content-type']]).toEqual([code, '', undefined])
    }
  })

  test('raw replies get their media type, and no other', async () => {
    const reply = { 200: t.raw('text/csv').or(Id) }
    expect(await get(reply, 'a,b')).toMatchObject({
      text: 'a,b',
      headers: { 'content-type': 'text/csv; charset=utf-8' },
    })
    expect(await get(reply, Buffer.from('a,b'))).toMatchObject({ text: 'a,b', type: 'text/csv' })
    expect((await get(reply, asJson('{"id":1,"x":2}'))).text).toBe('{"id":1}')
    const html = ({ header }) => header('content-type', 'text/html') && '<p>'
    expect((await get(reply, html)).status).toBe(500)
  })

  test('a stream needs t.raw, and one that is refused is closed', async () => {
    for (const stream of [Readable.from(['a,', 'b']), new Blob(['a,b']).stream()]) {
      const { text, type } = await get({ 200: t.raw('text/csv') }, stream)
      expect([text, type]).toEqual(['a,b', 'text/csv'])
    }
    const stream = Readable.from(['{"id":1}'])
    expect([(await get({ 200: Id }, stream)).status, stream.destroyed]).toEqual([500, true])
  })

  describe('a Blob or a File', () => {
    const typed = (type) => new File(['a,', 'b'], 'a.csv', { type })
    const labelled = (type, blob) => (call) => {
      call.header('content-type', type)
      return blob
    }
    const Waiting = refinedAsync('Waiting', t.raw('text/csv'), async (body) => body)

    test.each([
      ['the declared type', t.raw('text/csv'), new Blob(['a,b']), 'text/csv'],
      [
        'its own type, if that is declared',
        t.raw('image/png').or(t.raw('text/*')).or(Id),
        typed('text/csv'),
        'text/csv',
      ],
      ['the declared type, if its own is not', t.raw('text/csv'), typed('text/html'), 'text/csv'],
      ["the handler's type", t.raw('text/*'), labelled('text/markdown', typed('text/csv')), 'text/markdown'],
      ['a type that waits', Waiting, typed(''), 'text/csv'],
      ['the status of a range', t.raw('text/csv'), withStatus(206, typed('')), 'text/csv'],
    ])('is sent for a t.raw, with %s', async (_, reply, give, type) => {
      expect(await get({ 200: reply }, give)).toMatchObject({ ok: true, text: 'a,b', type, logs: [] })
    })

    test('may be empty, or be JSON for a t.raw of that type', async () => {
      expect(await get({ 200: t.raw('text/csv') }, new Blob([]))).toMatchObject({ status: 200, text: '' })
      const json = new Blob(['{"a": 1}'], { type: 'application/json' })
      expect((await get({ 200: t.raw('application/json') }, json)).text).toBe('{"a": 1}')
    })

    test('is refused without a t.raw, or under a type that is not declared', async () => {
      expect((await get({ 200: Id }, typed('application/json'))).status).toBe(500)
      expect((await get({ 200: t.raw('text/csv') }, labelled('text/html', typed('')))).status).toBe(500)
    })

    test('may be an upload, even one on disk', async () => {
      const contract = { body: t.struct({ file: t.file().max(5_000_000) }), reply: { 200: t.raw('text/*') } }
      const { http } = await serve('POST /', contract, ({ body }) => body.file)
      const sent = 'a,b\n'.repeat(1_000_000)
      const { text, type } = await http.post('/').attach('file', Buffer.from(sent), 'a.csv').buffer()
      expect([text === sent, type]).toEqual([true, 'text/csv'])
    })

    // On Express, middleware ahead of a route is not under its contract.
    test.runIf(host === 'Fastify')('is sent for a hook too', async () => {
      const before = { status: 200, body: typed('') }
      expect(await get({ 200: t.raw('text/csv') }, 'x', { before })).toMatchObject({ text: 'a,b', type: 'text/csv' })
    })
  })

  test('a +json content type is kept', async () => {
    const { type, text } = await get({ 200: Id }, ({ header }) => {
      header('content-type', 'application/hal+json')
      return secret
    })
    expect([type, text]).toEqual(['application/hal+json', '{"id":1}'])
  })

  test('HEAD answers as GET does', async () => {
    const { http } = await serve('GET /', { query: Id.partial(), reply: { 200: Id } }, ({ query }) => ({
      ...query,
      x: 1,
    }))
    await http.head('/?id=1').expect(200).expect('content-length', '8')
    await http.head('/').expect(500)
    await http.head('/?id=x').expect(400)
  })

  describe("with replies: 'report'", () => {
    const Post = t.struct({ id: t.integer(), title: t.string(), at: t.date().from('created_at').optional() })
    const post = { id: 1, title: null, at: new Date(0), passwordHash: 'secret' }
    const wire = { id: 1, title: null, created_at: '1970-01-01T00:00:00.000Z' }
    const Pet = t
      .struct({ kind: t.literal('cat'), lives: t.integer() })
      .or(t.struct({ kind: t.literal('dog'), passwordHash: t.string() }))

    test.each([
      ['a struct', Post, post, wire],
      ['a list in a record', t.record(t.string(), t.array(Post)).nullable(), { a: [post] }, { a: [wire] }],
      ['an object for a scalar', Id, { id: secret }, { id: {} }],
      ['a tagged sum', Pet, { kind: 'cat', lives: 'x', passwordHash: 'secret' }, { kind: 'cat', lives: 'x' }],
      ['JSON text with a renamed key', Post, asJson(JSON.stringify({ ...wire, passwordHash: 'secret' })), wire],
      ['a failed check', Id.check(() => false, 'no'), secret, { id: 1 }],
      ['an undeclared success', Id, withStatus(201, secret), { id: 1 }],
    ])('%s is logged, and sent without undeclared keys', async (_, type, given, expected) => {
      const { ok, body, logs } = await get({ 200: type }, given, { replies: 'report' })
      expect([ok, body, logs.length]).toEqual([true, expected, 1])
    })

    test('what cannot be trimmed is still replaced', async () => {
      const Ring = t.struct({ left: t.lazy(() => Ring), right: t.lazy(() => Ring) })
      const ring = {}
      Object.assign(ring, { left: ring, right: ring })
      expect((await get({ 200: Ring }, ring, { replies: 'report' })).status).toBe(500)
      expect((await get({ 200: Id }, asJson('{"secret'), { replies: 'report' })).status).toBe(500)
    })

    test('a route may differ from the app', async () => {
      expect((await get({ 200: Post }, post, {}, { replies: 'report' })).status).toBe(200)
      expect((await get({ 200: Post }, post, { replies: 'report' }, { replies: 'enforce' })).status).toBe(500)
    })
  })
})
