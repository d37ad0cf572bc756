import { existsSync } from 'node:fs'
import { copyFile, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PGlite } from '@electric-sql/pglite'
import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import { expect, onTestFinished, test, vi } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { expectToComeBack } from './support/awkward.js'
import { useChildren, verdictOn } from './support/children.js'
import { dump, expectToRecoverTheDump } from './support/format.js'
import { dump2, expectToRecoverDump2 } from './support/format-2.js'
import { shipping } from './support/ledger.js'
import { gate, open, until } from './support/setup.js'

vi.setConfig({ testTimeout: 240_000 })

// Creating a database takes seconds, so the tests share one.
const children = useChildren()
const database = () => ({ directory: join(children.folder, 'a new', 'directory') })
const data = () => join(database().directory, 'pgdata')

async function alter(sql) {
  const pglite = await PGlite.create(data())
  await pglite.exec(sql)
  await pglite.close()
}

test('a directory whose creation was cut short is made again', async () => {
  const creator = children.start({ database: database(), names: [], waits: ['to run'] })
  await until(() => existsSync(data()))
  creator.process.kill('SIGKILL')
  await creator.ended
  await rm(join(data(), 'global'), { recursive: true, force: true })
  expect(await (await open(database(), [])).stuck()).toEqual([])
})

test('dates, bigints and any string come back from storage equal', () => expectToComeBack(database()))

test("a second process is refused while the owner lives, even paused, and a dead owner's lock is taken over", async () => {
  const owner = children.start({ database: database(), names: [], waits: ['to run'] })
  await owner.tells('ready')
  const refusal = `The saga directory ${database().directory} is already in use`
  await expect(openSagas({ sagas: [], database: database() })).rejects.toThrow(refusal)
  owner.process.kill('SIGSTOP')
  await expect(openSagas({ sagas: [], database: database() })).rejects.toThrow(refusal)
  owner.process.kill('SIGKILL')
  await owner.ended

  await open(database(), [])
  // A refusal within the process must not loosen its hold.
  await expect(openSagas({ sagas: [], database: database() })).rejects.toThrow(refusal)
  expect((await children.run({ database: database(), names: [] })).stderr).toContain(refusal)
})

test('runs are recovered after SIGKILL', async () => {
  const cases = [
    { name: 'one', onCrash: 'undo', killAt: 'after call Pay', verdict: 'rolled_back' },
    { name: 'two', onCrash: 'resume', killAt: 'before call Print', verdict: 'completed' },
    { name: 'three', onCrash: 'resume', killAt: 'after undo Pay', fault: 'refuse', verdict: 'rolled_back' },
  ]
  for (const { name, fault, ...plan } of cases) {
    const runs = [{ subject: name, fault }]
    const { exit } = await children.run({ ...plan, database: database(), names: [name], runs, leaseMs: 4000 })
    expect(exit).toBe('SIGKILL')
  }
  const sagas = await open(
    database(),
    cases.map((each) => shipping({ ...each, ledger: children.ledger })),
  )
  for (const { name, verdict } of cases) {
    await until(async () => (await sagas.recover()) && (await sagas.history(name)).at(-1).type === verdict)
    expect(await verdictOn(sagas, children.ledger, name)).toBe(verdict)
  }
})

test('a string of runs leaves timers their turn, so that other runs keep their leases', async () => {
  const stop = gate()
  const Ship = saga('Ship', { input: t.boolean() }).step('A', { call: ({ input }) => (input ? stop.pass() : 1) })
  const sagas = await open(database(), [Ship], { leaseMs: 2500 })
  const slow = sagas.run(Ship, { subject: 'slow', input: true })
  for (const end = Date.now() + 3000; Date.now() < end; ) await sagas.run(Ship, { subject: 'quick', input: false })
  stop.open()
  expect((await slow).valid).toBe(true)
})

test('a newer format is refused, and the directory is unlocked again', async () => {
  await alter('insert into blood_contracts.migrations (version) values (999)')
  for (const _ of [1, 2]) await expect(openSagas({ sagas: [], database: database() })).rejects.toThrow('version 999')
})

test('a dump of format version 1 opens and recovers', async () => {
  await alter(`drop schema blood_contracts cascade; ${dump}`)
  await expectToRecoverTheDump(database())
})

test('a dump of format version 2 opens and recovers', async () => {
  await alter(`drop schema blood_contracts cascade; ${dump2()}`)
  await expectToRecoverDump2(database())
})

test('a directory of another PGlite names both versions and what to install', async () => {
  const file = join(data(), 'PG_VERSION')
  const own = await readFile(file, 'utf8')
  onTestFinished(() => writeFile(file, own))
  await writeFile(file, '17\n')
  await expect(openSagas({ sagas: [], database: database() })).rejects.toThrow(
    `made by PostgreSQL 17, and the installed PGlite holds PostgreSQL ${own.trim()}. To open it: npm install @electric-sql/pglite@0.4`,
  )
})

test.each([
  ['@electric-sql/pglite', (folder) => ({ directory: join(folder, 'data') })],
  ['pg', () => 'postgres://127.0.0.1/never_reached'],
])('a missing %s is named', async (name, databaseIn) => {
  const folder = await mkdtemp(join(tmpdir(), 'blood-contracts-bare-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  const script = join(folder, 'child.mjs')
  await copyFile(join(children.folder, 'child.mjs'), script)
  const { stderr } = await children.start({ database: databaseIn(folder), names: [] }, script).ended
  expect(stderr).toMatch(new RegExp(`Sagas need the package ${name} .*: npm install ${name}`))
})

test('a missing addon for the lock is named, with the version that the package asks for', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'blood-contracts-bare-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  await mkdir(join(folder, 'node_modules'))
  await symlink(join(children.folder, 'node_modules/@electric-sql'), join(folder, 'node_modules/@electric-sql'))
  const script = join(folder, 'child.mjs')
  await copyFile(join(children.folder, 'child.mjs'), script)
  const { stderr } = await children.start({ database: { directory: join(folder, 'data') }, names: [] }, script).ended
  expect(stderr).toContain(`npm install fs-native-extensions@${manifest.optionalDependencies['fs-native-extensions']}`)
})
