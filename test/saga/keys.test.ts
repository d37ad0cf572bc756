import { randomUUID } from 'node:crypto'
import { policy, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import { saga } from 'blood-contracts/saga'
import fc from 'fast-check'
import Fastify from 'fastify'
import { describe, expect, test, vi } from 'vitest'
import { abandon, codes, gate, open, throwing, until, usePostgres } from './support/setup.js'
import { logged, never, refuse } from './support/steps.js'

const server = usePostgres()
const keyed = (more = {}) => ({ subject: randomUUID(), input: 1, idempotencyKey: 'key', ...more })

test('a repeat gives the results again, as their types read them, and calls nothing', async () => {
  const { Ship, log } = logged({ A: { output: t.date(), call: () => new Date(5) }, B: { call: () => {} } })
  const [sagas, other, order] = [await open(server.url, [Ship]), await open(server.url, [Ship]), keyed()]
  const first = await sagas.run(Ship, order)
  await sagas.run(Ship, { ...order, idempotencyKey: 'a later run' })
  const again = await other.run(Ship, order)
  expect([again.type, again.value, log.length]).toStrictEqual(['Ship', first.value, 6])
})

describe('a repeat of a failed run answers as the first did', () => {
  const Funded = policy('Funded', { status: 402 })
    .validate((_, { errors }) => errors.add('poor', { at: ['card'], params: { missing: 5 }, tags: { retry: false } }))
    .messages({ en: { poor: 'Lacks {{missing}}.' }, de: { poor: 'Es fehlen {{missing}}.', other: 'Nie.' } })
  const Contact = t
    .email()
    .or(t.uuid())
    .messages({ de: { no_matches: 'Unbekannt.' } })

  test.each([
    ['a refusal', { call: ({ failure }) => failure('declined', { limit: 5 }) }],
    ["a policy's status and texts", { call: () => Funded.match({}) }],
    [
      'built-in texts',
      { call: () => t.struct({ n: t.integer().min(1000), s: t.string().min(2, 'Kurz.') }).match({ n: 1, s: '' }) },
    ],
    ["a sum's own text", { call: () => Contact.match('x') }],
    ['a cut list of errors', { call: () => t.array(t.string()).match(Array(500).fill(1)) }],
    ['a throw', { call: throwing(new Error('boom')) }],
    ['a broken output', { output: t.integer() }],
    ['a time-out', { call: never, timeoutMs: 10 }],
  ])('%s', async (_, B) => {
    const { Ship, log } = logged({ B })
    const [sagas, order] = [await open(server.url, [Ship]), keyed()]
    const first = await sagas.run(Ship, order)
    const calls = log.length
    const matches = [first, await sagas.run(Ship, order), (await sagas.status(order.subject)).match]
    const app = Fastify()
    await app.register(contracts)
    app.get('/:index', (request, reply) => reply.failure(matches[request.params.index]))
    const seen = await Promise.all(
      matches.map(async ({ type, step, stage, status, errors, messages, truncated }, index) => {
        const { statusCode, body } = await app.inject({ url: `/${index}`, headers: { 'accept-language': 'de' } })
        return { type, step, stage, status, errors, messages, truncated, statusCode, body }
      }),
    )
    expect([first.valid, seen, log.length]).toEqual([false, Array(3).fill(seen[0]), calls])
  })
})

test('a run that was undone after a crash is over, and its repeat says so', async () => {
  const [database, stop, order] = [await server.createDatabase(), gate(), keyed()]
  const { Ship } = logged({ B: { call: () => stop.pass() } })
  await abandon(database, Ship, order, stop)
  expect(codes(await (await open(database, [Ship])).run(Ship, order))).toEqual(['cancelled'])
})

test('while the run is open, run is locked out and start names it', async () => {
  const [stop, order] = [gate(), keyed()]
  const { Ship } = logged({ B: { call: () => stop.pass() } })
  const sagas = await open(server.url, [Ship])
  const { run } = (await sagas.start(Ship, order)).unpack()
  expect(codes(await sagas.run(Ship, order))).toEqual(['pipeline_locked'])
  expect((await sagas.start(Ship, order)).value).toEqual({ run })
  expect(codes(await sagas.start(Ship, { ...order, input: 2 }))).toEqual(['key_reused'])
  expect(codes(await sagas.start(Ship, { ...order, idempotencyKey: 'other' }))).toEqual(['pipeline_locked'])
  stop.open()
  await until(async () => (await sagas.status(order.subject)).state === 'completed')
  expect((await sagas.start(Ship, order)).value).toEqual({ run })
  // The key that was locked out has not been used up.
  expect((await sagas.start(Ship, { ...order, idempotencyKey: 'other', input: 2 })).value.run).not.toBe(run)
})

test('many calls with one key, in several processes, make one run', async () => {
  const { Ship, log } = logged({}, { steps: ['A'] })
  const [all, order] = [[await open(server.url, [Ship]), await open(server.url, [Ship])], keyed()]
  const matches = await Promise.all(Array.from({ length: 200 }, (_, index) => all[index % 2].run(Ship, order)))
  expect(matches.filter((match) => !match.valid && codes(match).join() !== 'pipeline_locked')).toEqual([])
  expect(log).toEqual(['call A'])
})

test('a key counts within its saga and subject, until prune', async () => {
  const [one, two] = [logged({}, { steps: ['A'] }), logged({ A: { call: refuse } }, { name: 'Other' })]
  const [sagas, order] = [await open(await server.createDatabase(), [one.Ship, two.Ship]), keyed()]
  await sagas.run(one.Ship, order)
  await sagas.run(one.Ship, keyed())
  expect(codes(await sagas.run(two.Ship, order))).toEqual(['declined'])
  await sagas.prune({ before: new Date('3000-01-01') })
  expect([(await sagas.run(one.Ship, { ...order, input: 2 })).valid, one.log.length]).toEqual([true, 3])
})

describe('the input', () => {
  test('is the same exactly if its JSON is, in any order of keys', async () => {
    const { Ship } = logged({}, { steps: ['A'] })
    const sagas = await open(server.url, [Ship])
    const reversed = (_, part) =>
      part && typeof part === 'object' && !Array.isArray(part)
        ? Object.fromEntries(Object.entries(part).reverse())
        : part
    const json = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.parse(JSON.stringify(value)))
    const property = fc.asyncProperty(json, json, async (input, other) => {
      const order = keyed({ input })
      await sagas.run(Ship, order)
      expect((await sagas.run(Ship, { ...order, input: JSON.parse(JSON.stringify(input, reversed)) })).valid).toBe(true)
      expect(await sagas.run(Ship, { ...order, input: [input, other] })).toMatchObject({
        status: 422,
        errors: [{ code: 'key_reused' }],
      })
    })
    await fc.assert(property, { seed: 14, numRuns: 40 })
  })

  test('is compared before its defaults', async () => {
    const { Ship, log } = logged({}, { input: t.struct({ id: t.uuid().default(() => randomUUID()) }) })
    const [sagas, order] = [await open(server.url, [Ship]), keyed({ input: {} })]
    await sagas.run(Ship, order)
    expect([(await sagas.run(Ship, order)).valid, log.length]).toEqual([true, 3])
  })

  test('is compared in its wire form, if it is a value', async () => {
    class Money {
      #cents
      constructor(cents) {
        this.#cents = cents
      }
      toJSON() {
        return this.#cents
      }
    }
    const Price = t.struct({
      price: t
        .integer()
        .map(
          (cents) => new Money(cents),
          (money) => money.toJSON(),
        )
        .from('cents'),
    })
    const { Ship, log } = logged({}, { input: Price })
    const [sagas, order] = [await open(server.url, [Ship]), keyed({ input: undefined })]
    expect((await sagas.run(Ship, { ...order, value: { price: new Money(5) } })).valid).toBe(true)
    expect([(await sagas.run(Ship, { ...order, input: { cents: 5 } })).valid, log.length]).toEqual([true, 3])
    expect(codes(await sagas.run(Ship, { ...order, value: { price: new Money(6) } }))).toEqual(['key_reused'])
  })

  test('records nothing if it is refused', async () => {
    const { Ship } = logged({}, { input: t.integer() })
    const [sagas, order] = [await open(server.url, [Ship]), keyed()]
    expect(codes(await sagas.run(Ship, { ...order, input: 'x' }))).toEqual(['invalid_type'])
    expect((await sagas.run(Ship, order)).valid).toBe(true)
  })

  test("is not refused at a repeat by a policy that objects to the first run's work", async () => {
    const call = vi.fn()
    const Fresh = policy('Fresh').validate(
      (_, { errors }) => void (call.mock.calls.length > 0 && errors.add('shipped')),
    )
    const Ship = saga('Ship', { input: t.integer().andThen(Fresh) }).step('A', { call })
    const [sagas, order] = [await open(server.url, [Ship]), keyed()]
    await sagas.run(Ship, order)
    expect((await sagas.run(Ship, order)).valid).toBe(true)
    expect(codes(await sagas.run(Ship, { ...order, idempotencyKey: 'new' }))).toEqual(['shipped'])
  })
})

test('a repeat after the saga has changed gives what was stored, with a warning for each result that does not fit', async () => {
  const Charge = t.struct({ at: t.date(), card: t.string().meta({ sensitive: true }) })
  const pay = () => ({ at: new Date(0), card: '4111' })
  const Old = saga('Changed', { input: t.integer() }).step('Pay', { output: Charge, call: pay })
  const New = saga('Changed', { input: t.integer(), version: 2 })
    .step('Pay', { output: Charge.extend({ fee: t.integer() }), call: never })
    .step('Mail', { call: never })
  const order = keyed()
  await (await open(server.url, [Old])).run(Old, order)
  const again = await (await open(server.url, [New])).run(New, order)
  expect(again.value).toStrictEqual({ Pay: { at: '1970-01-01T00:00:00.000Z', card: '4111' } })
  expect(again.warnings.map(({ path, code }) => [path, code])).toEqual([
    [['Pay', 'fee'], 'required'],
    [['Mail'], 'required'],
  ])
  const { match } = await (await open(server.url, [])).status(order.subject)
  expect(match.value.Pay.card).toBe('[masked]')
})

test('inputs differ in a field that their toJSON hides', async () => {
  const Pay = saga('Hidden', { input: t.struct({ card: t.string() }) }).step('A', { call: ({ input }) => input.card })
  const [sagas, order] = [await open(server.url, [Pay]), keyed()]
  const run = (card) => sagas.run(Pay, { ...order, input: { card, toJSON: () => ({}) } })
  expect([(await run('ann')).value, (await run('ann')).value]).toEqual([{ A: 'ann' }, { A: 'ann' }])
  expect(codes(await run('bob'))).toEqual(['key_reused'])
})

test('a repeated exception has the name and the message of the first', async () => {
  const { Ship } = logged({ B: { call: throwing(new RangeError('down')) } })
  const [sagas, order] = [await open(server.url, [Ship]), keyed()]
  await sagas.run(Ship, order)
  expect(String((await sagas.run(Ship, order)).exception)).toBe('RangeError: down')
})
