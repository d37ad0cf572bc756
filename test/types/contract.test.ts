import { contract, expectedError, policy, t } from 'blood-contracts'
import { expect, test, vi } from 'vitest'
import { boom, brief, errors } from '../support/matches.js'

const Tariff = t.struct({ price: t.decimal() }).named('Tariff')
const Rates = contract('Rates', {
  input: t.integer().map((weight, { context }) => {
    context.weight = weight
    return { weight }
  }),
  output: t.json().andThen(Tariff.or(expectedError('Refusal', t.struct({ reason: t.string() })))),
})

test('a run has the name of its output, the response as received, and one context', async () => {
  const env = { user: 'ann' }
  const match = await Rates.run(
    2,
    async (request, tools) => {
      Object.assign(tools.context, { request, env: tools.env })
      return '{"price":5}'
    },
    { env },
  )
  expect({ ...match }).toEqual({ valid: true, type: 'Tariff', value: { price: '5' }, response: '{"price":5}' })
  expect(match.context).toEqual({ weight: 2, request: { weight: 2 }, env })
})

test('bad input makes no call', async () => {
  const call = vi.fn()
  const match = await Rates.run('2', call)
  expect(match).toMatchObject({ type: 'ContractFailure', stage: 'input' })
  expect([call.mock.calls, 'response' in match]).toEqual([[], false])
})

test.each([boom, async () => boom()])('a call that throws fails at its stage (%#)', async (call) => {
  const match = await Rates.run(2, call)
  expect(match).toMatchObject({ type: 'ExceptionCaught', stage: 'call', exception: new Error('boom') })
  expect(match).not.toHaveProperty('response')
})

test('a bad answer is kept', async () => {
  expect(await Rates.run(2, () => '<html>')).toMatchObject({
    stage: 'output',
    response: '<html>',
    errors: [{ code: 'invalid_json' }],
  })
})

test('the mode is that of the input alone', async () => {
  const Echo = contract('Echo', { input: t.integer(), output: t.integer() })
  expect(await Echo.run('1', String, { mode: 'params' })).toMatchObject({ stage: 'output', response: '1' })
})

test('an expected error is a valid match with one warning', async () => {
  const match = await Rates.run(2, () => '{"reason":"closed"}')
  const value = { reason: 'closed' }
  expect(match).toMatchObject({ valid: true, type: 'Refusal', value })
  expect(match.warnings).toEqual([{ path: [], code: 'expected_error', params: { value }, type: 'Refusal' }])
})

test('a policy that merges a bad answer does not blame its value', async () => {
  const Priced = policy('Priced').validateAsync(async (weight, { errors }) =>
    errors.merge(await Rates.run(weight, () => '')),
  )
  expect(brief(await Priced.matchAsync(2))).toEqual(errors('exception'))
})
