import { gzipSync } from 'node:zlib'
import { expectedError, t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { answer, callOf, faults, json, serve } from './support.js'

const Cat = t.struct({ name: t.string(), born: t.date().optional() }).named('Cat')
const NoCat = t.struct({ reason: t.string() }).named('NoCat')
const JSON_TYPE = 'application/json'

async function matchOf(operation, ...reply) {
  return callOf(await serve((response) => answer(response, ...reply)), operation)()
}

describe('statuses', () => {
  test('a valid match has the value, the status, the headers and the response', async () => {
    const response = { name: 'Tom', born: '1970-01-01T00:00:00Z', extra: 1 }
    const match = await matchOf({ reply: { 200: Cat } }, 200, JSON_TYPE, JSON.stringify(response), { etag: '"a"' })
    expect(match).toMatchObject({ valid: true, type: 'Cat', status: 200, response })
    expect(match.value).toEqual({ name: 'Tom', born: new Date(0) })
    expect(match.headers.get('etag')).toBe('"a"')
  })

  test.each([
    [404, 'Exact'],
    [400, 'Class'],
    [500, 'Other'],
  ])('%i is matched by the type %s', async (status, type) => {
    const reply = { 404: NoCat.named('Exact'), '4xx': NoCat.named('Class'), default: NoCat.named('Other') }
    expect(await matchOf({ reply }, status, JSON_TYPE, '{"reason":""}')).toMatchObject({ valid: true, type, status })
  })

  test('HTML under a 502 keeps the status and the text', async () => {
    const match = await matchOf({ reply: { 200: Cat } }, 502, 'text/html', '<h1>Bad Gateway</h1>')
    expect(match).toMatchObject({ type: 'ContractFailure', stage: 'output', status: 502 })
    expect(match.response).toBe('<h1>Bad Gateway</h1>')
    expect(match.errors).toEqual([{ path: [], code: 'unexpected_status', params: { status: 502 } }])
    expect(match.messages).toEqual(['The other service answered with the unexpected status 502.'])
  })

  test('the status is the fault, even if the body is broken too', async () => {
    expect(faults(await matchOf({ reply: { 200: Cat } }, 500, JSON_TYPE, '{'))).toEqual(['output', 'unexpected_status'])
  })

  test('a status in fails is an error, even if it is declared', async () => {
    const match = await matchOf({ reply: { '4xx': NoCat }, fails: [422] }, 422, JSON_TYPE, '{"reason":"old"}')
    expect(match).toMatchObject({ stage: 'output', status: 422, response: { reason: 'old' } })
    expect(match.errors).toEqual([{ path: [], code: 'error_status', params: { status: 422 } }])
  })

  test('without reply, any 2xx is valid and nothing else', async () => {
    expect(await matchOf({}, 201, JSON_TYPE, '[1]')).toMatchObject({ valid: true, value: [1] })
    expect(faults(await matchOf({}, 404, JSON_TYPE, '[1]'))).toEqual(['output', 'unexpected_status'])
  })

  test('a redirect is not followed, and can be declared', async () => {
    const server = await serve((response) => answer(response, 302, undefined, '', { location: '/elsewhere' }))
    expect(faults(await callOf(server, { reply: { 200: Cat } })())).toEqual(['output', 'unexpected_status'])
    const match = await callOf(server, { reply: { 302: t.empty() } })()
    expect([match.valid, match.headers.get('location')]).toEqual([true, '/elsewhere'])
    expect(server.seen.map(({ url }) => url)).toEqual(['/', '/'])
  })

  test('an expected error is a valid match with a warning', async () => {
    const reply = { 200: Cat.or(expectedError('Refusal', NoCat)) }
    const match = await matchOf({ reply }, 200, JSON_TYPE, '{"reason":"asleep"}')
    expect([match.type, match.warnings[0].code]).toEqual(['Refusal', 'expected_error'])
  })
})

describe('bodies', () => {
  const tom = '{"name":"é"}'
  const png = Uint8Array.of(0x89, 0x50, 0, 0xff)

  test.each([
    ['a JSON suffix', Cat, 'application/vnd.api+json', tom, { name: 'é' }],
    ['a byte-order mark', Cat, JSON_TYPE, `\ufeff${tom}`, { name: 'é' }],
    ['Latin-1', Cat, `${JSON_TYPE}; charset=ISO-8859-1`, Buffer.from(tom, 'latin1'), { name: 'é' }],
    ['UTF-16', Cat, `${JSON_TYPE}; charset=utf-16`, Buffer.from(`\ufeff${tom}`, 'utf16le'), { name: 'é' }],
    ['text', t.string(), 'text/plain', '12', '12'],
    ['empty text', t.string(), 'text/plain', '', ''],
    ['JSON that is called text', t.json().andThen(Cat), 'text/html', tom, { name: 'é' }],
    ['JSON for a t.json()', t.json().andThen(Cat), JSON_TYPE, tom, { name: 'é' }],
    ['nothing', t.empty(), undefined, '', undefined],
    ['nothing, called JSON', Cat.optional(), JSON_TYPE, '', undefined],
    ['nothing, called HTML', Cat.optional(), 'text/html', '', undefined],
    ['raw text', t.raw('application/xml'), 'text/xml; charset=latin1', Buffer.from('é', 'latin1'), 'é'],
    ['raw JSON', t.raw(JSON_TYPE), JSON_TYPE, tom, tom],
    ['raw bytes', t.raw('image/*'), 'image/png', png, png],
    ['JSON beside raw', Cat.or(t.raw('text/csv')), JSON_TYPE, tom, { name: 'é' }],
  ])('reads %s', async (_, type, contentType, body, value) => {
    expect((await matchOf({ reply: { 200: type } }, 200, contentType, body)).unpack()).toEqual(value)
  })

  test.each([
    ['an empty body', Cat, JSON_TYPE, '', 'required', undefined],
    ['broken JSON', Cat, JSON_TYPE, '{"name":', 'invalid_json', '{"name":'],
    ['a changed field', Cat, JSON_TYPE, '{"name":1}', 'name invalid_type', { name: 1 }],
    ['HTML', Cat, 'text/html', '<p>', 'invalid_type', '<p>'],
    [
      'undeclared Latin-1',
      Cat,
      JSON_TYPE,
      Uint8Array.of(34, 0xe9, 34),
      'invalid_encoding',
      Uint8Array.of(34, 0xe9, 34),
    ],
    ['an unknown charset', Cat, `${JSON_TYPE}; charset=x`, '1', 'invalid_encoding', Uint8Array.of(49)],
    ['JSON in place of a file', t.raw('application/pdf'), JSON_TYPE, '{}', 'invalid_type', {}],
  ])('fails on %s', async (_, type, contentType, body, fault, response) => {
    const match = await matchOf({ reply: { 200: type } }, 200, contentType, body)
    expect([...faults(match), match.status, match.response]).toEqual(['output', fault, 200, response])
  })

  test('unpacks gzip', async () => {
    const match = await matchOf({ reply: { 200: Cat } }, 200, JSON_TYPE, gzipSync(tom), { 'content-encoding': 'gzip' })
    expect(match.value).toEqual({ name: 'é' })
  })

  test('asks for what it can read', async () => {
    const server = await serve((response) => json(response, 404, { reason: '' }))
    await callOf(server, { reply: { 200: t.raw('text/csv; header=present'), 404: NoCat } })()
    expect(server.seen[0].headers.accept).toBe('text/csv, application/json')
  })
})
