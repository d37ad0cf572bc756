// Time-outs, retries, cancel, pivots and resume.
import { setTimeout as sleep } from 'node:timers/promises'
import { contract, t } from 'blood-contracts'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { abandon, codes, expireLeases, gate, open, story, throwing, until, usePostgres } from './support/setup.js'
import { logged, never, order, refuse, untilAborted } from './support/steps.js'

const server = usePostgres()
const boom = throwing(new Error('boom'))

async function setUp(steps, options = {}, settings = {}) {
  const database = await server.createDatabase()
  const { Ship, log } = logged(steps, { undoRetry: { pauseMs: 0 }, ...options })
  const sagas = await open(database, [Ship], settings)
  const reaches = (state) => until(async () => (await sagas.status('order')).state === state)
  return { database, Ship, log, sagas, reaches, run: () => sagas.run(Ship, order) }
}

describe('timeoutMs', () => {
  test('aborts a call, which counts as having thrown, and its undo gets a fresh signal', async () => {
    const [call, undo] = [vi.fn(never), vi.fn(({ signal }) => signal.throwIfAborted())]
    const { run, log } = await setUp({ B: { call, undo, timeoutMs: 20 } }, { timeoutMs: 60_000 })
    const match = await run()
    expect(match).toMatchObject({
      type: 'ExceptionCaught',
      stage: 'call',
      step: 'B',
      exception: { name: 'TimeoutError' },
    })
    expect(match.errors).toEqual([{ path: [], code: 'step_timeout', params: { step: 'B' } }])
    expect([call.mock.calls[0][0].signal.reason, log]).toEqual([
      match.exception,
      ['call A', 'call B', 'undo B', 'undo A'],
    ])
  })

  test.each([
    ['undo', { A: { undo: untilAborted }, B: { call: refuse } }, ['declined', 'undo_failed', 'step_timeout']],
    ['applied', { A: { applied: never } }, ['broken_state', 'step_timeout']],
  ])("of the saga bounds a step's %s", async (_, steps, expected) => {
    expect(codes(await (await setUp(steps, { timeoutMs: 20 })).run())).toEqual(expected)
  })
})

describe('retry', () => {
  const retry = { tries: 3, pauseMs: 0 }
  const Remote = contract('Remote', { input: t.null(), output: t.string() })

  test.each([
    ['threw', boom],
    ['timed out', never],
    ['failed at stage call', () => Remote.run(null, (_, { failure }) => failure('timeout'))],
  ])('repeats what %s, with the same key', async (_, fail) => {
    const call = vi.fn(() => 'done').mockImplementationOnce(fail)
    const { run, sagas } = await setUp({ B: { call, retry, timeoutMs: 50 } })
    expect((await run()).value.B).toBe('done')
    expect(call.mock.calls[1][0].key).toBe(call.mock.calls[0][0].key)
    expect((await story(sagas, 'order')).slice(3, 7)).toEqual([
      'attempted B',
      'call_failed B',
      'attempted B',
      'succeeded B',
    ])
  })

  test.each([
    ['a refusal', { call: refuse }, ['call B']],
    ['a broken output', { output: t.integer() }, ['call B', 'undo B']],
    ['more than its tries', { call: boom }, ['call B', 'call B', 'call B', 'undo B']],
    [
      'a refusal after a throw, which leaves the step in doubt',
      { call: vi.fn(refuse).mockImplementationOnce(boom) },
      ['call B', 'call B', 'undo B'],
    ],
    ['what a step has turned off', { call: boom, retry: { tries: 1 } }, ['call B', 'undo B']],
  ])('does not repeat %s', async (_, B, expected) => {
    const { run, log } = await setUp({ B }, { retry })
    expect([(await run()).valid, log]).toEqual([false, ['call A', ...expected, 'undo A']])
  })

  test('pauses longer each time, up to maxPauseMs', async () => {
    const { run, sagas } = await setUp({ A: { call: boom, retry: { tries: 14, pauseMs: 20, maxPauseMs: 50 } } })
    await run()
    const times = (await sagas.history('order'))
      .filter(({ type }) => type === 'attempted')
      .map(({ at }) => at.getTime())
    const least = [20, 40, ...Array(11).fill(50)]
    expect(times.slice(1).map((time, index) => Math.min(time - times[index] + 2, least[index]))).toEqual(least)
  })

  test('undoRetry sets the tries of an undo', async () => {
    const undo = vi.fn(boom)
    await (await setUp({ A: { undo, undoRetry: { tries: 5, pauseMs: 0 } }, B: { call: refuse } })).run()
    expect(undo).toHaveBeenCalledTimes(5)
  })
})

describe('cancel', () => {
  test.each(['this process', 'one without the saga'])('from %s aborts the step and undoes the run', async (from) => {
    const undo = ({ signal }) => signal.throwIfAborted()
    const { database, sagas, run, log } = await setUp(
      { B: { call: untilAborted, undo, retry: { tries: 9 } } },
      {},
      { leaseMs: 600_000 },
    )
    const canceller = from === 'this process' ? sagas : await open(database, [])
    const running = run()
    await until(() => log.includes('call B'))
    const { run: id } = await sagas.status('order')
    expect([await canceller.cancel('order', { run: `${id}0` }), await canceller.cancel('other')]).toEqual([
      false,
      false,
    ])
    expect(await canceller.cancel('order', { run: id })).toBe(true)
    const match = await running
    expect([match.type, match.status, codes(match)]).toEqual(['PolicyFailure', 409, ['cancelled']])
    expect(log).toEqual(['call A', 'call B', 'undo B', 'undo A'])
    expect([codes((await sagas.status('order')).match), await canceller.cancel('order')]).toEqual([
      ['cancelled'],
      false,
    ])
  })

  test.each([
    ['a call', (pass) => ({ B: { call: pass } }), ['call B']],
    ['the call before a pivot', (pass) => ({ B: { call: pass }, C: { pivot: true } }), ['call B']],
    ['the last call', (pass) => ({ C: { call: pass } }), ['call B', 'call C', 'undo C']],
    [
      'a last check that holds',
      (pass) => ({ C: { applied: () => pass().then(() => true) } }),
      ['call B', 'call C', 'applied C', 'undo C'],
    ],
    [
      'a last check that fails',
      (pass) => ({ C: { applied: () => pass().then(() => false) } }),
      ['call B', 'call C', 'applied C', 'undo C'],
    ],
  ])('during %s holds, even before its owner has heard of it', async (_, stepsWith, middle) => {
    const stop = gate()
    const { database, run, log } = await setUp(stepsWith(() => stop.pass()))
    const other = await open(database, [])
    const running = run()
    await stop.reached
    expect([await other.cancel('order'), await other.cancel('order')]).toEqual([true, true])
    stop.open()
    expect([codes(await running), log]).toEqual([['cancelled'], ['call A', ...middle, 'undo B', 'undo A']])
  })

  test('waits for a call that ignores its signal, and undoes it with its result', async () => {
    const undo = vi.fn()
    const call = (tools) => untilAborted(tools).catch(() => sleep(100, 'paid'))
    const { sagas, run, log } = await setUp({ A: { call, undo } })
    const running = run()
    await until(() => log.length > 0)
    await sagas.cancel('order')
    await running
    expect(undo.mock.calls).toMatchObject([[{ result: 'paid' }]])
  })

  test.each([
    ['a call that never ends', { call: never }],
    ['the pause between tries', { call: boom, retry: { tries: 2, pauseMs: 3_600_000 } }],
  ])('does not wait for %s', async (_, A) => {
    const { sagas, run, log } = await setUp({ A }, {}, { leaseMs: 2000 })
    const running = run()
    await until(() => log.length > 0)
    await sagas.cancel('order')
    expect([codes(await running), log]).toEqual([['cancelled'], ['call A', 'undo A']])
  })

  test("of a crashed run has it undone, even with onCrash: 'resume'", async () => {
    const stop = gate()
    const { database, Ship, sagas, reaches } = await setUp({ B: { call: () => stop.pass() } }, { onCrash: 'resume' })
    await abandon(database, Ship, order, stop)
    expect(await sagas.cancel('order')).toBe(true)
    await reaches('rolled_back')
  })

  test('of a stuck run has it undone', async () => {
    const { sagas, run, reaches, log } = await setUp({ A: { applied: () => false } })
    await run()
    expect(await sagas.cancel('order')).toBe(true)
    await reaches('rolled_back')
    expect(log.slice(-3)).toEqual(['undo C', 'undo B', 'undo A'])
  })
})

describe('a pivot', () => {
  test.each([
    ['a later refusal', { C: { call: refuse } }, ['declined', 'past_pivot'], 'C'],
    ['a later throw', { C: { call: boom } }, ['exception', 'past_pivot'], 'C'],
    ['its own throw', { B: { pivot: true, call: boom } }, ['exception', 'past_pivot'], 'B'],
    [
      'its own broken output',
      { B: { pivot: true, output: t.integer(), applied: () => true } },
      ['invalid_type', 'past_pivot'],
      'B',
    ],
  ])('is not undone after %s, by anything', async (_, steps, expected, step) => {
    const { sagas, run, log } = await setUp({ B: { pivot: true }, ...steps })
    const match = await run()
    expect([codes(match), match.status, match.step]).toEqual([expected, 500, step])
    expect([codes(await sagas.retryUndo('order')), await sagas.cancel('order')]).toEqual([['past_pivot'], false])
    expect(await sagas.stuck()).toMatchObject([{ reason: 'past_pivot', step, errors: [{ code: expected[0] }] }])
    expect([codes((await sagas.status('order')).match), log.filter((line) => line.startsWith('undo'))]).toEqual([
      expected,
      [],
    ])
  })

  test.each([
    ['refuses', { call: refuse }],
    ['throws, and is not applied', { call: boom, applied: () => false }],
  ])('that %s lets the run be undone', async (_, B) => {
    const { run, log } = await setUp({ B: { pivot: true, ...B } })
    expect([codes(await run()).length, log.filter((line) => line.startsWith('undo'))]).toEqual([1, ['undo A']])
  })

  test.each(['B', 'C'])('cannot be cancelled in %s, and resumes after a crash there', async (step) => {
    const stop = gate()
    const steps = { B: { pivot: true } }
    steps[step] = { ...steps[step], call: () => stop.pass() }
    const { database, sagas, run } = await setUp(steps)
    const running = run()
    await stop.reached
    expect(await sagas.cancel('order')).toBe(false)
    await expireLeases(database)
    stop.open()
    await running
    expect(await sagas.recover()).toMatchObject([{ outcome: 'completed' }])
  })
})

describe('resume', () => {
  test('calls the failed step again with its key, until the run completes', async () => {
    const call = vi.fn().mockImplementationOnce(refuse).mockImplementationOnce(boom)
    const onStuck = vi.fn()
    const { sagas, run, log } = await setUp({ A: { pivot: true }, B: { call } }, {}, { onStuck })
    await run()
    const stuck = await sagas.stuck()
    expect(codes(await sagas.resume('order'))).toEqual(['exception', 'past_pivot'])
    expect(onStuck.mock.calls.flat()).toStrictEqual([...stuck, ...(await sagas.stuck())])
    expect([(await sagas.resume('order')).value, (await sagas.resume('order')).value]).toEqual([true, false])
    expect([log, new Set(call.mock.calls.map(([{ key }]) => key)).size]).toEqual([
      ['call A', 'call B', 'call B', 'call B', 'call C'],
      1,
    ])
  })

  test('repeats the last check of a run with a broken state', async () => {
    const { sagas, run, log } = await setUp({ A: { applied: vi.fn(() => true).mockReturnValueOnce(false) } })
    await run()
    expect([(await sagas.resume('order')).value, log.slice(3)]).toEqual([true, ['applied A', 'applied A']])
  })

  test('refuses a run that may have undone something, or is under way', async () => {
    const stop = gate()
    const { sagas, run } = await setUp({
      A: { undo: boom },
      B: { call: (tools) => stop.pass().then(() => refuse(tools)) },
    })
    const running = run()
    await stop.reached
    expect(codes(await sagas.resume('order'))).toEqual(['pipeline_locked'])
    stop.open()
    await running
    expect(codes(await sagas.resume('order'))).toEqual(['needs_manual_recovery'])
    expect(await sagas.stuck()).toMatchObject([{ reason: 'undo_failed' }])
  })
})

test('an onStuck that fails changes nothing', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const { run } = await setUp({ A: { applied: () => false } }, {}, { onStuck: async () => boom() })
  expect(codes(await run())).toEqual(['broken_state'])
  await until(() => warn.mock.calls.length === 1)
})
