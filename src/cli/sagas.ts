import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { visible } from '../import/source/text.js'
import { openSagas } from '../saga/open.js'
import type { Sagas } from '../saga/sagas.js'
import { openDirectory } from '../saga/storage/pglite.js'
import { connect } from '../saga/storage/postgres.js'
import { DEFAULT_SCHEMA } from '../saga/storage/sql.js'
import { ACTIONS, OPTIONS } from './saga-actions.js'
import { print, readArguments, UsageError } from './terminal.js'

const HELP = `Usage: blood-contracts sagas <action> [options]

Actions:
  list                 Lists runs, oldest first
  stuck                Lists the runs that wait for an operator, and why
  history <subject>    Shows all that happened to a subject
  cancel <subject>     Stops the subject's run. The app then undoes it
  release <subject>    Frees a stuck subject, and undoes nothing

Options:
  --database <url>     A postgres:// URL, or a PGlite directory. DATABASE_URL by default
  --schema <name>      The schema of the tables. ${DEFAULT_SCHEMA} by default
  --json               Prints JSON in place of a table
  -h, --help           Shows this

For list:
  --state <state>      running, undoing, stuck, completed, rolled_back or released
  --saga <name>        Only this saga's runs
  --older-than <age>   Only runs whose last event is older, such as 30s, 15m, 2h or 7d
  --limit <count>      100 by default, and 10,000 at most
  --after <run>        Goes on after this run

For cancel:
  --run <run>          Only if this is still the subject's run

The exit code is 1 if there was nothing to cancel or release.`

const TIMEOUT_MS = 10_000
const FIND_TABLES = `select 1 from pg_class join pg_namespace on pg_namespace.oid = relnamespace
  where nspname = $1::text and relname = 'open_runs'`

/** No error quotes what was given, since it may hold a password. */
function databaseOf(given: string | undefined): string | { directory: string } {
  if (!given) throw new UsageError('Name the database with --database or DATABASE_URL.')
  if (/^postgres(ql)?:\/\//.test(given)) return given
  if (existsSync(join(given, 'pgdata'))) return { directory: given }
  throw new UsageError('The database must be a postgres:// URL, or a directory that holds sagas.')
}

/** Opening creates the tables that are missing. A misspelt schema would then look like one without runs. */
async function openExisting(database: ReturnType<typeof databaseOf>, schema: string): Promise<Sagas> {
  const engine = await (typeof database === 'string' ? connect(database) : openDirectory(database.directory))
  const found = await engine.query({ text: FIND_TABLES }, [schema], TIMEOUT_MS).finally(() => engine.close())
  if (found.length === 0) throw new Error(`The schema ${schema} has no saga tables. Check --database and --schema.`)
  // Unnamed statements also work behind a pooler.
  return openSagas({ sagas: [], database, schema, prepare: false })
}

export async function run(args: readonly string[]): Promise<void> {
  const { values, positionals } = readArguments(args, OPTIONS)
  if (values.help) return print(HELP)
  const [name = '', ...subjects] = positionals
  const action = ACTIONS.get(name)
  if (!action) throw new UsageError(`Name an action: ${[...ACTIONS.keys()].join(', ')}.`)
  if (subjects.length !== Number(action.hasSubject) || subjects[0] === '') {
    throw new UsageError(`sagas ${name} takes ${action.hasSubject ? 'one' : 'no'} subject.`)
  }
  const stray = Object.keys(values).find((key) => !['database', 'schema', 'json', ...action.options].includes(key))
  if (stray) throw new UsageError(`sagas ${name} has no option --${stray}.`)
  const perform = action.prepare(values, subjects[0] ?? '')

  const sagas = await openExisting(
    databaseOf(values.database ?? process.env.DATABASE_URL),
    values.schema ?? DEFAULT_SCHEMA,
  )
  const { data, text, isRefused } = await perform(sagas).finally(() => sagas.close())
  // JSON leaves some controls as they are, and they can stand only within its strings.
  print(values.json ? JSON.stringify(data, null, 2).split('\n').map(visible).join('\n') : text)
  if (isRefused) process.exitCode = 1
}
