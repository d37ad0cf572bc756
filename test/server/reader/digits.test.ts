// Wherever the library parses JSON, an unquoted number for t.bigint() or t.decimal() keeps all its digits.
import { createServer } from 'node:http'
import { instrument, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import { errorsOf, hosts, listen, sendBytes } from '../../support/hosts.js'
import { brief, errors, runs } from '../../support/matches.js'

const Account = t.struct({
  id: t.bigint(),
  rates: t.array(t.decimal()),
  more: t.record(t.string(), t.bigint().or(t.null())),
})
const TEXT =
  '{"id":1,"id":9007199254740993,"x":"\\"1e5","rates":[0.1000000000000000000001,12.50],"more":{"a":9007199254740992}}'
const VALUE = { id: 9007199254740993n, rates: ['0.1000000000000000000001', '12.5'], more: { a: 9007199254740992n } }

describe.each(hosts)('on %s', (_, serve) => {
  test('in a body, whether or not the reader takes it', async () => {
    const { http, calls } = await serve('POST /', { body: Account })
    await sendBytes(http.post('/'), 'application/json', TEXT)
    await sendBytes(http.post('/'), 'application/json', `\ufeff{"constructor":1,${TEXT.slice(1)}`)
    onTestFinished(instrument('none', () => {}))
    await sendBytes(http.post('/'), 'application/json', TEXT)
    expect(calls.map(({ body }) => body)).toEqual([VALUE, VALUE, VALUE])
  })

  test('an integer past the safe range is still refused', async () => {
    const { http } = await serve('POST /', { body: t.struct({ id: t.integer() }) })
    expect(errorsOf(await sendBytes(http.post('/'), 'application/json', TEXT))).toEqual(['body /id too_big'])
  })

  test('in a reply that is given as JSON text', async () => {
    const { http } = await serve('GET /', { reply: { 200: t.struct({ id: t.bigint() }) } }, ({ header }) => {
      header('content-type', 'application/json')
      return TEXT
    })
    expect((await http.get('/')).text).toBe('{"id":"9007199254740993"}')
  })
})

test("in a client's answer", async () => {
  const server = await listen(
    createServer((_, response) => response.setHeader('content-type', 'application/json').end(TEXT)),
  )
  const operations = { get: { method: 'GET', path: '/', reply: { 200: Account } } }
  const Bank = defineClient('Bank', { baseUrl: `http://127.0.0.1:${server.address().port}`, operations })
  expect((await Bank().get()).value).toEqual(VALUE)
})

describe('after t.json()', () => {
  const read = (type, text) => brief(t.json().andThen(type).match(text))

  test.each([
    ['a whole account', Account, TEXT, VALUE],
    ['an exponent', t.bigint(), '1.5E+21', 1500000000000000000000n],
    ['a small exponent', t.decimal(), '-120e-9', '-0.00000012'],
    ['zero', t.decimal(), '-0e9999', '0'],
    ['a lone item', t.array(t.bigint()).wrap(), '9007199254740993', [9007199254740993n]],
    ['a fraction that a double loses', t.bigint(), '1.00000000000000000001', errors('invalid_type')],
    ['too many digits', t.decimal(), '1e1001', errors('too_long')],
    ['a number that a step has changed', t.number().map(Math.floor).andThen(t.decimal()), '1.50000000000000001', '1'],
  ])('%s', (_, type, text, expected) => expect(read(type, text)).toEqual(expected))

  test("one field's text does not speak for another field", () => {
    const Id = t.struct({ id: t.decimal() })
    const match = t
      .struct({ a: t.json().andThen(Id), b: Id })
      .match({ a: '{"id":1.00000000000000000001}', b: { id: 1 } })
    expect(match.value).toEqual({ a: { id: '1.00000000000000000001' }, b: { id: '1' } })
  })

  test('any number means what it means in quotes, zeros at the end aside', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{0,25}[1-9])?$/), (number) => {
        for (const type of [t.decimal(), t.bigint()]) expect(read(type, number)).toEqual(read(type, `"${number}"`))
      }),
      runs(500),
    )
  })
})
