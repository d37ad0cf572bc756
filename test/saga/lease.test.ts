import { setTimeout as sleep } from 'node:timers/promises'
import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { sql } from '../support/postgres.js'
import { abandon, codes, expireLeases, gate, open, story, until, usePostgres } from './support/setup.js'

const server = usePostgres()
const run = { subject: 'parcel', input: null }
const twoSteps = (call, next = vi.fn()) =>
  saga('Ship', { input: t.null() }).step('A', { call }).step('B', { call: next })
const WHOLE = ['started', 'attempted A', 'succeeded A', 'attempted B', 'succeeded B', 'completed']

/** A real pool, with something between it and the sagas. */
function poolWith(url, intercept) {
  const pool = new pg.Pool({ connectionString: url })
  const query = pool.query.bind(pool)
  onTestFinished(() => pool.end())
  return Object.assign(pool, { query: (config) => intercept(config, () => query(config)) })
}

const isWrite = ({ text }) => text.includes('insert into blood_contracts.events')

test('a step may outlast the lease, which is renewed, and holds no connection meanwhile', async () => {
  const database = await server.createDatabase()
  const [pool, stop] = [poolWith(database, (_, send) => send()), gate()]
  const Ship = twoSteps(() => stop.pass())
  const [sagas, rival] = [await open(pool, [Ship], { leaseMs: 2000 }), await open(database, [Ship])]
  const running = sagas.run(Ship, run)
  await stop.reached
  await until(() => pool.idleCount === pool.totalCount)
  expect(await sql(database, "select from pg_stat_activity where state like 'idle in transaction%'")).toEqual([])
  await sleep(2500)
  expect(await rival.recover()).toEqual([])
  stop.open()
  expect((await running).valid).toBe(true)
})

test('a refused renewal aborts the signal, and the run does not wait for a call that ignores it', async () => {
  const database = await server.createDatabase()
  const [stop, next] = [gate(), vi.fn()]
  const Ship = twoSteps(({ signal }) => stop.pass(signal), next)
  const running = (await open(database, [Ship], { leaseMs: 2000 })).run(Ship, run)
  const signal = await stop.reached
  await sql(database, "update blood_contracts.open_runs set owner = gen_random_uuid(), lease_until = 'infinity'")
  expect(await running).toMatchObject({ type: 'PolicyFailure', status: 500, errors: [{ code: 'lease_lost' }] })
  expect([signal.aborted, next.mock.calls]).toEqual([true, []])
})

test('an old owner cannot write while the new one holds the run', async () => {
  const database = await server.createDatabase()
  const [first, second] = [gate(), gate()]
  const define = (stop) => saga('Ship', { input: t.null(), onCrash: 'resume' }).step('A', { call: () => stop.pass() })
  const Old = define(first)
  const [old, heir] = [await open(database, [Old]), await open(database, [define(second)])]
  const running = old.run(Old, run)
  await first.reached
  await expireLeases(database)
  const recovering = heir.recover()
  await second.reached
  first.open('old')
  expect(codes(await running)).toEqual(['lease_lost'])
  second.open('new')
  expect(await recovering).toMatchObject([{ outcome: 'completed' }])
  expect((await heir.history('parcel')).flatMap(({ result }) => result ?? [])).toEqual(['new'])
})

test('a run of n steps takes n + 1 statements', async () => {
  const sent = vi.fn((_, send) => send())
  const Ship = twoSteps(() => {})
  const sagas = await open(poolWith(await server.createDatabase(), sent), [Ship], { leaseMs: 600_000 })
  sent.mockClear()
  await sagas.run(Ship, run)
  expect(sent).toHaveBeenCalledTimes(3)
})

describe('a connection that fails', () => {
  test.each(['before', 'after'])('%s each commit changes nothing', async (when) => {
    let writes = 0
    const pool = poolWith(await server.createDatabase(), async (config, send) => {
      if (!isWrite(config) || ++writes % 2 === 0) return send()
      if (when === 'after') await send()
      throw new Error('Connection terminated unexpectedly')
    })
    const call = vi.fn()
    const Ship = twoSteps(call, call)
    const sagas = await open(pool, [Ship])
    expect((await sagas.run(Ship, run)).valid).toBe(true)
    expect([await story(sagas, 'parcel'), call.mock.calls.length, writes]).toEqual([WHOLE, 2, 6])
  })

  test.each(['error', 'next try'])('after a start never repeats the run, however late the %s comes', async (late) => {
    const [database, stall, call] = [await server.createDatabase(), gate(), vi.fn()]
    let writes = 0
    const pool = poolWith(database, async (config, send) => {
      const write = isWrite(config) ? ++writes : 0
      if (write === 2 && late === 'next try') await stall.pass()
      if (write !== 1) return send()
      await send()
      if (late === 'error') await stall.pass()
      throw new Error('Query read timeout')
    })
    const Ship = saga('Ship', { input: t.null(), onCrash: 'resume' }).step('A', { call }).step('B', { call })
    const sagas = await open(pool, [Ship], { leaseMs: 2000 })
    const running = sagas.run(Ship, run)
    await until(async () => (await story(sagas, 'parcel')).includes('completed'))
    stall.open()
    expect(await running).toMatchObject({ type: 'ExceptionCaught', exception: { message: 'Query read timeout' } })
    expect((await story(sagas, 'parcel')).filter((event) => event === 'started')).toHaveLength(1)
    expect(call).toHaveBeenCalledTimes(2)
  })

  test('by never answering ends the run with its lease', async () => {
    let isCut = false
    const pool = poolWith(await server.createDatabase(), (_, send) => (isCut ? new Promise(() => {}) : send()))
    const Ship = twoSteps(() => {
      isCut = true
    })
    expect(codes(await (await open(pool, [Ship], { leaseMs: 1000 })).run(Ship, run))).toEqual(['lease_lost'])
  })
})

test('without its database a process lives on, starts nothing, and recovers by itself afterwards', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const stop = gate()
  const call = vi.fn(() => stop.pass())
  const Ship = twoSteps(call)
  const sagas = await open(await server.createDatabase(), [Ship], { leaseMs: 2000 })
  const running = sagas.run(Ship, run)
  await stop.reached
  await server.halt()
  stop.open()
  const [lost, unstarted] = await Promise.all([running, sagas.run(Ship, { subject: 'other', input: null })])
  await until(() => warn.mock.calls.length > 0)
  await server.start()

  expect([codes(lost), lost.context.databaseError.code]).toEqual([['lease_lost'], 'ECONNREFUSED'])
  expect([unstarted.type, unstarted.exception.code]).toEqual(['ExceptionCaught', 'ECONNREFUSED'])
  await until(async () => (await story(sagas, 'parcel')).includes('rolled_back'))
  expect([call.mock.calls.length, warn.mock.calls.length]).toEqual([1, 1])
})

describe('close', () => {
  test('refuses new work, and waits for the runs in flight', async () => {
    const [database, stop] = [await server.createDatabase(), gate()]
    const Ship = twoSteps(() => stop.pass())
    const sagas = await open(database, [Ship])
    const running = [sagas.run(Ship, run), sagas.run(Ship, { subject: 'just begun', input: null })]
    const closed = vi.fn()
    const closing = sagas.close().then(closed)
    await expect(sagas.run(Ship, run)).rejects.toThrow('These sagas have been closed')
    await expect(sagas.stuck()).rejects.toThrow('These sagas have been closed')
    await stop.reached
    expect(closed).not.toHaveBeenCalled()
    stop.open()
    await closing
    expect((await Promise.all(running)).map(({ valid }) => valid)).toEqual([true, true])
    expect(await story(await open(database, []), 'parcel')).toEqual(WHOLE)
  })

  test('gives up a run that outlasts leaseMs, and leaves it to recovery', async () => {
    const [database, stop] = [await server.createDatabase(), gate()]
    const Ship = twoSteps(({ signal }) => stop.pass(signal))
    const sagas = await open(database, [Ship], { leaseMs: 1000 })
    const running = sagas.run(Ship, run)
    const signal = await stop.reached
    await sagas.close()
    expect([signal.aborted, codes(await running)]).toEqual([true, ['lease_lost']])
    await expireLeases(database)
    expect((await story(await open(database, [Ship]), 'parcel')).at(-1)).toBe('rolled_back')
  })

  test('does not wait for a statement that the database is holding up', async () => {
    const database = await server.createDatabase()
    const sagas = await open(database, [], { leaseMs: 200 })
    const blocker = new pg.Client(database)
    await blocker.connect()
    onTestFinished(() => blocker.end())
    await blocker.query('begin; lock table blood_contracts.open_runs')
    const listing = sagas.stuck().catch((error) => error)
    await until(async () => (await sql(database, 'select from pg_locks where not granted')).length > 0)
    await sagas.close()
    expect(await listing).toBeInstanceOf(Error)
  })

  test('waits for a recovery, which holds the opening up for only a while', async () => {
    const [database, crash, stop] = [await server.createDatabase(), gate(), gate()]
    const Ship = saga('Ship', { input: t.null() }).step('A', { call: () => crash.pass(), undo: () => stop.pass() })
    await abandon(database, Ship, run, crash)
    const closing = (await open(database, [Ship])).close()
    setTimeout(stop.open, 100)
    await closing
    expect((await story(await open(database, []), 'parcel')).at(-1)).toBe('rolled_back')
  })
})
