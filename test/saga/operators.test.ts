import { instrument, policy, t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { sql } from '../support/postgres.js'
import { abandon, codes, expireLeases, gate, open, story, throwing, usePostgres } from './support/setup.js'

const server = usePostgres()
const run = { subject: 'parcel', input: 1 }
const start = (options = {}) => saga('Ship', { input: t.integer(), ...options })

describe('a run whose undo has failed', () => {
  async function getStuck() {
    const undos = { A: vi.fn(), B: vi.fn(throwing(new Error('The carrier is down'))), C: vi.fn() }
    const Ship = start()
      .step('A', { call: () => 'a', undo: undos.A })
      .step('B', { call: () => 'b', undo: undos.B })
      .step('C', { call: throwing(new Error('No paper')), undo: undos.C })
    const sagas = await open(await server.createDatabase(), [Ship])
    await sagas.run(Ship, run)
    const counts = () => Object.values(undos).map((undo) => undo.mock.calls.length)
    return { sagas, Ship, undos, counts }
  }

  test('is listed, is left alone by recovery, and stays stuck until retryUndo succeeds', async () => {
    const { sagas, Ship, undos, counts } = await getStuck()
    const errors = [{ path: [], code: 'exception', message: 'Error: The carrier is down' }]
    const { run: id, at: since } = (await sagas.history('parcel')).at(-1)
    expect(await sagas.stuck()).toStrictEqual([
      { subject: 'parcel', saga: 'Ship', run: id, reason: 'undo_failed', step: 'B', errors, since },
    ])
    expect([await sagas.recover(), counts()]).toEqual([[], [0, 3, 1]])

    const failed = await sagas.retryUndo('parcel')
    expect([codes(failed), failed.status, failed.step]).toEqual([['undo_failed', 'exception'], 500, 'B'])
    expect(codes(await sagas.run(Ship, run))).toEqual(['needs_manual_recovery'])

    const stop = gate()
    undos.B.mockImplementation(() => stop.pass())
    const retry = sagas.retryUndo('parcel')
    await stop.reached
    expect([codes(await sagas.retryUndo('parcel')), await sagas.release('parcel')]).toEqual([
      ['pipeline_locked'],
      false,
    ])
    stop.open()
    expect([(await retry).value, counts(), await sagas.stuck()]).toEqual([true, [1, 7, 1], []])
    expect((await sagas.retryUndo('parcel')).value).toBe(false)
    expect(codes(await sagas.run(Ship, run))).toEqual(['exception'])
  })

  test('is freed by release, which undoes nothing', async () => {
    const { sagas, Ship, undos, counts } = await getStuck()
    expect([await sagas.release('parcel'), await sagas.release('parcel')]).toEqual([true, false])
    expect([await sagas.stuck(), counts()]).toEqual([[], [0, 3, 1]])
    expect((await story(sagas, 'parcel')).slice(-2)).toEqual(['stuck B', 'released'])
    undos.B.mockImplementation(() => {})
    expect(codes(await sagas.run(Ship, run))).toEqual(['exception'])
  })
})

test("a retryUndo that crashes is finished as an undo, even with onCrash: 'resume'", async () => {
  const database = await server.createDatabase()
  const stop = gate()
  const Ship = start({ onCrash: 'resume' })
    .step('A', { call: () => {}, undo: () => stop.pass() })
    .step('B', { call: () => {}, applied: () => false })
  const sagas = await open(database, [Ship])
  await sagas.run(Ship, run)
  const retry = sagas.retryUndo('parcel')
  await stop.reached
  await expireLeases(database)
  stop.open()
  expect(codes(await retry)).toEqual(['lease_lost'])
  expect(await sagas.recover()).toEqual([{ subject: 'parcel', saga: 'Ship', outcome: 'rolled_back' }])
})

test("a policy that objects to the run's own work does not keep it from being recovered", async () => {
  const [database, stop, registered] = [await server.createDatabase(), gate(), new Set()]
  const Fresh = policy('Fresh').validate((id, { errors }) => void (registered.has(id) && errors.add('registered')))
  const Ship = start({ input: t.integer().andThen(Fresh) }).step('A', {
    call: ({ input }) => registered.add(input) && stop.pass(),
    undo: ({ input }) => registered.delete(input),
  })
  await abandon(database, Ship, run, stop)
  expect([await (await open(database, [Ship])).stuck(), registered.size]).toEqual([[], 0])
})

describe('a run that crashed in its second step', () => {
  const step = (own = {}) => ({ call: vi.fn(() => 'text'), undo: vi.fn(), ...own })
  const define = (steps, options = {}) =>
    Object.entries(steps).reduce((built, [name, each]) => built.step(name, each), start(options))

  async function crash() {
    const [database, stop] = [await server.createDatabase(), gate()]
    await abandon(database, define({ A: step(), B: step({ call: () => stop.pass() }), C: step() }), run, stop)
    return database
  }

  test.each([
    ['a renamed step', { A: step(), Other: step() }, {}, 'B'],
    ['a removed step', { A: step() }, {}, 'B'],
    ['reordered steps', { B: step(), A: step() }, {}, 'A'],
    ['a step put in front', { New: step(), A: step(), B: step() }, { onCrash: 'resume' }, 'A'],
    ['an output that no longer fits', { A: step({ output: t.integer() }), B: step() }, {}, 'A'],
    ['an undo that is gone', { A: step({ undo: undefined }), B: step() }, {}, 'A'],
    ['an input that no longer fits', { A: step(), B: step() }, { input: t.string() }, undefined],
  ])('needs manual recovery after %s', async (_, steps, options, name) => {
    const database = await crash()
    const Changed = define(steps, options)
    const sagas = await open(database, [Changed])
    const [stuck] = await sagas.stuck()
    expect([stuck.reason, stuck.step]).toEqual(['definition_changed', name])
    expect(codes(await sagas.retryUndo('parcel'))).toEqual(['needs_manual_recovery'])
    expect(
      Object.values(steps).flatMap(({ call, undo }) => [call, undo ?? call].flatMap((fn) => fn.mock.calls)),
    ).toEqual([])

    const restored = await open(database, [define({ A: step(), B: step() })])
    expect((await restored.retryUndo('parcel')).value).toBe(true)
    expect((await story(restored, 'parcel')).slice(-2)).toEqual(['undone A', 'rolled_back'])
  })

  test('is resumed at opening with new later steps, and reported to instruments', async () => {
    const database = await crash()
    const listener = vi.fn()
    onTestFinished(instrument('Ship', listener))
    await open(database, [define({ A: step({ call: () => 'again' }), B: step(), New: step() }, { onCrash: 'resume' })])
    const value = { A: 'text', B: 'text', New: 'text' }
    expect(listener.mock.calls).toMatchObject([[{ outcome: 'Ship', input: 1, match: { value } }]])
  })

  test('is no success to the instruments when it is rolled back', async () => {
    const database = await crash()
    const listener = vi.fn()
    onTestFinished(instrument('Ship', listener))
    await open(database, [define({ A: step(), B: step() })])
    expect(listener.mock.calls).toMatchObject([[{ outcome: 'PolicyFailure' }]])
  })

  test('is still in doubt if the step refuses when it is resumed', async () => {
    const B = step({ call: ({ failure }) => failure('duplicate') })
    await open(await crash(), [define({ A: step(), B }, { onCrash: 'resume' })])
    expect(B.undo).toHaveBeenCalledOnce()
  })

  test('is listed by a process that lacks its saga, and left for one that has it', async () => {
    const database = await crash()
    const Other = saga('Other', { input: t.integer() }).step('A', step())
    const stranger = await open(database, [Other])
    expect(await stranger.stuck()).toMatchObject([{ subject: 'parcel', saga: 'Ship', reason: 'unknown_saga' }])
    expect(codes(await stranger.run(Other, run))).toEqual(['needs_manual_recovery'])
    expect(codes(await stranger.retryUndo('parcel'))).toEqual(['needs_manual_recovery'])
    await open(database, [define({ A: step(), B: step() })])
    expect([await stranger.stuck(), (await story(stranger, 'parcel')).at(-1)]).toEqual([[], 'rolled_back'])
  })

  test('can be released if its saga is gone for good', async () => {
    const sagas = await open(await crash(), [])
    expect([await sagas.release('parcel'), await sagas.stuck()]).toEqual([true, []])
  })
})

test('prune deletes the runs that ended before a time, however many, and no others', async () => {
  const database = await server.createDatabase()
  const stop = gate()
  const Ship = start().step('A', {
    call: ({ input }) => (input === 3 ? stop.pass() : 1),
    applied: ({ input }) => input !== 2,
  })
  const sagas = await open(database, [Ship])
  await Promise.all(Array.from({ length: 1005 }, (_, index) => sagas.run(Ship, { subject: `old ${index}`, input: 1 })))
  await sql(database, "update blood_contracts.ended_runs set ended_at = ended_at - interval '2 days'")
  await sagas.run(Ship, { subject: 'old 0', input: 1 })
  await sagas.run(Ship, { subject: 'stuck', input: 2 })
  const running = sagas.run(Ship, { subject: 'running', input: 3 })
  await stop.reached

  expect(await sagas.prune({ before: new Date(-8.64e15) })).toBe(0)
  expect(await sagas.prune({ before: new Date(Date.now() - 86_400_000) })).toBe(1005)
  expect(await story(sagas, 'old 0')).toEqual(['started', 'attempted A', 'succeeded A', 'completed'])
  expect(await sagas.prune({ before: new Date(8.64e15) })).toBe(1)
  expect(await sql(database, 'select count(distinct run)::int from blood_contracts.events')).toEqual([{ count: 2 }])
  stop.open()
  expect([(await running).valid, (await sagas.stuck()).length]).toEqual([true, 1])
})

test.each(['release', 'retryUndo', 'resume'])('%s refuses to be given a run, which it would ignore', async (method) => {
  const sagas = await open(server.url, [])
  await expect(sagas[method]('any', { run: '1' })).rejects.toThrow('Only cancel() takes a run')
})
