import { policy, refinedAsync, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { contracts } from 'blood-contracts/express'
import { describe, expect, test } from 'vitest'
import { apiHosts } from '../support/apis.js'
import { hosts, sendBytes } from '../support/hosts.js'

const Errors = t.struct({ firstCode: t.string().from('first_code'), url: t.string() })
const from = ({ code, errors }, { url }) => ({ firstCode: errors?.[0].code ?? code, url, undeclared: 1 })
const problem = { status: 422, type: Errors, from }
const refusing = (options) => t.unknown().andThen(policy('No', options).validate((_, { errors }) => errors.add('no')))

describe.each(hosts)('on %s', (_, serve) => {
  const thrown = (statusCode) => () => Promise.reject(Object.assign(new Error('a'), { statusCode }))
  const body = t.struct({ n: t.integer() })

  test.each([
    ['a wrong body', { body }, '{}', undefined, 422, 'required'],
    ['broken JSON', { body }, '{', undefined, 422, 'invalid_json'],
    ['a policy', { body: refusing({}) }, '1', undefined, 422, 'no'],
    ["a handler's match", {}, '1', ({ failure }) => failure(body.match({})), 422, 'required'],
    ['a policy with its own 400', { body: refusing({ status: 400 }) }, '1', undefined, 400, 'no'],
    ["the app's own 400", {}, '1', thrown(400), 400, 'http_error'],
    ['a large body', { body }, `${' '.repeat(99)}1`, undefined, 413, 'body_too_large'],
    ['an error', {}, '1', thrown(undefined), 500, 'internal_error'],
    ['a broken reply', { reply: { 200: body, default: body } }, '1', undefined, 500, 'internal_error'],
  ])('%s is refused in the form of the API', async (_, contract, sent, handler, status, code) => {
    for (const options of [{}, { replies: 'strict' }, { failures: 'throw' }]) {
      const { http } = await serve('POST /', contract, handler, { problem, bodyLimit: 50, ...options })
      const response = await sendBytes(http.post('/'), 'application/json', sent)
      expect([response.status, response.type, response.body]).toEqual([
        status,
        'application/json',
        { first_code: code, url: '/' },
      ])
    }
  })

  test('a status alone keeps the built-in body', async () => {
    const response = await (await serve('POST /', { body }, undefined, { problem: { status: 422 } })).http.post('/')
    expect([response.status, response.type, response.body.status]).toEqual([422, 'application/problem+json', 422])
  })

  test.each([() => ({}), () => JSON.parse('{'), async () => ({})])(
    'if from fails, that is logged and the built-in body is sent',
    async (from) => {
      const { http, logs } = await serve('POST /', { body }, undefined, { problem: { ...problem, from } })
      const response = await http.post('/')
      expect([response.status, response.body.code]).toEqual([422, 'contract_failure'])
      expect(logs.map(({ msg }) => msg)).toEqual(['The problem.from option of blood-contracts threw'])
    },
  )
})

test.each([
  [{ problem: { type: Errors } }, 'come together'],
  [{ problem: { from } }, 'come together'],
  [{ problem: { type: undefined, from } }, 'problem.type'],
  [{ problem: { status: 200 } }, 'from 400 to 499'],
  [{ problem: { staus: 422 } }, 'Unknown key "staus"'],
  [{ problem: { type: refinedAsync('A', Errors, async (value) => value), from } }, 'cannot hold a refinedAsync'],
  [{ problem, format: String }, 'keep one of them'],
])('the option is refused (%#)', (options, message) => {
  expect(() => contracts(options)).toThrow(message)
})

test.each(apiHosts)('on %s, a client of the same object reads the problem', async (_, serve) => {
  const operations = {
    find: { method: 'GET', path: '/', security: [{ token: [] }], fails: [403], reply: { 200: t.struct({}) } },
  }
  const securitySchemes = { token: { type: 'http', scheme: 'bearer' } }
  for (const [api, expected] of [
    [{ securitySchemes, operations }, (code) => expect.objectContaining({ code })],
    [{ securitySchemes, operations, problem }, (firstCode) => ({ firstCode, url: '/' })],
  ]) {
    const { url } = await serve({ ...api, authenticate: { token: (_, { failure }) => failure('forbidden') } })
    const Api = defineClient('Api', { baseUrl: url, ...api })
    const [stranger, known] = [await Api().find(), await Api({}, { auth: () => ({ bearer: 'a' }) }).find()]
    expect([stranger.errors[0].code, stranger.problem]).toEqual(['unexpected_status', expected('unauthorized')])
    const declaring = { find: { ...operations.find, reply: { '4xx': t.integer() } } }
    const unfit = await defineClient('Api', { baseUrl: url, ...api, operations: declaring })().find()
    expect([unfit.errors[0].code, unfit.problem]).toEqual(['invalid_type', expected('unauthorized')])
    expect([known.errors[0].code, known.problem]).toEqual(['error_status', expected('forbidden')])
  }
})
