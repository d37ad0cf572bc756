import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { useChildren } from './support/children.js'
import { codes, expireLeases, gate, open, story, until, usePostgres } from './support/setup.js'
import { logged, order } from './support/steps.js'

const server = usePostgres()
const children = useChildren()

/** Leaves these runs crashed in step B. */
async function crash(database, subjects, options = {}) {
  const stop = gate()
  const { Ship, log } = logged({ B: { call: () => stop.pass() } }, options)
  const sagas = await open(database, [Ship])
  const runs = subjects.map((subject) => sagas.run(Ship, { subject, input: 1 }))
  await until(() => log.length === 2 * subjects.length)
  await expireLeases(database)
  stop.open()
  await Promise.all(runs)
  await sagas.close()
}

describe('a version', () => {
  const newer = { version: 2, onCrash: 'resume', steps: ['A', 'B', 'C', 'D'] }

  test('keeps a run from an older process, for one that has it', async () => {
    const database = await server.createDatabase()
    await crash(database, ['order'], newer)
    const old = logged({}, { onCrash: 'resume' })
    const sagas = await open(database, [old.Ship])
    expect([await sagas.recover(), codes(await sagas.resume('order')), old.log]).toEqual([
      [],
      ['needs_manual_recovery'],
      [],
    ])
    expect(await sagas.stuck()).toMatchObject([{ saga: 'Ship', reason: 'unknown_saga' }])
    const { Ship, log } = logged({}, { ...newer, version: 10 })
    expect([await (await open(database, [Ship])).stuck(), log]).toEqual([[], ['call B', 'call C', 'call D']])
  })

  test('passes to an older run that it takes forward', async () => {
    const [database, stop] = [await server.createDatabase(), gate()]
    await crash(database, ['order'])
    const opening = open(database, [logged({ D: { call: () => stop.pass() } }, newer).Ship])
    await stop.reached
    await expireLeases(database)
    stop.open()
    await (await opening).close()
    const sagas = await open(database, [logged().Ship])
    expect((await story(sagas, 'order')).at(-1)).toBe('attempted D')
  })
})

test.each([
  [true, 'completed'],
  [false, 'stuck'],
])('a crash in the last check of a saga with a step that has no undo finishes the check: %s', async (stands, state) => {
  const [database, stop] = [await server.createDatabase(), gate()]
  const { Ship, log } = logged({ A: { undo: null }, C: { applied: () => stop.pass().then(() => stands) } })
  const sagas = await open(database, [Ship])
  const running = sagas.run(Ship, order)
  await stop.reached
  await expireLeases(database)
  stop.open()
  await running
  await sagas.recover()
  expect([(await sagas.status('order')).state, log.slice(3)]).toEqual([state, ['applied C', 'applied C']])
})

test('recoveries that hang hold up neither their own saga nor another', async () => {
  const [database, stop] = [await server.createDatabase(), gate()]
  await crash(database, [...Array.from({ length: 20 }, (_, index) => `hangs ${index}`), 'of the same saga'])
  await crash(database, ['of another saga'], { name: 'Other' })
  const undo = vi.fn(({ subject }) => subject.startsWith('hangs') && stop.pass())
  const sagas = await open(database, [logged({ B: { undo } }).Ship, logged({}, { name: 'Other' }).Ship], {
    leaseMs: 2000,
  })
  onTestFinished(() => stop.open())
  await until(async () => (await sagas.list({ state: 'rolled_back' })).length === 2)
  expect([await sagas.recover(), undo.mock.calls.length]).toEqual([[], 21])
})

test('only the run that kills its process is given up on', { timeout: 240_000 }, async () => {
  const database = await server.createDatabase()
  const runs = ['a', 'b', 'c', 'd', 'e', 'f'].map((subject) => ({ subject }))
  const plan = { database, names: ['Ship'], onCrash: 'resume' }
  let ended = await children.run({ ...plan, runs, killAt: 'before call Pay' })
  while (ended.exit === 'SIGKILL') {
    await expireLeases(database)
    ended = await children.run({ ...plan, poison: 'c', delayMs: 100 })
  }
  const sagas = await open(database, [])
  expect(await sagas.stuck()).toMatchObject([{ subject: 'c', reason: 'keeps_crashing' }])
  expect(await sagas.list({ state: 'completed' })).toHaveLength(5)
})
