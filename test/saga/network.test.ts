import { setTimeout as sleep } from 'node:timers/promises'
import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { sql } from '../support/postgres.js'
import { faulting, isStart, startProxy } from './support/proxy.js'
import { abandon, codes, expireLeases, gate, open, story, until, usePostgres } from './support/setup.js'

const server = usePostgres()
const order = { subject: 'order', input: null }

async function behindProxy({ leaseMs = 4000, onCrash = 'resume', borrows = false } = {}) {
  const database = await server.createDatabase()
  const proxy = await startProxy(database)
  onTestFinished(() => proxy.close())
  const pool = borrows && new pg.Pool({ connectionString: proxy.url, max: 1 })
  if (pool) onTestFinished(() => pool.end())
  const [call, undo, applied] = [vi.fn(), vi.fn(), vi.fn(() => true)]
  const Pay = saga('Pay', { input: t.null(), onCrash }).step('Charge', { call, undo, applied })
  const sagas = await open(pool || proxy.url, [Pay], { leaseMs })
  const starts = async () => (await story(sagas, 'order')).filter((event) => event === 'started').length
  return { database, proxy, call, undo, applied, Pay, sagas, starts }
}

/** Makes each statement of this kind sleep, after it has changed its row. */
const slowDown = (database, event, table, seconds) =>
  sql(
    database,
    `create function nap() returns trigger language plpgsql as 'begin perform pg_sleep(${seconds}); return null; end';
    create trigger nap after ${event} on blood_contracts.${table} execute function nap()`,
  )

describe('a start that arrives late', () => {
  test('after its run has ended and been pruned starts nothing', async () => {
    const { database, proxy, call, Pay, sagas } = await behindProxy()
    proxy.faultFor = faulting(isStart, 'late')
    expect((await sagas.run(Pay, order)).valid).toBe(true)
    expect(await sagas.prune({ before: new Date('3000-01-01') })).toBe(1)
    await proxy.deliver()
    await expireLeases(database)
    expect([await sagas.recover(), await sagas.list(), call.mock.calls.length]).toEqual([[], [], 1])
  })

  test('after `run` has said that the subject is locked starts nothing', async () => {
    const { proxy, call, Pay, sagas, starts } = await behindProxy()
    const stop = gate()
    call.mockImplementation(() => stop.pass())
    const first = sagas.run(Pay, order)
    await stop.reached
    proxy.faultFor = faulting(isStart, 'late')
    expect(codes(await sagas.run(Pay, order))).toEqual(['pipeline_locked'])
    stop.open()
    await first
    await proxy.deliver()
    expect(await starts()).toBe(1)
  })

  test('and waits for the slow end of another run is taken back', async () => {
    const { database, proxy, call, Pay, sagas, starts } = await behindProxy()
    const stop = gate()
    call.mockImplementationOnce(() => stop.pass())
    const first = sagas.run(Pay, order)
    await stop.reached
    const ender = new pg.Client(database)
    await ender.connect()
    onTestFinished(() => ender.end())
    await ender.query('begin; delete from blood_contracts.open_runs')
    // The first try is in time, and waits. The others never arrive.
    proxy.faultFor = faulting(isStart, 'silent after', 'cut before', 'cut before')
    expect(codes(await sagas.run(Pay, order))).toEqual(['exception', 'lease_lost'])
    await ender.query('commit')
    await until(async () => (await sql(database, 'select from pg_locks where not granted')).length === 0)
    stop.open()
    await first
    expect(await starts()).toBe(0)
  })

  test('while recovery slowly ends the run of the first try pays once', async () => {
    const { database, proxy, call, Pay, sagas, starts } = await behindProxy({ leaseMs: 2000 })
    await slowDown(database, 'insert', 'ended_runs', 0.3)
    proxy.faultFor = faulting(isStart, 'cut after', 'silent', 'silent')
    const match = await sagas.run(Pay, order)
    expect([match.type, codes(match)]).toEqual(['ExceptionCaught', ['exception', 'lease_lost']])
    await until(
      async () => (await sql(database, "select from pg_stat_activity where wait_event = 'PgSleep'")).length > 0,
    )
    await proxy.deliver()
    await until(async () => (await sagas.status('order')).state === 'completed')
    expect([await starts(), call.mock.calls.length]).toEqual([1, 1])
  })
})

test('a start that never left says that no step ran', async () => {
  const { proxy, Pay, sagas } = await behindProxy()
  await proxy.close()
  proxy.close = () => {}
  await sagas.status('order').catch(() => {})
  expect(codes(await sagas.run(Pay, order))).toEqual(['exception'])
})

test('a start that waits its turn in a busy pool gets through', async () => {
  const database = await server.createDatabase()
  const pool = new pg.Pool({ connectionString: database, max: 1 })
  onTestFinished(() => pool.end())
  const Pay = saga('Pay', { input: t.null() }).step('Charge', { call: () => void pool.query('select pg_sleep(1.3)') })
  const sagas = await open(pool, [Pay], { leaseMs: 5000 })
  pool.query('select pg_sleep(1.3)')
  expect((await sagas.run(Pay, order)).valid).toBe(true)
})

describe.each([false, true])('a connection that falls silent (on a borrowed pool: %s)', (borrows) => {
  test('during a renewal costs the run nothing', async () => {
    const { proxy, call, Pay, sagas } = await behindProxy({ borrows, leaseMs: 3000 })
    const faults = ['silent']
    proxy.faultFor = (text) => (text.includes('owner = any ($2::uuid[]) and lease_until') ? faults.shift() : undefined)
    call.mockImplementation(() => sleep(3200))
    expect([(await sagas.run(Pay, order)).valid, faults]).toEqual([true, []])
  })

  test('does not stop recovery', async () => {
    const { database, proxy, call, Pay, sagas } = await behindProxy({ borrows, leaseMs: 1000 })
    const silenced = gate()
    proxy.faultFor = () => {
      proxy.faultFor = () => undefined
      silenced.pass()
      return 'silent'
    }
    await silenced.reached
    const stop = gate()
    call.mockImplementationOnce(() => stop.pass())
    await abandon(database, Pay, order, stop)
    await until(async () => (await sagas.status('order')).state === 'completed')
  })
})

test('when every connection is silent, every call ends', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const { proxy, Pay, sagas } = await behindProxy({ leaseMs: 1000 })
  proxy.faultFor = () => 'silent'
  const methods = ['status', 'history', 'cancel', 'resume', 'retryUndo', 'release']
  const calls = [...methods.map((name) => sagas[name]('order')), sagas.list(), sagas.stuck(), sagas.recover()]
  const settled = Promise.allSettled([...calls, sagas.prune({ before: new Date() })])
  expect(codes(await sagas.start(Pay, order))).toContain('exception')
  expect(new Set((await settled).map(({ status }) => status))).toEqual(new Set(['rejected']))
  await sagas.close()
})

test.each(['cancel', 'release', 'retryUndo', 'resume'])('a late %s does not hit the next run', async (method) => {
  const { database, proxy, applied, Pay, sagas } = await behindProxy()
  applied.mockReturnValue(false)
  await sagas.run(Pay, order)
  applied.mockReturnValue(true)
  proxy.faultFor = faulting((text) => text.includes('insert into'), 'late')
  await sagas[method]('order')
  await until(async () => !['stuck', 'undoing'].includes((await sagas.status('order')).state))
  applied.mockReturnValue(false)
  expect(codes(await sagas.run(Pay, order))).toEqual(['broken_state'])
  const history = await sagas.history('order')
  await proxy.deliver()
  await expireLeases(database)
  await sagas.recover()
  expect([await sagas.history('order'), (await sagas.status('order')).state]).toEqual([history, 'stuck'])
})
