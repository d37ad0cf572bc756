import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import { describe, expect, test, vi } from 'vitest'
import { awkward, expectToComeBack } from './support/awkward.js'
import { codes, open, usePostgres } from './support/setup.js'

const server = usePostgres()

test('dates, bigints and any string come back from storage equal', () => expectToComeBack(server.url))

test('subjects that differ only in an awkward character are different subjects', async () => {
  const Note = saga('Note', { input: t.string() }).step('A', { call: () => {} })
  const sagas = await open(server.url, [Note])
  const subjects = [...awkward, '\\u0000', '\ud801', '\ufffd', 'a', 'A', '\u0001'.repeat(400), '\ud800'.repeat(400)]
  for (const subject of subjects) await sagas.run(Note, { subject, input: subject })
  for (const subject of subjects) {
    expect((await sagas.history(subject)).flatMap(({ input }) => input ?? [])).toEqual([subject])
  }
})

describe('what would not come back', () => {
  const cyclic = {}
  Object.assign(cyclic, { cyclic })

  test.each([
    ['a map without encode', t.integer().map((n) => n * 100), 5],
    ['a wrong encode', t.integer().map((n) => n * 100, Number), 5],
    ['a date in an open type', t.struct({ extra: t.unknown() }), { extra: new Date(0) }],
    ['an instance', t.instance(URL), new URL('http://127.0.0.1/')],
  ])('is refused as an input before any step, as our own fault: %s', async (_, type, input) => {
    const call = vi.fn()
    const Ship = saga('Ship', { input: type }).step('A', { call })
    const sagas = await open(server.url, [Ship])
    const match = await sagas.run(Ship, { subject: 'input', input })
    expect(match).toMatchObject({ status: 500, stage: 'input', errors: [{ code: 'not_reversible' }] })
    expect([call.mock.calls, await sagas.history('input')]).toEqual([[], []])
  })

  test.each([
    ['a map without encode', t.integer().map((n) => n * 100), 5, 'not_reversible'],
    ['a date without output', undefined, { at: new Date(0) }, 'invalid_type'],
    ['a bigint without output', undefined, 5n, 'invalid_type'],
    ['NaN', undefined, Number.NaN, 'invalid_type'],
    ['a Map', undefined, new Map([[1, 2]]), 'invalid_type'],
    ['a function', undefined, { run() {} }, 'invalid_type'],
    ['a cycle', undefined, cyclic, 'too_deep'],
    ['over a mebibyte', t.string(), 'x'.repeat(2 ** 20), 'too_long'],
  ])('is undone as a result: %s', async (_, output, result, code) => {
    const undo = vi.fn()
    const Ship = saga('Ship', { input: t.null() }).step('A', { output, call: () => result, undo })
    const match = await (await open(server.url, [Ship])).run(Ship, { subject: 'result', input: null })
    expect([codes(match), match.stage, match.step, undo.mock.calls.length]).toEqual([[code], 'output', 'A', 1])
  })

  test.each([
    [new Date(0), []],
    [{ total: 5n }, []],
    [{ seen: new Set() }, ['seen']],
    [[Number.NaN], [0]],
    [new URL('http://127.0.0.1/'), []],
  ])('names output as the cure for the result %o, also in the history', async (result, path) => {
    const Ship = saga('Ship', { input: t.null() }).step('A', { call: () => result })
    const sagas = await open(server.url, [Ship])
    for (const match of [await sagas.run(Ship, { subject: 'hint', input: null }), (await sagas.status('hint')).match]) {
      expect(match).toMatchObject({
        errors: [{ path, code: 'invalid_type', params: { expected: 'json' } }],
        messages: [expect.stringContaining('unless the step has an `output` type')],
      })
    }
  })

  test("an input over a mebibyte is the caller's fault", async () => {
    const Ship = saga('Ship', { input: t.string() }).step('A', { call: ({ input }) => input.length })
    const sagas = await open(server.url, [Ship])
    const match = await sagas.run(Ship, { subject: 'size', input: 'x'.repeat(2 ** 20 - 1) })
    expect([codes(match), match.status]).toEqual([['too_long'], undefined])
    expect((await sagas.run(Ship, { subject: 'size', input: 'x'.repeat(2 ** 20 - 2) })).value).toEqual({
      A: 2 ** 20 - 2,
    })
  })
})

describe('history', () => {
  const secret = t.string().meta({ sensitive: true })
  const define = (hidden) =>
    saga('Pay', {
      input: t.struct({ cards: t.array(t.struct({ number: hidden.from('no'), brand: t.string() })) }),
    }).step('Charge', { output: t.struct({ id: t.bigint(), token: hidden }), call: () => ({ id: 7n, token: 'tok_1' }) })
  const input = { cards: [{ no: '4111', brand: 'visa' }] }
  const shown = async (sagas, subject) => (await sagas.history(subject)).flatMap((e) => e.input ?? e.result ?? [])
  const masked = [{ cards: [{ no: '[masked]', brand: 'visa' }] }, { id: '7', token: '[masked]' }]

  test('shows each event with its time, and masks sensitive fields', async () => {
    const Pay = define(secret)
    const sagas = await open(server.url, [Pay])
    const before = Date.now()
    expect((await sagas.run(Pay, { subject: 'mask', input })).value).toEqual({ Charge: { id: 7n, token: 'tok_1' } })
    const history = await sagas.history('mask')
    const common = { run: history[0].run, saga: 'Pay', at: expect.any(Date) }
    expect(history).toStrictEqual([
      { ...common, type: 'started', input: masked[0] },
      { ...common, type: 'attempted', step: 'Charge', key: expect.any(String) },
      { ...common, type: 'succeeded', step: 'Charge', result: masked[1] },
      { ...common, type: 'completed' },
    ])
    const times = [before, ...history.map(({ at }) => at.getTime()), Date.now()]
    expect(times).toEqual(times.toSorted())
  })

  test('masks them for a process that does not know the saga, or knows it otherwise', async () => {
    const Pay = define(secret)
    await (await open(server.url, [Pay])).run(Pay, { subject: 'elsewhere', input })
    expect(await shown(await open(server.url, []), 'elsewhere')).toEqual(masked)
    expect(await shown(await open(server.url, [define(t.string())]), 'elsewhere')).toEqual(masked)
  })

  test('masks a field that has become sensitive since', async () => {
    const Pay = define(t.string())
    await (await open(server.url, [Pay])).run(Pay, { subject: 'since', input })
    expect(await shown(await open(server.url, [define(secret)]), 'since')).toEqual(masked)
  })
})
