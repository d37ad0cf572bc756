// What the answer of a step, and the input of a run, stand for.
import { randomUUID } from 'node:crypto'
import { contract, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test } from 'vitest'
import { codes, gate, open, throwing, usePostgres } from './support/setup.js'
import { logged, refuse } from './support/steps.js'

const server = usePostgres()
const cents = () =>
  t.number().map(
    (euros) => euros * 100,
    (amount) => amount / 100,
  )
const charge = () => t.struct({ amount: cents(), note: t.string().from('memo').optional() })
const Charge = charge()
const [wire, value] = [
  { amount: 12, memo: 'hi' },
  { amount: 1200, note: 'hi' },
]

async function runWith(steps, options = {}, given = { input: 1 }) {
  const { Ship, log } = logged(steps, { undoRetry: { pauseMs: 0 }, ...options })
  const [sagas, subject] = [await open(server.url, [Ship]), randomUUID()]
  return { match: await sagas.run(Ship, { subject, ...given }), log, sagas, subject }
}

/** Calls a service that answers with this status, through a client that declares it. */
async function answerOf(status, type = t.unknown(), body: unknown = true) {
  const app = Fastify().get('/', (_, reply) => reply.code(status).type('application/json').send(JSON.stringify(body)))
  const url = await app.listen({ host: '127.0.0.1', port: 0 })
  onTestFinished(() => app.close())
  const Bank = defineClient('Bank', {
    baseUrl: url,
    operations: { pay: { method: 'GET', path: '/', reply: { [status]: type } } },
  })
  return Bank().pay()
}

function compiled() {
  for (let count = 0; count < 1000; count++) Charge.match(wire)
  return Charge.match(wire)
}

describe.each([
  ['that type', () => Charge.match(wire)],
  ['that type, compiled', compiled],
  ['that type, after its context was read', () => [compiled()].find((match) => match.context)],
  ['a merge', () => Charge.merge({ amount: 1200 }, { note: 'hi' })],
  ['a contract', () => contract('Pay', { input: t.null(), output: Charge }).run(null, () => wire)],
  ['a client', () => answerOf(200, Charge, wire)],
  ['that type, named', () => Charge.named('Charge').match(wire)],
  ['a sum that holds it', () => Charge.or(t.null()).match(wire)],
  ['a larger struct', () => Charge.extend({ id: t.integer() }).match({ ...wire, id: 1 })],
  ['a twin', () => charge().match(wire)],
  ['a type that maps nothing', () => t.struct({ amount: t.number(), memo: t.string() }).match(wire)],
  [
    'a type that maps to the wire form',
    () => t.struct({ amount: t.string().map(Number, String), memo: t.string() }).match({ ...wire, amount: '12' }),
  ],
  ['an encoding', () => Charge.encode(value)],
])('a valid match of %s is mapped once', (_, make) => {
  test('as a result', async () => {
    expect((await runWith({ B: { output: Charge, call: make } })).match.value.B).toEqual(value)
  })

  test('as an input', async () => {
    const { match } = await runWith({ A: { call: ({ input }) => input } }, { input: Charge }, { input: await make() })
    expect(match.value.A).toEqual(value)
  })
})

describe('a value', () => {
  const runValue = (given, input = Charge) =>
    runWith({ A: { call: ({ input }) => input } }, { input }, { value: given })

  test('is not mapped again, and is stored in its wire form', async () => {
    const { match, sagas, subject } = await runValue({ ...value, undeclared: 1 })
    expect([match.value.A, (await sagas.history(subject))[0].input]).toEqual([value, wire])
  })

  test.each([
    ['that does not fit', { amount: 1200, note: 5 }, Charge],
    ['that would not come back', 500, t.integer().map((n) => n * 100)],
  ])('%s is our own fault', async (_, given, input) => {
    const { match, log } = await runValue(given, input)
    expect([match.valid, match.stage, match.status, log]).toEqual([false, 'input', 500, []])
  })
})

test('a failed match as the input starts nothing', async () => {
  const { match, log } = await runWith({}, { input: Charge.partial() }, { input: Charge.match(5) })
  expect([codes(match), log]).toEqual([['invalid_type'], []])
})

describe.each([401, 402, 403, 408, 429, 500, 503])("a client's declared %i is never done", (status) => {
  test.each([undefined, t.unknown()])('by a call', async (output) => {
    const { match, log } = await runWith({ B: { output, call: () => answerOf(status) } })
    expect(match).toMatchObject({ step: 'B', stage: 'output', errors: [{ code: 'error_status', params: { status } }] })
    expect(log).toEqual(['call A', 'call B', 'undo B', 'undo A'])
  })

  test('by an undo, nor an answer of applied', async () => {
    const A = { undo: () => answerOf(status), applied: () => answerOf(status, t.boolean(), false) }
    expect(codes((await runWith({ A, B: { call: refuse } })).match)).toEqual([
      'declined',
      'undo_failed',
      'error_status',
    ])
  })
})

test.each([
  [503, ['declined', 'undo_failed', 'error_status']],
  [404, ['declined']],
])("an undo that returns fetch's own %i is judged as a client's is", async (status, expected) => {
  const A = { undo: () => new Response(null, { status }) }
  expect(codes((await runWith({ A, B: { call: refuse } })).match)).toEqual(expected)
})

test.each([201, 404, 409])('a declared %i is done', async (status) => {
  const { match } = await runWith({
    A: { call: () => answerOf(status), undo: () => answerOf(status) },
    B: { call: refuse },
  })
  expect([codes(match), match.step]).toEqual([['declined'], 'B'])
})

describe("an inner run's failure", () => {
  const inner = (steps) => async () => (await runWith(steps)).match

  async function lost() {
    const stop = gate()
    const { Ship } = logged({ A: { call: () => stop.pass() } })
    const sagas = await open(await server.createDatabase(), [Ship], { leaseMs: 1000 })
    const running = sagas.run(Ship, { subject: 'inner', input: 1 })
    await stop.reached
    await sagas.close()
    return running
  }

  test.each([
    ['broken_state', inner({ A: { applied: () => false } })],
    ['undo_failed', inner({ A: { undo: refuse }, B: { call: refuse } })],
    ['past_pivot', inner({ A: { pivot: true }, B: { call: refuse } })],
    ['lease_lost', lost],
  ])('with %s is in doubt, so it is undone', async (code, call) => {
    const { match, log } = await runWith({ B: { call } })
    expect([codes(match).includes(code), log]).toEqual([true, ['call A', 'call B', 'undo B', 'undo A']])
  })

  test('that was rolled back is a refusal', async () => {
    expect((await runWith({ B: { call: inner({ B: { call: refuse } }) } })).log).toEqual(['call A', 'call B', 'undo A'])
  })
})

describe('a step that repeats the key of an inner run that is still open', () => {
  /** Starts the inner run as a call before a crash would have, and lets it go on once the step has met its lock. */
  async function nest(steps, step = {}) {
    const stop = gate()
    const { Ship: Inner, log: innerLog } = logged({ ...steps, A: { call: () => stop.pass(), ...steps.A } })
    const inner = await open(server.url, [Inner])
    const options = { subject: randomUUID(), input: 1, idempotencyKey: 'key' }
    const first = inner.run(Inner, options)
    await stop.reached
    const call = async () => {
      const locked = await inner.run(Inner, options)
      expect(codes(locked)).toEqual(['pipeline_locked'])
      if (!step.timeoutMs) stop.open()
      return locked
    }
    const { match, log } = await runWith({ B: { call, ...step } })
    stop.open()
    return { match, log, innerLog, first: await first }
  }

  test('gets its results', async () => {
    const { match, log, innerLog, first } = await nest({})
    expect([match.value.B, log]).toEqual([first.value, innerLog])
  })

  test('is refused if it is rolled back', async () => {
    const { match, log, first } = await nest({ B: { call: refuse } })
    expect([codes(match), log]).toEqual([codes(first), ['call A', 'call B', 'undo A']])
  })

  test('is in doubt if it gets stuck', async () => {
    const { match, log } = await nest({ A: { pivot: true }, B: { call: refuse } })
    expect([codes(match).includes('past_pivot'), log]).toEqual([true, ['call A', 'call B', 'undo B', 'undo A']])
  })

  test('waits no longer than its timeoutMs', async () => {
    const { match, log } = await nest({}, { timeoutMs: 300 })
    expect([codes(match), log]).toEqual([['step_timeout'], ['call A', 'call B', 'undo B', 'undo A']])
  })
})

describe('a secret that is echoed shows nowhere', () => {
  const Card = t
    .string()
    .map((text) => text.replaceAll(' ', ''), String)
    .meta({ sensitive: true })
  const options = { input: t.struct({ card: Card }) }
  const given = { input: { card: '4111 2222 3333' } }

  test.each([
    ['in a result', { B: { call: ({ input }) => ({ paidWith: input.card }) } }],
    ['in what was thrown', { B: { call: ({ input }) => throwing(new Error(`Bad card ${input.card}`))() } }],
    ['in params', { B: { call: ({ input, failure }) => failure('declined', { card: input.card }) } }],
    ['in a try', { B: { retry: { tries: 2, pauseMs: 0 }, call: ({ input }) => throwing(input.card)() } }],
    ['by an undo', { A: { undo: ({ input }) => throwing(new Error(input.card))() }, B: { call: refuse } }],
  ])('%s', async (_, steps) => {
    const { sagas, subject } = await runWith(steps, options, given)
    await sagas.retryUndo(subject)
    const operator = await open(server.url, [])
    const shown = [await operator.history(subject), await operator.status(subject), await operator.stuck()]
    expect(JSON.stringify(shown)).not.toContain('22223333')
  })
})
