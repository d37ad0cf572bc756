// Lists runs by their state, which follows from their last entry.
import type { Entry } from '../events.js'
import type { Database } from './database.js'
import { fromColumn, toColumn, type Value } from './engine.js'
import { isStuck, openSagaColumns, unknownAmong } from './open-sagas.js'
import { fromSagaColumn, type KnownSagas } from './saga-names.js'
import { ENTRY_TYPE, fromMs, toMs } from './sql.js'

const ENDED_STATES = ['completed', 'rolled_back', 'released'] as const
export const STATES = ['running', 'undoing', 'stuck', ...ENDED_STATES] as const

/** Where a run stands. */
export type RunState = 'running' | 'undoing' | 'stuck' | 'completed' | 'rolled_back' | 'released'

/** A run, as `list` gives it. */
export interface ListedRun {
  readonly subject: string
  /** As in `history`. */
  readonly run: string
  readonly saga: string
  readonly state: RunState
  /** The step that is being called or undone, or at which the run is stuck. */
  readonly step?: string
  /** The time of its last event. */
  readonly since: Date
}

export interface Filter {
  readonly state: RunState | undefined
  readonly saga: string | undefined
  /** In milliseconds since 1970. */
  readonly before: number | undefined
  readonly after: string
  readonly limit: number
}

/** A run is being undone if its last entry is one of these, or a recovery that undoes. */
const UNDOING: readonly Entry['type'][] = [
  'refused',
  'failed',
  'cancelled',
  'retried',
  'not_applied',
  'undo_attempted',
  'undo_failed',
  'undone',
]

const IS_UNDOING = `${ENTRY_TYPE} in (${[...UNDOING, 'recovered'].map((type) => `'${type}'`).join()})
  and entry not like '{"type":"recovered","action":"resume"%'`

export function stateOf({ type, action, step }: Entry, isStuck: boolean): Pick<ListedRun, 'state' | 'step'> {
  const ended = ENDED_STATES.find((state) => state === type)
  const open = isStuck ? 'stuck' : UNDOING.includes(type) || action === 'undo' ? 'undoing' : 'running'
  return { state: ended ?? open, ...(step !== undefined && { step }) }
}

/**
 * The statement differs with the filter, and has no name, so that the planner chooses an index for the given values.
 * It cannot tell how many entries have a type, so subqueries fix the order in which the tables are read.
 */
export async function listRuns(database: Database, known: KnownSagas, filter: Filter): Promise<ListedRun[]> {
  const { schema } = database
  const { state, saga, before } = filter
  const endedAs = ENDED_STATES.find((each) => each === state)
  const columns = endedAs ? [] : await openSagaColumns(database)
  const values: Value[] = []
  const parameter = (value: Value): string => `$${values.push(value)}`
  const after = `${parameter(filter.after)}::bigint`
  const limit = `${parameter(filter.limit)}::integer`
  const time = before === undefined ? undefined : fromMs(parameter(Math.max(before, 0)))
  const page = (conditions: readonly (string | false | undefined)[]): string =>
    `where ${[`runs.run > ${after}`, ...conditions.filter(Boolean)].join(' and ')} order by run limit ${limit}`
  const lastEntry = (column: string): string =>
    `(select ${column} from ${schema}.events where run = runs.run order by position desc limit 1)`
  /** The runs of a table that have such an entry, in their order. */
  const having = (table: string, condition: string): string => `(
    select found.run, subject, saga, ${table === 'open_runs' ? 'stuck, lease_until' : 'ended_at'}
    from (select distinct run from ${schema}.events where ${condition} and run > ${after} order by run) found,
      lateral (select * from ${schema}.${table} where run = found.run limit 1) own)`

  const openRuns = (): string => {
    const stuck = isStuck(parameter(unknownAmong(columns, known)))
    const own = columns.filter((column) => fromSagaColumn(column).saga === saga)
    const oldest = `(select min(run) from ${schema}.open_runs where not stuck)`
    const source =
      state === 'undoing' ? having('open_runs', `${IS_UNDOING} and run >= ${oldest}`) : `${schema}.open_runs`
    return `select subject, saga, run, ${stuck} as stuck from ${source} runs ${page([
      saga !== undefined && `saga = any (${parameter(own)}::text[])`,
      time && `${lastEntry('at')} < ${time}`,
      state && (state === 'stuck' ? stuck : `not ${stuck}`),
      state && state !== 'stuck' && `${lastEntry(IS_UNDOING)} = ${state === 'undoing'}`,
    ])}`
  }
  const endedRuns = (): string => {
    const hasEnded = endedAs && `${ENTRY_TYPE} = '${endedAs}'`
    // Most runs complete, so any other condition narrows them down sooner.
    const source = hasEnded && endedAs !== 'completed' ? having('ended_runs', hasEnded) : `${schema}.ended_runs`
    return `select subject, saga, run, false as stuck from ${source} runs ${page([
      saga !== undefined && `saga = ${parameter(toColumn(saga))}::text`,
      time && `ended_at < ${time}`,
      hasEnded && lastEntry(hasEnded),
    ])}`
  }

  const sources = state === undefined ? [openRuns(), endedRuns()] : [endedAs ? endedRuns() : openRuns()]
  const text = `
    select subject, saga, runs.run::text, stuck::text, ${toMs('at')} as time, entry
    from (select * from (${sources.map((source) => `(${source})`).join(' union all ')}) found order by run limit ${limit}) runs,
      lateral (select at, entry from ${schema}.events where run = runs.run order by position desc limit 1) last
    order by runs.run`
  const rows = await database.query<'subject' | 'saga' | 'run' | 'stuck' | 'time' | 'entry'>({ text }, values)
  return rows.map((row) => ({
    subject: fromColumn(row.subject),
    run: row.run,
    saga: fromSagaColumn(row.saga).saga,
    ...stateOf(JSON.parse(row.entry), row.stuck === 'true'),
    since: new Date(Number(row.time)),
  }))
}
