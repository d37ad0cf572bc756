import { demand, demandCount, demandFunction, demandKeys, demandText } from '../engine/definition.js'
import type { Env } from '../engine/run.js'
import { type AnySaga, type Definition, Saga } from './definition.js'
import { Process } from './process.js'
import { Sagas } from './sagas.js'
import { Database } from './storage/database.js'
import type { Engine } from './storage/engine.js'
import { openDirectory } from './storage/pglite.js'
import { borrowPool, connect, isPool, type PostgresPool } from './storage/postgres.js'
import type { StuckRun } from './storage/records.js'
import { DEFAULT_SCHEMA } from './storage/sql.js'
import { Tables } from './storage/tables.js'
import { waitAtMost } from './wait.js'

const DEFAULT_LEASE_MS = 30_000
const MIN_LEASE_MS = 100
const MAX_LEASE_MS = 86_400_000
/** PostgreSQL would cut a longer name short. */
const MAX_SCHEMA_BYTES = 63
/** A slow step of a crashed run must not keep the app from starting. */
const OPENING_RECOVERY_MS = 5000

/** What `openSagas` takes. */
export interface SagasOptions {
  /** The sagas that this process runs and recovers. A tool for operators may give `[]`. */
  readonly sagas: readonly AnySaga[]
  /**
   * A PostgreSQL URL, a `pg` pool, which `close` leaves open, or a directory for the embedded PGlite.
   *
   * Statements run in read committed isolation, and commits with `synchronous_commit` on, whatever the database's
   * defaults. A shared pool needs a `connectionTimeoutMillis`, and `pg` 8.13 or later, which can time out one query;
   * without them, a start on a silent connection waits for `leaseMs`, a minute at most.
   *
   * PGlite takes seconds to create a directory, and does not `fsync`. A second process is refused for as long as the
   * owner lives, even paused. The lock is a native addon for Linux with glibc, macOS and Windows, which an app without
   * PGlite can leave out with `npm install --omit=optional`.
   */
  readonly database: string | PostgresPool | { readonly directory: string }
  /** What steps and the callbacks of types get as `env`. */
  readonly env?: Env | undefined
  /**
   * How long a run may go without reaching the database before it counts as crashed. 30 seconds by default.
   *
   * It may be from 100 ms to a day, and is timed by the database's clock. A statement that gets no answer within a
   * quarter of it, at least 0.1 and at most 5 seconds, is sent again on another connection, with twice the time. A run
   * keeps trying while its lease lasts; other calls try three times, beginning with at least half a second.
   *
   * A statement that arrives late is harmless. A run's writes need its current lease, an operator's need the run to be
   * as it was read, and a start is valid only within a window of the database's clock, which has closed before it is
   * sent again.
   */
  readonly leaseMs?: number | undefined
  /** The schema of the tables. `blood_contracts` by default, whatever the `search_path`. Up to 63 bytes. */
  readonly schema?: string | undefined
  /** `false` sends statements without names, as a pooler in transaction mode needs them. */
  readonly prepare?: boolean | undefined
  /** Told when a run of this process becomes stuck. It gets what `stuck()` lists for the run, and is not awaited. */
  readonly onStuck?: ((run: StuckRun) => unknown) | undefined
}

/**
 * Opens the database, creates or migrates its tables, and recovers the runs that have crashed. It waits up to five
 * seconds for those, and leaves slower ones to the background. It refuses a role that could not end a run, and a
 * storage format that it cannot work with.
 */
export async function openSagas(options: SagasOptions): Promise<Sagas> {
  demandKeys(
    options,
    ['sagas', 'database', 'env', 'leaseMs', 'schema', 'prepare', 'onStuck'],
    'the options of openSagas()',
  )
  const {
    leaseMs = DEFAULT_LEASE_MS,
    env = Object.freeze({}) as Env,
    schema = DEFAULT_SCHEMA,
    prepare = true,
    onStuck,
  } = options
  demandCount(leaseMs, 'leaseMs', MIN_LEASE_MS, MAX_LEASE_MS)
  demand(typeof env === 'object' && env !== null, 'In openSagas(), env must be an object')
  demandSchema(schema)
  demand(typeof prepare === 'boolean', 'In openSagas(), prepare must be true or false')
  if (onStuck !== undefined) demandFunction(onStuck, 'In openSagas(), onStuck')
  const definitions = definitionsOf(options.sagas)
  const database = new Database(await engineFor(options.database), { schema, prepare, leaseMs })
  const tables = new Tables(database)
  try {
    await tables.open({ runs: definitions.size > 0 })
  } catch (error) {
    await database.close()
    throw error
  }
  const sagas = new Sagas(new Process(definitions, database, tables, env, onStuck))
  await waitAtMost(OPENING_RECOVERY_MS, sagas.recovery.watch())
  return sagas
}

function demandSchema(schema: string): void {
  demandText(schema, 'In openSagas(), schema')
  demand(
    Buffer.byteLength(schema) <= MAX_SCHEMA_BYTES,
    `In openSagas(), schema must have at most ${MAX_SCHEMA_BYTES} bytes`,
  )
  demand(!/[\0\p{Surrogate}]/u.test(schema), 'In openSagas(), schema must not hold NUL or half a character')
}

function definitionsOf(sagas: SagasOptions['sagas']): Map<string, Definition> {
  demand(Array.isArray(sagas), 'In openSagas(), sagas must be a list')
  const definitions = new Map<string, Definition>()
  for (const saga of sagas) {
    demand(saga instanceof Saga, 'In openSagas(), sagas must hold only what saga() gives')
    demand(saga.definition.steps.length > 0, `${saga.name} has no steps; step() gives a new saga, so use its result`)
    demand(!definitions.has(saga.name), `Two sagas are called ${saga.name}`)
    definitions.set(saga.name, saga.definition)
  }
  return definitions
}

async function engineFor(database: SagasOptions['database']): Promise<Engine> {
  if (isPool(database)) return borrowPool(database)
  if (typeof database === 'string' && /^postgres(ql)?:\/\//.test(database)) return connect(database)
  // The value stays out of the message, since it may hold a password.
  demand(
    typeof database === 'object' && database !== null && 'directory' in database,
    'In openSagas(), database must be a postgres:// URL, a pg Pool or { directory }',
  )
  demandKeys(database, ['directory'], 'the database of openSagas()')
  demandText(database.directory, 'The directory of the database')
  return openDirectory(database.directory)
}
