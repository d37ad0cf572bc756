// This version and the released code of 1.0.0 on one database.
import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import { describe, expect, onTestFinished, test } from 'vitest'
import * as released from '../fixtures/saga/release-1.0.0.js'
import { sql } from '../support/postgres.js'
import { faulting, isStart, startProxy } from './support/proxy.js'
import { codes, expireLeases, gate, open, story, usePostgres } from './support/setup.js'

const server = usePostgres()
const FOREVER = { before: new Date('3000-01-01') }

/** The same saga for either package. What its steps do follows from the subject, the first time. */
function define(library, database, { pivot, ...options } = {}) {
  const acts = []
  const crash = (subject) =>
    sql(database, 'update blood_contracts.open_runs set lease_until = now() where subject = $1', [subject])
  const hold = gate()
  const input = library.t.struct({ cents: library.t.bigint() })
  const Ship = library
    .saga('Ship', { input, ...options })
    .step('Register', {
      output: library.t.date(),
      call: () => new Date(0),
      undo: ({ subject, input, result }) => void acts.push([subject, input, result]),
      applied: ({ subject }) => !subject.startsWith('stuck'),
    })
    .step('Pay', {
      ...(pivot && { pivot }),
      call: async ({ subject, failure, env }) => {
        if (subject.startsWith('refused')) return failure('declined', { limit: 5 })
        if (subject.startsWith('crashed') && !env.isSound) await crash(subject)
        if (subject.startsWith('held')) await hold.pass()
      },
      undo: () => {},
    })
  return { Ship, acts, hold }
}

async function start(library, database, options?, settings = {}) {
  const defined = define(library, database, options)
  const sagas = await library.openSagas({ sagas: [defined.Ship], database, leaseMs: 600_000, ...settings })
  onTestFinished(() => sagas.close())
  const run = (subject, more = {}) => sagas.run(defined.Ship, { subject, input: { cents: '7' }, ...more })
  return { ...defined, sagas, run }
}

const current = { t, saga, openSagas }
const SUBJECTS = ['done', 'refused', 'stuck', 'stuck, then released', 'crashed']
const historiesIn = ({ sagas }) => Promise.all(SUBJECTS.map((subject) => sagas.history(subject)))

describe.each([
  ['this version reads and finishes what 1.0.0 has left', released, current],
  ['1.0.0 reads and finishes what this version has left', current, released],
])('%s', (_, first, second) => {
  test('ended, stuck and crashed runs', async () => {
    const database = await server.createDatabase()
    const writer = await start(first, database)
    for (const subject of SUBJECTS) await writer.run(subject)
    await writer.sagas.release('stuck, then released')
    const [histories, stuck] = [await historiesIn(writer), await writer.sagas.stuck()]
    await writer.sagas.close()

    const reader = await start(second, database)
    await reader.sagas.recover()
    expect((await historiesIn(reader)).map((events, index) => events.slice(0, histories[index].length))).toMatchObject(
      histories,
    )
    expect(await reader.sagas.stuck()).toEqual(stuck)
    expect((await reader.sagas.retryUndo('stuck')).value).toBe(true)
    expect(reader.acts).toEqual(['crashed', 'stuck'].map((subject) => [subject, { cents: 7n }, new Date(0)]))
    expect([(await reader.run('done')).valid, await reader.sagas.prune(FOREVER)]).toEqual([true, 6])
  })
})

test('status and list know the runs of 1.0.0', async () => {
  const database = await server.createDatabase()
  const old = await start(released, database)
  for (const subject of SUBJECTS.slice(0, 4)) await old.run(subject)
  await old.sagas.release('stuck, then released')
  const { sagas } = await start(current, database)
  expect((await sagas.list()).map(({ state }) => state)).toEqual(['completed', 'rolled_back', 'stuck', 'released'])
  expect((await sagas.status('done')).match.value).toEqual({ Register: new Date(0), Pay: undefined })
  expect((await sagas.status('refused')).match).toMatchObject({
    type: 'PolicyFailure',
    step: 'Pay',
    messages: ['declined'],
  })
})

describe('side by side', () => {
  test('a run of 1.0.0 goes on through the migration, and locks its subject for both', async () => {
    const database = await server.createDatabase()
    const old = await start(released, database)
    const running = old.run('held')
    await old.hold.reached
    const young = await start(current, database)
    expect(codes(await young.run('held', { idempotencyKey: 'k' }))).toEqual(['pipeline_locked'])
    old.hold.open()
    expect((await running).valid).toBe(true)
  })

  test("a cancel stops a run of 1.0.0, and 1.0.0 undoes it even with onCrash: 'resume'", async () => {
    const database = await server.createDatabase()
    const old = await start(released, database, { onCrash: 'resume' })
    const running = old.run('held')
    await old.hold.reached
    expect(await (await open(database, [])).cancel('held')).toBe(true)
    old.hold.open()
    expect(codes(await running)).toEqual(['lease_lost'])
    await expireLeases(database)
    expect(await old.sagas.recover()).toMatchObject([{ outcome: 'rolled_back' }])
  })

  test('a key holds when 1.0.0 has ended its run, and goes when 1.0.0 prunes that', async () => {
    const database = await server.createDatabase()
    const [young, old] = [
      await start(current, database),
      await start(released, database, { onCrash: 'resume' }, { env: { isSound: true } }),
    ]
    await young.run('crashed', { idempotencyKey: 'k' })
    await young.run('done', { idempotencyKey: 'k' })
    await old.sagas.recover()
    expect((await young.run('crashed', { idempotencyKey: 'k' })).valid).toBe(true)
    expect(await old.sagas.prune(FOREVER)).toBe(2)
    expect((await young.run('done', { idempotencyKey: 'k', input: { cents: '8' } })).valid).toBe(true)
    await young.sagas.prune(FOREVER)
    expect(await sql(database, 'select from blood_contracts.idempotency_keys')).toEqual([])
  })

  test.each([{ version: 2 }, { pivot: true }])('1.0.0 leaves a crashed run with %o alone', async (options) => {
    const database = await server.createDatabase()
    await (await start(current, database, options)).run('crashed')
    const old = await start(released, database)
    expect([await old.sagas.recover(), old.acts]).toEqual([[], []])
    expect(await old.sagas.stuck()).toMatchObject([{ subject: 'crashed', reason: 'unknown_saga' }])
    const young = await start(current, database, { onCrash: 'resume', ...options }, { env: { isSound: true } })
    expect((await young.sagas.status('crashed')).state).toBe('completed')
    expect((await old.sagas.history('crashed')).at(-1)).toMatchObject({ saga: 'Ship', type: 'completed' })
  })
})

test('under a role that cannot migrate, only idempotency keys fail, until the owner has', async () => {
  const database = await server.createDatabase()
  await start(released, database)
  await sql(
    database,
    `create role app login; grant usage on schema blood_contracts to app;
    grant select, insert, update, delete on all tables in schema blood_contracts to app`,
  )
  const proxy = await startProxy(database.replace('postgres@', 'app@'))
  onTestFinished(() => proxy.close())
  const { sagas, run, hold } = await start(current, proxy.url, { version: 2 })
  proxy.faultFor = faulting(isStart, 'late')
  expect((await run('done')).valid).toBe(true)
  await proxy.deliver()
  const running = run('held')
  await hold.reached
  expect(await sagas.cancel('held')).toBe(true)
  hold.open()
  expect(codes(await running)).toEqual(['cancelled'])
  expect((await sagas.list()).map(({ state }) => state)).toEqual(['completed', 'rolled_back'])
  expect(await sagas.prune(FOREVER)).toBe(2)

  const refused = await run('done', { idempotencyKey: 'k' })
  expect(refused.exception.message).toMatch(/idempotencyKey needs the migration .* format 2.* role app/)
  expect(await story(sagas, 'done')).toEqual([])
  await open(database, [])
  expect((await run('done', { idempotencyKey: 'k' })).valid).toBe(true)
})
