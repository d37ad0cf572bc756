import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import pg from 'pg'
import { expect, onTestFinished, test } from 'vitest'
import { sql } from '../support/postgres.js'
import { dump, expectToRecoverTheDump } from './support/format.js'
import { dump2, expectToRecoverDump2 } from './support/format-2.js'
import { nameOf, open, until, usePostgres } from './support/setup.js'

const server = usePostgres()
const Ship = saga('Ship', { input: t.null() }).step('A', { call: () => 1 })
const runs = async (sagas, subject = 'parcel') => (await sagas.run(Ship, { subject, input: null })).valid

test('a dump of format version 1 opens and recovers', async () => {
  const database = await server.createDatabase()
  await sql(database, dump)
  await expectToRecoverTheDump(database)
})

test('a dump of format version 2 opens and recovers', async () => {
  const database = await server.createDatabase()
  await sql(database, dump2())
  await expectToRecoverDump2(database)
})

test('a newer format is refused, and its connections are closed', async () => {
  const database = await server.createDatabase()
  await (await openSagas({ sagas: [], database })).close()
  await sql(database, 'insert into blood_contracts.migrations (version) values (999)')
  await expect(openSagas({ sagas: [Ship], database })).rejects.toThrow(/format version 999, which is newer.*Upgrade/)
  await sql(server.url, `drop database ${nameOf(database)}`)
})

test.each(['read committed', 'serializable'])('many can open and run at once under %s', async (level) => {
  const database = await server.createDatabase()
  await sql(database, `alter database ${nameOf(database)} set default_transaction_isolation = '${level}'`)
  const all = await Promise.all(Array.from({ length: 8 }, () => open(database, [Ship])))
  expect(await Promise.all(all.map((sagas, index) => runs(sagas, `parcel ${index}`)))).toEqual(Array(8).fill(true))
  expect(await sql(database, "select from pg_tables where schemaname = 'public'")).toEqual([])
})

test('a role needs only a schema of its own to migrate, and only rights to rows after that', async () => {
  const database = await server.createDatabase()
  await sql(
    database,
    'create role maker login; create role worker login; create schema blood_contracts authorization maker',
  )
  await open(database.replace('postgres@', 'maker@'), [])
  await sql(database, 'grant usage on schema blood_contracts to worker')
  await sql(database, 'grant select, insert, update, delete on all tables in schema blood_contracts to worker')
  const sagas = await open(database.replace('postgres@', 'worker@'), [Ship])
  expect([await runs(sagas), await sagas.prune({ before: new Date('3000-01-01') })]).toEqual([true, 1])
})

test('a database that cannot hold every text is refused', async () => {
  const database = await server.createDatabase("encoding 'LATIN1' template template0")
  await expect(openSagas({ sagas: [], database })).rejects.toThrow(/UTF8.*LATIN1/)
})

test("the app's pool may have its own type parsers and lose its connections, and is left as it was", async () => {
  const database = await server.createDatabase()
  const getTypeParser = (oid) => (oid === pg.types.builtins.TEXT ? String : () => 'mangled')
  const pool = new pg.Pool({ connectionString: database, types: { getTypeParser }, max: 1 })
  onTestFinished(() => pool.end())
  const sagas = await open(pool, [Ship])
  await sql(server.url, 'select pg_terminate_backend(pid) from pg_stat_activity where datname = $1', [nameOf(database)])
  await until(() => pool.totalCount === 0)
  expect(await runs(sagas)).toBe(true)
  expect((await sagas.history('parcel'))[0].at.getTime()).toBeGreaterThan(0)
  await sagas.close()
  expect([(await pool.query("select 'open' as state")).rows, pool.listenerCount('error')]).toEqual([
    [{ state: 'open' }],
    0,
  ])
})
