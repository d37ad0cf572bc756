import { contract, instrument, policy, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import { saga } from 'blood-contracts/saga'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { codes, gate, open, story, throwing, usePostgres } from './support/setup.js'

const server = usePostgres()
const Parcel = t.struct({ weight: t.integer().min(1) })
const input = { weight: 2 }
let subjects = 0

/** Runs steps A, B and C, which log what they are asked. B is the one that a test changes. */
async function runWith(b, a = {}) {
  const log = []
  const step = (name, own = {}) => {
    const logged = (action, fallback?) => (tools) => {
      log.push(`${action} ${name}`)
      return (own[action] ?? fallback)?.(tools)
    }
    const applied = own.applied && logged('applied')
    return { output: own.output, call: logged('call', () => name), undo: logged('undo'), applied }
  }
  const Ship = saga('Ship', { input: Parcel }).step('A', step('A', a)).step('B', step('B', b)).step('C', step('C'))
  const sagas = await open(server.url, [Ship])
  const subject = `run ${++subjects}`
  const again = () => sagas.run(Ship, { subject, input })
  return { match: await again(), log, sagas, subject, again }
}

describe('a run that succeeds', () => {
  test('gives the results by step name, and each step what came before', async () => {
    const env = { carrier: 'UPS' }
    const [first, second] = [vi.fn(() => '2026-03-01T10:00:00Z'), vi.fn()]
    const Ship = saga('Ship', { input: Parcel })
      .step('Register', { output: t.date(), call: first })
      .step('Pay', { call: second })
    const sagas = await open(server.url, [Ship], { env })
    const match = await sagas.run(Ship, { subject: 'ok', input: { weight: 2, extra: 1 } })

    const Register = new Date('2026-03-01T10:00:00Z')
    expect(match.when({ Ship: (results) => results })).toStrictEqual({ Register, Pay: undefined })
    const tools = { input, subject: 'ok', env, signal: expect.any(AbortSignal), failure: expect.any(Function) }
    const keys = (await sagas.history('ok')).flatMap(({ key }) => key ?? [])
    expect(first.mock.calls).toStrictEqual([[{ ...tools, results: {}, key: keys[0] }]])
    expect(second.mock.calls).toStrictEqual([[{ ...tools, results: { Register }, key: keys[1] }]])
    expect(keys.map((key) => t.uuid().match(key).valid)).toEqual([true, true])
  })

  test('has recorded each attempt before its call, and each result before the next', async () => {
    const seen = []
    const call = async () => void seen.push(await story(sagas, 'order'))
    const Ship = saga('Ship', { input: Parcel }).step('A', { call }).step('B', { call })
    const sagas = await open(server.url, [Ship])
    await sagas.run(Ship, { subject: 'order', input })
    const all = ['started', 'attempted A', 'succeeded A', 'attempted B', 'succeeded B', 'completed']
    expect([...seen, await story(sagas, 'order')]).toEqual([all.slice(0, 2), all.slice(0, 4), all])
  })

  test('is followed by a fresh one, with new keys', async () => {
    const { match, again } = await runWith({ call: ({ key }) => key })
    expect((await again()).value.B).not.toBe(match.value.B)
  })

  test('takes a valid match for its value, whether or not that looks like the wire', async () => {
    const Tracking = t.struct({ number: t.string().from('tracking_no') })
    const call = () => Tracking.match({ tracking_no: '1Z' })
    expect((await runWith({ call })).match.value.B).toEqual({ number: '1Z' })
    expect((await runWith({ call, output: Tracking })).match.value.B).toEqual({ number: '1Z' })
    expect((await runWith({ call, output: t.integer() })).match).toMatchObject({ valid: false, stage: 'output' })
  })

  test("keeps the warnings of its steps' outputs", async () => {
    const Late = policy('Late').validate((_, { errors }) => errors.add('late', { level: 'warning' }))
    const { match } = await runWith({ output: t.string().andThen(Late) })
    expect(match.warnings).toMatchObject([{ code: 'late' }])
  })
})

test('a bad input is a failed match, and no step runs', async () => {
  const call = vi.fn()
  const Ship = saga('Ship', { input: Parcel }).step('A', { call })
  const sagas = await open(server.url, [Ship])
  const match = await sagas.run(Ship, { subject: 'bad', input: { weight: 0 } })
  expect(match).toMatchObject({ type: 'ContractFailure', stage: 'input', errors: [{ path: ['weight'] }] })
  expect([call.mock.calls, await sagas.history('bad')]).toEqual([[], []])
})

describe('a step that refuses did nothing', () => {
  test('failure() is a PolicyFailure, and frees the subject', async () => {
    const { match, log, again } = await runWith({ call: ({ failure }) => failure('declined', { limit: 5 }) })
    const errors = [{ path: [], code: 'declined', params: { limit: 5 } }]
    expect(match).toMatchObject({ type: 'PolicyFailure', step: 'B', errors })
    expect(log).toEqual(['call A', 'call B', 'undo A'])
    expect(codes(await again())).toEqual(['declined'])
  })

  test("a failed match gives the run its errors and status, though its params aren't JSON", async () => {
    const Funded = policy('Funded', { status: 402 }).validate((_, { errors }) => {
      errors.add('poor', { at: ['card'], params: { missing: 5n } })
    })
    const { match, log } = await runWith({ call: () => Funded.match({}) })
    expect(match).toMatchObject({ type: 'PolicyFailure', status: 402, step: 'B', errors: Funded.match({}).errors })
    expect(log).toEqual(['call A', 'call B', 'undo A'])
  })

  test('so did a contract that failed at its input', async () => {
    const Charge = contract('Charge', { input: t.integer(), output: t.string() })
    expect((await runWith({ call: () => Charge.run('x', () => 'ok') })).log).toEqual(['call A', 'call B', 'undo A'])
  })
})

describe('a step in doubt', () => {
  const Charge = contract('Charge', { input: t.integer(), output: t.string() })
  const boom = new Error('boom')
  test.each([
    ['throws', { call: throwing(boom) }, { type: 'ExceptionCaught', exception: boom, stage: 'call' }],
    ['rejects with nothing', { call: () => Promise.reject() }, { type: 'ExceptionCaught', stage: 'call' }],
    ['breaks its output', { output: t.integer() }, { type: 'ContractFailure', stage: 'output' }],
    ['failed at a call', { call: () => Charge.run(1, (_, { failure }) => failure('timeout')) }, { stage: 'call' }],
    ['failed at an output', { call: () => Charge.run(1, () => 5) }, { stage: 'output' }],
  ])('is undone too if it %s', async (_, b, expected) => {
    const { match, log } = await runWith(b)
    expect(match).toMatchObject({ valid: false, step: 'B', ...expected })
    expect(log).toEqual(['call A', 'call B', 'undo B', 'undo A'])
  })

  test.each([
    ['no', () => false, []],
    ['no, in a match', () => t.boolean().match(false), []],
    ['yes', () => true, ['undo B']],
    ['nothing', () => {}, ['undo B']],
    ['that it cannot tell', throwing(boom), ['undo B']],
  ])('asks applied, which says %s', async (_, applied, undos) => {
    const { log } = await runWith({ call: throwing(boom), applied })
    expect(log).toEqual(['call A', 'call B', 'applied B', ...undos, 'undo A'])
  })

  test('is undone with what its call got, and an earlier step with its result too', async () => {
    const [a, b] = [
      { call: vi.fn(() => 1), undo: vi.fn() },
      { call: vi.fn(throwing(boom)), undo: vi.fn() },
    ]
    await runWith(b, a)
    expect(b.undo.mock.calls).toStrictEqual(b.call.mock.calls)
    expect(a.undo.mock.calls[0][0]).toStrictEqual({ ...a.call.mock.calls[0][0], result: 1 })
  })
})

describe('an undo that fails', () => {
  const refusing = { call: ({ failure }) => failure('A') }

  test('is tried again, and the match is the original failure', async () => {
    const undo = vi.fn().mockRejectedValueOnce(new Error('1')).mockRejectedValueOnce(new Error('2'))
    const { match, sagas, subject } = await runWith(refusing, { undo })
    expect([codes(match), match.status, undo.mock.calls.length]).toEqual([['A'], undefined, 3])
    expect((await story(sagas, subject)).slice(-2)).toEqual(['undone A', 'rolled_back'])
  })

  test('is not repeated if applied says that it worked after all', async () => {
    const { match, log } = await runWith(refusing, { undo: throwing(new Error('timeout')), applied: () => false })
    expect([codes(match), log]).toEqual([['A'], ['call A', 'call B', 'undo A', 'applied A']])
  })

  test('three times gives a failure with both: step 2 fails with A, then undoing step 1 with B', async () => {
    const { match, log, again } = await runWith(refusing, { undo: ({ failure }) => failure('B') })
    expect(match).toMatchObject({ type: 'PolicyFailure', status: 500, step: 'B' })
    expect(match.errors).toMatchObject([{ code: 'A' }, { code: 'undo_failed', params: { step: 'A' } }, { code: 'B' }])
    expect(await again()).toMatchObject({ status: 409, errors: [{ code: 'needs_manual_recovery' }] })
    expect(log).toEqual(['call A', 'call B', 'undo A', 'undo A', 'undo A'])
  })

  test('keeps both exceptions, and leaves the earlier steps standing', async () => {
    const [A, B] = [new Error('A'), new Error('B')]
    const { match, log } = await runWith({ call: throwing(A), undo: throwing(B) })
    expect(codes(match)).toEqual(['exception', 'undo_failed', 'exception'])
    expect([match.exception, match.context.undoException]).toEqual([A, B])
    expect(log).not.toContain('undo A')
  })

  test('is not crowded out by a full list of errors', async () => {
    const call = () => t.array(t.integer()).match(Array(500).fill('x'))
    const { match } = await runWith({ call }, { undo: ({ failure }) => failure('B') })
    expect([match.truncated, codes(match).slice(99)]).toEqual([true, ['invalid_type', 'undo_failed', 'B']])
  })
})

describe('after the last step', () => {
  test('every applied is asked, with its result', async () => {
    const { match, log } = await runWith({ applied: ({ result }) => result === 'B' }, { applied: async () => true })
    expect([match.valid, log.slice(3)]).toEqual([true, ['applied A', 'applied B']])
  })

  test('one that says no is a broken_state, which undoes nothing and locks the subject', async () => {
    const { match, log, again } = await runWith({ applied: () => false })
    expect(match).toMatchObject({ status: 500, step: 'B', errors: [{ code: 'broken_state', params: { step: 'B' } }] })
    expect(codes(await again())).toEqual(['needs_manual_recovery'])
    expect(log).toEqual(['call A', 'call B', 'call C', 'applied B'])
  })

  test('one that throws is asked again, and one that gives no boolean never passes', async () => {
    const flaky = vi.fn(async () => true).mockRejectedValueOnce(new Error('timeout'))
    expect((await runWith({ applied: flaky })).match.valid).toBe(true)
    const { match } = await runWith({ applied: () => 'yes' })
    expect(codes(match)).toEqual(['broken_state', 'exception'])
    expect(match.exception.message).toBe('applied must return a boolean, not string')
  })
})

test('a subject has one run at a time, whatever the saga', async () => {
  const stop = gate()
  const Ship = saga('Ship', { input: Parcel }).step('A', { call: () => stop.pass() })
  const Cancel = saga('Cancel', { input: Parcel }).step('A', { call: () => {} })
  const sagas = await open(server.url, [Ship, Cancel])
  const first = sagas.run(Ship, { subject: 'shared', input })
  await stop.reached
  const second = await sagas.run(Cancel, { subject: 'shared', input })
  expect(second).toMatchObject({ type: 'PolicyFailure', status: 409, errors: [{ code: 'pipeline_locked' }] })
  expect((await sagas.run(Cancel, { subject: 'another', input })).valid).toBe(true)
  stop.open()
  expect((await first).valid).toBe(true)
})

test('instruments hear of a run once, and not of the matches inside it', async () => {
  const listener = vi.fn()
  onTestFinished(instrument(/./, listener))
  const { match } = await runWith({ output: t.string().named('Tracking') })
  const refused = await runWith({ call: ({ failure }) => failure('no') })
  expect(listener.mock.calls.flat()).toEqual([
    { name: 'Ship', outcome: 'Ship', durationMs: expect.any(Number), input, match },
    { name: 'Ship', outcome: 'PolicyFailure', durationMs: expect.any(Number), input, match: refused.match },
  ])
})

test('reply.failure answers a refusal, a lock and our own faults each with its status', async () => {
  const refusing = { call: ({ failure }) => failure('declined') }
  const broken = await runWith({ applied: () => false })
  const matches = [
    (await runWith(refusing)).match,
    await broken.again(),
    broken.match,
    (await runWith(refusing, { undo: ({ failure }) => failure('B') })).match,
    (await runWith({ output: t.integer() })).match,
  ]
  const app = Fastify()
  await app.register(contracts)
  app.get('/:index', (request, reply) => reply.failure(matches[request.params.index]))
  const replies = await Promise.all(matches.map((_, index) => app.inject(`/${index}`)))
  expect(replies.map((reply) => [reply.statusCode, reply.json().errors?.[0].code])).toEqual([
    [400, 'declined'],
    [409, 'needs_manual_recovery'],
    [500, undefined],
    [500, undefined],
    [500, undefined],
  ])
})
