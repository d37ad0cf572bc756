// The settings of a database, a role or a pooler that sagas must work under.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { freePort, sql, user } from '../support/postgres.js'
import { awkward, expectToComeBack } from './support/awkward.js'
import { abandon, expireLeases, forEachOf, gate, nameOf, open, story, until, usePostgres } from './support/setup.js'

const server = usePostgres()
const Ship = saga('Ship', { input: t.string() })
  .step('A', { call: ({ input }) => input })
  .step('B', { call: () => {} })
const subjects = Array.from({ length: 60 }, (_, index) => `parcel ${index}`)
const runAll = (sagas) =>
  Promise.all(subjects.map((subject) => sagas.run(Ship, { subject, input: '', idempotencyKey: 'k' })))

async function databaseWith(setting) {
  const database = await server.createDatabase()
  await sql(database, `alter database ${nameOf(database)} set ${setting}`)
  return database
}

test('what was committed before a call survives a crash of a database with synchronous_commit = off', async () => {
  const database = await databaseWith('synchronous_commit = off')
  // Without this the server would write its log within a fraction of a second anyway.
  await sql(server.url, "alter system set wal_writer_delay = '10s'")
  await server.restart()
  const stop = gate()
  const Pay = saga('Pay', { input: t.null() })
    .step('A', { call: () => {} })
    .step('B', { call: () => stop.pass() })
  const sagas = await open(database, [Pay])
  const running = sagas.run(Pay, { subject: 'order', input: null })
  await stop.reached
  await server.restart()
  expect(await story(sagas, 'order')).toEqual(['started', 'attempted A', 'succeeded A', 'attempted B'])
  stop.open()
  expect((await running).valid).toBe(true)
  await server.restart()
  expect((await sagas.status('order')).state).toBe('completed')
})

describe.each(['serializable', 'repeatable read'])('with %s as the default', (level) => {
  test('runs do not abort each other, and the pool is left as it was', async () => {
    const database = await databaseWith(`default_transaction_isolation = '${level}'`)
    const pool = new pg.Pool({ connectionString: database })
    onTestFinished(() => pool.end())
    const sagas = await open(pool, [Ship])
    await sagas.run(Ship, { subject: 'first', input: '' })
    await sql(database, 'analyze')
    const removed = vi.fn()
    pool.on('remove', removed)
    expect((await runAll(sagas)).filter(({ valid }) => !valid)).toEqual([])
    expect(removed).not.toHaveBeenCalled()
    expect((await pool.query('show transaction_isolation')).rows).toEqual([{ transaction_isolation: level }])
  })
})

test.each(['on', 'off'])(
  'text stays text in a statement without parameters, with standard strings %s',
  async (value) => {
    const database = await databaseWith("default_transaction_isolation = 'serializable'")
    await sql(database, `alter database ${nameOf(database)} set standard_conforming_strings = ${value}`)
    await expectToComeBack(database)
    const sagas = await open(database, [Ship])
    for (const text of [...awkward, "\\'", '$2', '$&', 'NULL']) {
      expect((await sagas.run(Ship, { subject: text, input: text, idempotencyKey: text })).valid).toBe(true)
      expect((await sagas.status(text)).match.value.A).toBe(text)
    }
  },
)

describe('schema', () => {
  test.each(['tenant_a', 'order', 'Tenant A', `"; drop $$ $1 '\\é😀`])('%s keeps its runs apart', async (schema) => {
    const [database, stop, undo] = [await server.createDatabase(), gate(), vi.fn()]
    const Pay = saga('Pay', { input: t.null() }).step('A', { call: () => stop.pass(), undo })
    await abandon(database, Pay, { subject: 'order', input: null }, stop)
    const sagas = await open(database, [Pay], { schema })
    expect([await sagas.recover(), await sagas.list(), undo.mock.calls]).toEqual([[], [], []])
    expect((await sagas.run(Pay, { subject: 'order', input: null, idempotencyKey: 'k' })).valid).toBe(true)
    expect(await sql(database, 'select from pg_tables where schemaname = $1', [schema])).toHaveLength(5)
  })

  test("that has an app's table of one of our names is refused", async () => {
    const database = await server.createDatabase()
    await sql(database, 'create table events (id integer)')
    await expect(openSagas({ sagas: [], database, schema: 'public' })).rejects.toThrow(
      'a table events that is not ours',
    )
  })
})

test('a role that could not end a run is refused at opening, unless it only looks', async () => {
  const database = await server.createDatabase()
  await open(database, [])
  await sql(
    database,
    `create role keeper login; grant usage on schema blood_contracts to keeper;
    grant select, insert, update on all tables in schema blood_contracts to keeper`,
  )
  const url = database.replace('postgres@', 'keeper@')
  await expect(openSagas({ sagas: [Ship], database: url })).rejects.toThrow(
    'keeper lacks DELETE on blood_contracts.open_runs',
  )
  expect(await (await open(url, [])).list()).toEqual([])
})

const pgbouncer = [...process.env.PATH.split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync)
if (!pgbouncer)
  console.warn('PgBouncer is not installed, so the tests behind it are skipped: apt-get install pgbouncer')

describe.skipIf(!pgbouncer)('behind PgBouncer in transaction mode', () => {
  async function startPooler(level = 'read committed') {
    const database = await databaseWith(`default_transaction_isolation = '${level}'`)
    const [folder, port] = [await mkdtemp(join(tmpdir(), 'blood-contracts-pooler-')), await freePort()]
    await chmod(folder, 0o755)
    const settings = [
      '[databases]',
      `pooled = host=127.0.0.1 port=${new URL(database).port} dbname=${nameOf(database)} user=postgres`,
      '[pgbouncer]',
      ...['listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir =', 'auth_type = any'],
      ...['pool_mode = transaction', 'default_pool_size = 3'],
    ]
    await writeFile(join(folder, 'pgbouncer.ini'), settings.join('\n'))
    const pooler = spawn(pgbouncer, [join(folder, 'pgbouncer.ini')], { ...user, stdio: 'ignore' })
    onTestFinished(async () => {
      pooler.kill('SIGKILL')
      await Promise.all([once(pooler, 'exit'), rm(folder, { recursive: true })])
    })
    const url = `postgres://postgres@127.0.0.1:${port}/pooled`
    await until(() => sql(url, 'select 1').catch(() => false))
    return url
  }

  test('all works with prepare: false', async () => {
    const url = await startPooler()
    const stop = gate()
    const Slow = saga('Slow', { input: t.null() }).step('A', { call: () => stop.pass(), undo: () => {} })
    const [sagas, other] = await Promise.all([1, 2].map(() => open(url, [Ship, Slow], { prepare: false })))
    expect((await runAll(sagas)).filter(({ valid }) => !valid)).toEqual([])
    await forEachOf(['cancelled', 'crashed'], 1, (subject) => sagas.start(Slow, { subject, input: null }))
    expect(await other.cancel('cancelled')).toBe(true)
    await expireLeases(url)
    stop.open()
    expect(await other.recover()).toHaveLength(2)
    expect(await other.list({ state: 'completed' })).toHaveLength(60)
    expect(await other.prune({ before: new Date('3000-01-01') })).toBe(62)
  })

  test('a stricter default isolation needs no option', async () => {
    const sagas = await open(await startPooler('serializable'), [Ship])
    expect((await runAll(sagas)).filter(({ valid }) => !valid)).toEqual([])
  })

  test('without prepare: false, each error names that option', async (context) => {
    const sagas = await open(await startPooler(), [Ship], { leaseMs: 3000 })
    const failed = (await runAll(sagas)).filter(({ valid }) => !valid)
    context.skip(failed.length === 0, 'This PgBouncer keeps prepared statements')
    for (const match of failed)
      expect((match.exception ?? match.context.databaseError).message).toContain('prepare: false')
  })
})
