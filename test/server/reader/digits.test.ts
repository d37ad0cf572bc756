// Wherever the library parses JSON, an unquoted number for t.bigint() or t.decimal() keeps all its digits.
import { createServer } from 'node:http'
import { instrument, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import contracts from 'blood-contracts/fastify'
import fc from 'fast-check'
import Fastify from 'fastify'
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

describe.each(['the reader', "Fastify's parser"])('with %s, behind a hook or env', (way) => {
  async function post(use, change) {
    const app = Fastify()
    await app.register(contracts, use === 'env' ? { env: (request) => ({ changed: change(request) }) } : {})
    if (use === 'hook') app.addHook('preValidation', async (request) => void change(request))
    if (way !== 'the reader') onTestFinished(instrument('none', () => {}))
    app.post('/', { contract: { body: t.array(t.bigint()) } }, ({ body }) => body.join())
    const payload = '[1234567890123456789,1234567890123456790]'
    return app.inject({ method: 'POST', url: '/', headers: { 'content-type': 'application/json' }, payload })
  }

  test.each(['hook', 'env'])('the digits hold unless the %s has used the body', async (use) => {
    expect((await post(use, () => {})).body).toBe('1234567890123456789,1234567890123456790')
    expect((await post(use, ({ body }) => body.shift())).statusCode).toBe(400)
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
    [
      'a number that a step has changed',
      t.number().map(Math.round).andThen(t.decimal()),
      '4.99999999999999999999',
      '5',
    ],
    [
      'a later branch',
      t.string().andThen(t.bigint()).or(t.number().max(1).andThen(t.bigint())).or(t.bigint()),
      '9007199254740993',
      9007199254740993n,
    ],
    ['a huge exponent', t.bigint(), '1e101', errors('invalid_type')],
  ])('%s', (_, type, text, expected) => expect(read(type, text)).toEqual(expected))

  test.each([
    ['an extractor', t.struct({ id: t.bigint().from((input) => input.owner.id) })],
    [
      'a map',
      t
        .unknown()
        .map(({ owner }) => owner)
        .andThen(t.struct({ id: t.bigint() })),
    ],
    ['a renamed key', t.struct({ id: t.number().from('other') }).andThen(t.struct({ id: t.bigint() }))],
  ])("a number that %s has moved does not get its neighbour's digits", (_, type) => {
    const text = '{"id":1234567890123456789,"other":1234567890123456790,"owner":{"id":1234567890123456790}}'
    expect(read(type, text)).toEqual(errors('id invalid_type'))
  })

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
