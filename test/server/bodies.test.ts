import { t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { errorsOf, hosts, sendBytes } from '../support/hosts.js'

const JSON_TYPE = 'application/json'
const FORM = 'application/x-www-form-urlencoded'
const Named = t.struct({ name: t.string() })
const text = '{"name":"é€"}'
const utf16 = (source) => Buffer.from(source, 'utf16le')

describe.each(hosts)('bodies on %s', (_, serve) => {
  const post = async (contract, type, bytes, options) => {
    const { http, calls, logs } = await serve('POST /', contract, undefined, options)
    const response = await sendBytes(http.post('/'), type, bytes)
    return { response, calls, logs, value: calls[0]?.body }
  }

  test.each([
    ['UTF-8', JSON_TYPE, text],
    ['UTF-8 with a mark', JSON_TYPE, `\ufeff${text}`],
    ['a mark that contradicts the label', `${JSON_TYPE}; charset=iso-8859-1`, `\ufeff${text}`],
    ['declared Latin-1', `${JSON_TYPE}; charset=iso-8859-1`, Buffer.from('{"name":"\xe9\x80"}', 'latin1')],
    ['declared Latin-9', 'Application/JSON;Charset="ISO-8859-15"', Buffer.from('{"name":"\xe9\xa4"}', 'latin1')],
    ['declared UTF-16', `${JSON_TYPE}; charset=utf-16`, utf16(text)],
    ['declared UTF-16, big-endian', `${JSON_TYPE}; charset=utf-16`, utf16(text).swap16()],
    ['UTF-16 with only a mark', JSON_TYPE, utf16(`\ufeff${text}`)],
    ['a +json type', 'application/merge-patch+json', text],
    ['a label within the quotes of another parameter', `${JSON_TYPE};x="; charset=latin1"`, text],
    ['a form', FORM, 'name=%C3%A9%E2%82%AC'],
    ['a form with raw bytes and a mark', FORM, '\ufeffname=é€'],
    ['a form in Windows-1252', `${FORM}; charset=windows-1252`, 'name=%E9%80'],
    ['a form in UTF-16', FORM, utf16('\ufeffname=é%E2%82%AC')],
  ])('%s arrives intact', async (_, type, bytes) => {
    const { value, calls } = await post({ body: Named, encoding: 'form' }, type, bytes)
    expect(value).toEqual({ name: 'é€' })
    expect(calls[0].headers['content-type']).toBe(type)
  })

  test('a replacement character that was really sent is no error', async () => {
    expect((await post({ body: Named }, JSON_TYPE, '{"name":"\ufffd"}')).value).toEqual({ name: '\ufffd' })
  })

  test.each([
    ['Latin-1 with no charset', JSON_TYPE, Buffer.from('{"name":"\xe9"}', 'latin1'), 400, 'invalid_encoding'],
    ['UTF-8 that is labelled as ASCII', `${JSON_TYPE}; charset=us-ascii`, text, 400, 'invalid_encoding'],
    ['an unknown charset', `${JSON_TYPE}; charset=klingon`, text, 400, 'invalid_encoding'],
    ['a Latin-1 form with no charset', FORM, 'name=%E9', 400, 'invalid_encoding'],
    ['broken JSON', JSON_TYPE, '{', 400, 'invalid_json'],
    ['a prototype key', JSON_TYPE, '{"name":"a","__proto__":{}}', 400, 'invalid_json'],
    ['an empty body', JSON_TYPE, '', 400, 'required'],
    ['plain text', 'text/plain', text, 400, 'invalid_type'],
    ['XML', 'application/xml', '<a/>', 415, 'unsupported_media_type'],
    ['too many bytes', JSON_TYPE, `{"name":"${'a'.repeat(2000)}"}`, 413, 'body_too_large'],
  ])('%s is a problem', async (_, type, bytes, status, code) => {
    const { response, calls } = await post({ body: Named, encoding: 'form' }, type, bytes, { bodyLimit: 1000 })
    expect([response.status, response.body.code, errorsOf(response)]).toEqual([
      status,
      'contract_failure',
      [`body  ${code}`],
    ])
    expect(calls).toEqual([])
  })

  test.each([
    ['', 200],
    ['<a/>', 415],
  ])('%j in chunks, under a type that nothing reads, is a %i', async (chunk, status) => {
    const { http } = await serve('POST /', { body: Named.optional() })
    const request = http.post('/').type('application/xml').set('transfer-encoding', 'chunked')
    request.write(chunk)
    expect((await request).status).toBe(status)
  })

  test('a form needs to be asked for', async () => {
    expect((await post({ body: Named }, FORM, 'name=a')).response.status).toBe(415)
  })

  test('no body is required, and no content type is unsupported, in the language asked for', async () => {
    const { http, server } = await serve('POST /', { body: Named })
    expect((await http.post('/').set('accept-language', 'de').expect(400)).body.title).toBe('Ungültige Anfrage')
    const response = await fetch(`http://127.0.0.1:${server.address().port}/`, {
      method: 'POST',
      body: Buffer.from(text),
    })
    expect([response.status, errorsOf({ body: await response.json() })]).toEqual([
      415,
      ['body  unsupported_media_type'],
    ])
  })

  test('a body in chunks is joined, limited, and may be empty', async () => {
    const { server, calls } = await serve('POST /', { body: Named.optional() }, undefined, { bodyLimit: 5000 })
    const stream = (bytes) =>
      fetch(`http://127.0.0.1:${server.address().port}/`, {
        method: 'POST',
        headers: { 'content-type': JSON_TYPE },
        body: (async function* () {
          for (const byte of Buffer.from(bytes)) yield Uint8Array.of(byte)
        })(),
        duplex: 'half',
      }).then(({ status }) => status)
    const name = 'é'.repeat(1500)
    expect([await stream(JSON.stringify({ name })), await stream('')]).toEqual([200, 200])
    expect(calls.map(({ body }) => body)).toEqual([{ name }, undefined])
  })

  test('an optional body may be missing, whatever the content type says', async () => {
    const { http, calls } = await serve('DELETE /', { body: Named.optional() })
    await http.delete('/').expect(200)
    await http.delete('/').set('content-type', JSON_TYPE).expect(200)
    await http.delete('/').set({ 'content-type': 'text/html', 'content-length': '0' }).expect(200)
    expect(calls.map(({ body }) => body)).toEqual([undefined, undefined, undefined])
  })

  test('a form is read as text', async () => {
    const body = t.struct({
      kg: t.number(),
      note: t.string().optional(),
      gift: t.boolean(),
      rush: t.boolean().default(false),
      to: Named,
    })
    const { value } = await post({ body, encoding: 'form' }, FORM, 'kg=+1.5+&note=&gift=0&gift=on&to%5Bname%5D=A+B')
    expect(value).toEqual({ kg: 1.5, gift: true, rush: false, to: { name: 'A B' } })
  })

  test('a raw body is text or bytes, by its type', async () => {
    const body = t.raw('application/xml').or(t.raw('image/*'))
    expect((await post({ body }, 'application/xml; charset=latin1', Buffer.from('<é/>', 'latin1'))).value).toBe('<é/>')
    expect((await post({ body }, 'image/png', [0, 255])).value).toEqual(Buffer.from([0, 255]))
    expect((await post({ body }, 'text/html', '<a>')).response.status).toBe(415)
  })

  test.each([
    ['{"n":"5"}', 'body /n invalid_type'],
    ['{"n":9007199254740993}', 'body /n too_big'],
    ['{"n":1,"since":"2026-02-30T00:00:00Z"}', 'body /since invalid_date_time'],
    ['null', 'body  invalid_type'],
  ])('JSON is not converted: %s', async (json, error) => {
    const { response } = await post({ body: t.struct({ n: t.integer(), since: t.date().optional() }) }, JSON_TYPE, json)
    expect(errorsOf(response)).toEqual([error])
  })

  test('a value that was refused is in neither the reply nor the log', async () => {
    const body = t.struct({ password: t.string().min(12) })
    for (const json of ['{"password":"hunter2"}', '{"password":hunter2}']) {
      const { response, logs } = await post({ body }, JSON_TYPE, json)
      expect(response.status).toBe(400)
      expect(response.text + JSON.stringify(logs)).not.toContain('hunter2')
    }
  })

  test('matching stops after 100 errors', async () => {
    let seen = 0
    const item = t.unknown().check(() => ++seen < 0, 'no')
    const { response } = await post({ body: t.array(item) }, JSON_TYPE, JSON.stringify(Array(100_000).fill('x')))
    expect([response.status, response.body.errors.length, response.body.truncated, seen]).toEqual([400, 100, true, 101])
  })

  test('nesting has a limit, and a recursive sum takes no exponential time', async () => {
    const next = t.lazy(() => Node).optional()
    const Node = t.struct({ next, a: t.string().optional() }).or(t.struct({ next, b: t.number().optional() }))
    const nested = (depth) => `${'{"next":'.repeat(depth)}1${'}'.repeat(depth)}`
    const deep = await post({ body: Node }, JSON_TYPE, nested(5000))
    expect(deep.response.body.errors.map(({ code, params }) => [code, params])).toEqual([['too_deep', { max: 128 }]])
    expect((await post({ body: Node }, JSON_TYPE, nested(100))).response.status).toBe(400)
    const shallow = await post({ body: Node }, JSON_TYPE, nested(5), { maxDepth: 3 })
    expect(errorsOf(shallow.response)).toEqual(['body /next/next/next too_deep'])
  })

  test.each(['email', 'uuid', 'uri', 'hostname', 'ipv6', 'isoDateTime', 'duration'])(
    'a megabyte is no %s',
    async (format) => {
      const { response } = await post({ body: t[format]() }, JSON_TYPE, `"${'a.1:'.repeat(250_000)} "`)
      expect(response.status).toBe(400)
    },
  )

  test.each([
    [t.struct({ a: t.integer() }).or(t.struct({ a: t.integer(), b: t.integer() })), { a: 1, b: 2 }],
    [t.struct({ a: t.integer(), c: t.integer().default(1) }).or(t.struct({ b: t.integer() })), { b: 1 }],
  ])('a sum loses nothing: case %#', async (body, sent) => {
    expect((await post({ body }, JSON_TYPE, JSON.stringify(sent))).value).toEqual(sent)
  })

  const Pet = t.struct({ kind: t.literal('cat') }).or(t.struct({ kind: t.literal('dog') }))
  test.each([
    ['{"kind":"fox"}', Pet, 'body /kind not_allowed'],
    ['{}', Pet, 'body /kind required'],
    ['{"city":5}', t.string().or(t.struct({ city: t.string() })), 'body /city invalid_type'],
  ])('a sum gives one error for %s', async (json, body, error) => {
    expect(errorsOf((await post({ body }, JSON_TYPE, json)).response)).toEqual([error])
  })
})
