import { existsSync } from 'node:fs'
import { mkdir, open, readFile, rm, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { type Engine, isMissingModule, load } from './engine.js'

/** PGlite has no autovacuum. */
const STATEMENTS_PER_VACUUM = 2000

/** A native addon, named in a variable so that bundlers leave it alone. It is pinned, since from 1.6 on it crashes Node 20. */
const LOCKS: string = 'fs-native-extensions'
const LOCKS_VERSION = '1.5.1'

/** The PGlite that holds each major version of PostgreSQL. */
const PGLITE_VERSIONS: Readonly<Record<string, string>> = { 17: '0.4', 18: '0.5', 19: '0.6' }

interface Locks {
  tryLock(descriptor: number): boolean
}

export async function openDirectory(given: string): Promise<Engine> {
  const { PGlite } = await load('@electric-sql/pglite', 'for a directory', import('@electric-sql/pglite'))
  const directory = resolve(given)
  await mkdir(directory, { recursive: true, mode: 0o700 })
  const unlock = await lock(directory)
  const database = await createOrOpen(directory, (data) => PGlite.create(data)).catch(async (error) => {
    await unlock()
    throw (await versionMismatch(directory, () => PGlite.create(), error)) ?? error
  })
  let queue: Promise<unknown> = Promise.resolve()
  let count = 0
  // PGlite never yields to the event loop, so a string of statements would starve the timers that renew leases.
  const inTurn = <Result>(work: () => Promise<Result>): Promise<Result> => {
    const result = queue.then(() => nextTurn()).then(work)
    queue = result.catch(() => {})
    return result
  }
  return {
    isLocal: true,
    query({ text }, values) {
      if (++count % STATEMENTS_PER_VACUUM === 0) inTurn(() => database.exec('vacuum'))
      return inTurn(async () => (await database.query(text, [...values])).rows)
    },
    script: (text) => inTurn(async () => (await database.exec(text)).at(-1)?.rows ?? []),
    close: () => inTurn(() => database.close()).finally(unlock),
  }
}

/** The kernel holds this lock, so it ends with its owner, and outlasts any pause or blocked event loop. */
async function lock(directory: string): Promise<() => Promise<void>> {
  const loading = import(LOCKS).catch((cause) => {
    // The package itself reports a platform for which it has no binary as ADDON_NOT_FOUND.
    if (isMissingModule(cause)) throw cause
    throw new Error('A saga directory cannot be locked on this platform. Use a PostgreSQL server.', { cause })
  })
  const { default: locks } = await load<{ default: Locks }>(`${LOCKS}@${LOCKS_VERSION}`, 'to lock a directory', loading)
  const file = await open(join(directory, 'lock'), 'a')
  let isLocked = false
  try {
    isLocked = locks.tryLock(file.fd)
  } finally {
    if (!isLocked) await file.close()
  }
  if (isLocked) return () => file.close()
  throw new Error(
    `The saga directory ${directory} is already in use. It serves one process; for more, use a PostgreSQL server.`,
  )
}

/** Creating a database takes seconds, and one that a crash left half made would never open. */
async function createOrOpen<Database>(
  directory: string,
  start: (data: string) => Promise<Database>,
): Promise<Database> {
  const [data, unfinished] = [join(directory, 'pgdata'), join(directory, 'creating')]
  if (existsSync(unfinished)) await rm(data, { recursive: true, force: true })
  if (!existsSync(data)) await writeFile(unfinished, '')
  const database = await start(data)
  await rm(unfinished, { force: true })
  return database
}

/** Explains a directory that another PGlite has made. Only a running PGlite tells its version, so one starts in memory. */
async function versionMismatch(
  directory: string,
  startInMemory: () => Promise<{ query(text: string): Promise<{ rows: unknown[] }>; close(): Promise<void> }>,
  cause: unknown,
): Promise<Error | undefined> {
  try {
    const stored = (await readFile(join(directory, 'pgdata', 'PG_VERSION'), 'utf8')).trim()
    const probe = await startInMemory()
    const { rows } = await probe
      .query("select (current_setting('server_version_num')::integer / 10000)::text as major")
      .finally(() => probe.close())
    const { major } = rows[0] as { major: string }
    if (major === stored || !/^\d+$/.test(stored)) return undefined
    const advice = PGLITE_VERSIONS[stored]
      ? `npm install @electric-sql/pglite@${PGLITE_VERSIONS[stored]}`
      : `install a version of @electric-sql/pglite that holds PostgreSQL ${stored}`
    return new Error(
      `The saga directory ${directory} was made by PostgreSQL ${stored}, and the installed PGlite holds ` +
        `PostgreSQL ${major}. To open it: ${advice}`,
      { cause },
    )
  } catch {
    return undefined
  }
}
