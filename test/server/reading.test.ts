import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { t } from 'blood-contracts'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { errorsOf, hosts, sendBytes } from '../support/hosts.js'

const FORM = 'application/x-www-form-urlencoded'

describe.each(hosts)('reading on %s', (name, serve) => {
  test.each(['POST', 'DELETE'])(
    'a %s with a content type and no bytes reaches a handler that takes no body',
    async (method) => {
      const { http } = await serve(`${method} /`, {})
      for (const type of ['application/json', 'application/merge-patch+json', 'application/xml']) {
        const request = () => http[method.toLowerCase()]('/').set('content-type', type)
        await request().expect(200)
        await request().set('content-length', '0').expect(200)
        await request().set('transfer-encoding', 'chunked').expect(200)
      }
    },
  )

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('%s is unpacked or refused, and never read as text', async (coding, pack) => {
    const bodies = [
      ['text/plain', 'hello', t.string()],
      ['text/plain; charset=latin1', 'hello', t.string()],
      ['text/plain', 'hello', t.raw('text/plain')],
      ['application/json', '"hello"', t.string()],
      [FORM, 'a=hello', t.struct({ a: t.string().optional() })],
    ]
    for (const [type, text, body] of bodies) {
      const { http, calls } = await serve('POST /', { body, encoding: 'form' })
      const { status } = await sendBytes(http.post('/').set('content-encoding', coding), type, pack(text))
      const unpacks = name !== 'Fastify'
      expect([status, JSON.stringify(calls[0]?.body)]).toEqual(
        unpacks ? [200, expect.stringContaining('hello')] : [415, undefined],
      )
    }
  })

  test.each([
    ['charset=windows-1252&item=Caf%E9', 'Café'],
    ['item=Caf%E9+%80&_charset_=windows-1252', 'Café €'],
    ['_charset_=Shift_JIS&item=%82%A0', 'あ'],
    ['charset=windows-1252&item=Caf%C3%A9', 'Café'],
    ['charset=nonsense&item=Caf%E9', undefined],
    ['charset=utf-16&item=%E9%00', undefined],
  ])('a form or a query may name its charset: %s', async (text, item) => {
    const Item = t.struct({ item: t.string() })
    const { http, calls } = await serve('POST /', { query: Item.partial(), body: Item.optional(), encoding: 'form' })
    const answers = [await sendBytes(http.post('/'), FORM, text), await http.post(`/?${text}`)]
    if (item) expect([calls[0].body, calls[1].query]).toEqual([{ item }, { item }])
    else expect(answers.flatMap(errorsOf)).toEqual(['body  invalid_encoding', 'query  invalid_encoding'])
  })

  const positionOf = async (http, text, encoding) => {
    const { body } = await sendBytes(http.post('/'), 'application/json', Buffer.from(text, encoding))
    return body.errors?.[0]
  }

  test.each([
    ['{"hunter2":1,}', 1, 14],
    ['{\r\n  "a": 1 // hunter2\r\n}', 2, 10],
    ['[\n"😀", NaN]', 2, 6],
    ['\ufeff{"a":"hunter2', 1, 14],
    ['{"a":01}', 1, 7],
    ['{} {}', 1, 4],
    ['['.repeat(100_000), 1, 100_001],
  ])('broken JSON has a line and a column: %#', async (text, line, column) => {
    const { http } = await serve('POST /', { body: t.unknown() })
    for (const encoding of ['utf8', 'utf16le']) {
      const error = await positionOf(http, text, encoding)
      expect(error).toMatchObject({ code: 'invalid_json', params: { line, column } })
      expect(JSON.stringify(error)).not.toContain('hunter2')
    }
  })

  test('exactly what JSON.parse refuses has a position, and it is not before the damage', async () => {
    const { http } = await serve('POST /', { body: t.unknown() })
    const value = fc.jsonValue({ maxDepth: 3 }).filter((each) => !JSON.stringify(each).includes('__proto__'))
    const property = fc.asyncProperty(
      value,
      fc.nat(),
      fc.constantFrom(...',:"\\{}[]e-.\t'),
      async (given, seed, extra) => {
        const json = JSON.stringify([given])
        const at = seed % json.length
        const text = json.slice(0, at) + extra + json.slice(at)
        const error = await positionOf(http, text)
        let isJson = true
        try {
          JSON.parse(text)
        } catch {
          isJson = false
        }
        // A broken word or number is reported where it starts.
        const token = /[\w.+\\-]*$/.exec(json.slice(0, at))[0]
        if (isJson) expect(error).toBeUndefined()
        else expect(error.params.column).toBeGreaterThan(at - token.length)
      },
    )
    await fc.assert(property, { seed: 1, numRuns: 60 })
  })
})
