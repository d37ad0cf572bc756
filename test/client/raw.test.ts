import { Readable } from 'node:stream'
import { t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { answer, callOf, faults, serve } from './support.js'

const bytesOf = (text) => Uint8Array.from(Buffer.from(text, 'latin1'))
const [pdf, png, jpeg] = ['%PDF-\xff', '\x89PNG\r\n', '\xff\xd8\xff\xe0'].map(bytesOf)
const page = '<html>Log in</html>'
const raw = (mediaType, name = mediaType) => t.raw(mediaType).named(name)
const sum = (...types) =>
  types.map((type) => (typeof type === 'string' ? raw(type) : type)).reduce((all, type) => all.or(type))
const Cat = t.struct({ name: t.string() }).named('Cat')

async function matchOf(type, contentType, body) {
  return callOf(await serve((response) => answer(response, 200, contentType, body)), { reply: { 200: type } })()
}

describe('an HTML page', () => {
  test.each([
    ['a PDF', raw('application/pdf')],
    ['CSV', raw('text/csv')],
    ['any image', raw('image/*')],
    ['any bytes', raw('application/octet-stream')],
    ['an optional file', raw('application/pdf').optional()],
    ['a file or data', sum('text/csv', 'application/xml', Cat)],
  ])('does not pass for %s', async (_, type) => {
    const match = await matchOf(type, 'Text/HTML; charset=utf-8', page)
    expect([...faults(match), match.status, match.response]).toEqual(['output', 'unsupported_media_type', 200, page])
    expect(match.messages).toEqual(['The other service answered with a web page in place of the file.'])
  })

  test('does not pass for a file when it is empty either', async () => {
    expect(faults(await matchOf(raw('application/pdf'), 'text/html', ''))).toEqual(['output', 'unsupported_media_type'])
    expect((await matchOf(sum('application/pdf', t.empty().named('None')), 'text/html', '')).type).toBe('None')
  })

  test.each(['text/html', 'text/*', '*/*', t.string().named('Text')])(
    'passes where a branch covers it: %#',
    async (branch) => {
      const match = await matchOf(sum('application/pdf', branch), 'text/html', page)
      expect([match.type, match.value]).toEqual([typeof branch === 'string' ? branch : 'Text', page])
    },
  )
})

describe('a sum of several t.raw', () => {
  const Report = sum('text/csv', 'image/*', 'image/png', 'application/pdf', 'application/xml', Cat)

  test('asks for each', async () => {
    const server = await serve()
    await callOf(server, { reply: { 200: Report } })()
    await callOf(server, { reply: { 200: sum('text/csv', 'application/pdf', t.empty()) } })()
    expect(server.seen.map(({ headers }) => headers.accept)).toEqual([
      'text/csv, image/*, image/png, application/pdf, application/xml, application/json',
      'text/csv, application/pdf',
    ])
  })

  test.each([
    ['text/csv', 'a,é', 'text/csv', 'a,é'],
    ['application/pdf', pdf, 'application/pdf', pdf],
    ['image/png', png, 'image/png', png],
    ['image/jpeg', jpeg, 'image/*', jpeg],
    ['application/xml', '<a/>', 'application/xml', '<a/>'],
    ['application/json', '{"name":"Tom"}', 'Cat', { name: 'Tom' }],
    ['text/plain', 'a,b', 'text/csv', 'a,b'],
    ['application/octet-stream', pdf, 'image/*', pdf],
  ])('reads %s as its own kind', async (contentType, body, name, value) => {
    const match = await matchOf(Report, contentType, body)
    expect([match.type, match.value]).toEqual([name, value])
  })

  test("runs only that branch's callbacks, and tags the value with it", async () => {
    const Rows = t
      .raw('text/csv')
      .map((text) => text.split(','))
      .named('Rows')
    const type = Rows.or(raw('application/pdf', 'Pdf')).tagged()
    expect((await matchOf(type, 'application/pdf', pdf)).value).toEqual({ type: 'Pdf', value: pdf })
    expect((await matchOf(type, 'text/csv', 'a,b')).value).toEqual({ type: 'Rows', value: ['a', 'b'] })
  })

  test('where checks refuse an answer, the next branch gets it that covers it, or any of its kind if none does', async () => {
    const Png = raw('image/png').check((bytes) => bytes[0] === png[0], 'no_png')
    expect((await matchOf(sum(Png, 'application/pdf', 'image/*'), 'image/png', jpeg)).type).toBe('image/*')
    expect((await matchOf(sum(Png, 'text/csv', 'image/jpeg'), 'application/octet-stream', jpeg)).type).toBe(
      'image/jpeg',
    )
    expect((await matchOf(sum(Png, 'application/pdf'), 'image/png', jpeg)).valid).toBe(false)
  })

  const Upload = sum('image/png', 'image/jpeg', 'application/x-tar', 'text/csv', 'application/xml')
  const isXml = (text) => text.startsWith('<')

  test.each([
    ['text as the first text type', Upload, () => 'a,b', 'text/csv'],
    ['bytes by how they begin', Upload, () => jpeg, 'image/jpeg'],
    ['other bytes as a type that they may be', Upload, () => Uint8Array.of(1), 'application/x-tar'],
    ['a stream as a binary type', sum('text/csv', 'application/pdf'), () => Readable.from([pdf]), 'application/pdf'],
    [
      'a tagged value as its branch',
      Upload.tagged(),
      () => ({ type: 'application/xml', value: png }),
      'application/xml',
    ],
    [
      'text as the branch whose check takes it',
      sum(raw('application/xml').check(isXml, 'no'), 'text/csv'),
      () => 'a',
      'text/csv',
    ],
    ['an image under a wildcard as what it is', raw('image/*'), () => png, 'image/png'],
    ['text under a wildcard as plain text', raw('text/*'), () => 'a', 'text/plain; charset=utf-8'],
    ['anything as bytes', raw('*/*'), () => png, 'application/octet-stream'],
    ['data as JSON', sum('text/csv', 'application/pdf', Cat), () => ({ name: 'Tom' }), 'application/json'],
  ])('sends %s', async (_, body, make, contentType) => {
    const server = await serve()
    expect(faults(await callOf(server, { method: 'POST', body })({ body: make() }))).toEqual([])
    expect(server.seen[0].headers['content-type']).toBe(contentType)
  })
})

test.each([raw('image/png'), raw('text/csv'), sum('text/csv', Cat)])('a JSON string is no file: %#', async (type) => {
  expect((await matchOf(type, 'application/json', '"Not allowed"')).valid).toBe(false)
})
