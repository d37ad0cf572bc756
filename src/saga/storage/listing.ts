// Lists runs by their state, which follows from their last entry.
import type { Entry } from '../events.js'
import type { Database } from './database.js'
import { fromColumn, toColumn, type Value } from './engine.js'
import { fromSagaColumn, hasVersionOf, isStuck, type KnownSagas } from './saga-names.js'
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

/** The statement differs with the filter, and has no name, so that the planner chooses an index for the given values. */
export async function listRuns(database: Database, known: KnownSagas, filter: Filter): Promise<ListedRun[]> {
  const { schema } = database
  const { state, saga, before } = filter
  const values: Value[] = []
  const parameter = (value: Value): string => `$${values.push(value)}`
  const after = `${parameter(filter.after)}::bigint`
  const limit = `${parameter(filter.limit)}::integer`
  const name = saga === undefined ? undefined : `${parameter(toColumn(saga))}::text`
  const time = before === undefined ? undefined : fromMs(parameter(Math.max(before, 0)))
  const page = (conditions: readonly (string | false | undefined)[]): string =>
    `where ${[`runs.run > ${after}`, ...conditions.filter(Boolean)].join(' and ')} order by runs.run limit ${limit}`

  const openRuns = (): string => {
    const stuck = isStuck(parameter(known.parameters[0]), parameter(known.parameters[1]))
    const lastEntryIs = (condition: string): string =>
      `exists (select from ${schema}.events where run = runs.run and position = runs.events and ${condition})`
    return `select subject, saga, run, ${stuck} as stuck from ${schema}.open_runs runs ${page([
      name && `(saga = ${name} or ${hasVersionOf(name)})`,
      time && lastEntryIs(`at < ${time}`),
      state && (state === 'stuck' ? stuck : `not ${stuck}`),
      state === 'undoing' && lastEntryIs(IS_UNDOING),
      state === 'running' && `not ${lastEntryIs(IS_UNDOING)}`,
    ])}`
  }
  const endedAs = ENDED_STATES.find((each) => each === state)
  const endedRuns = (): string =>
    `select subject, saga, run, false as stuck from ${schema}.ended_runs runs ${page([
      name && `saga = ${name}`,
      time && `ended_at < ${time}`,
      endedAs && `run in (select run from ${schema}.events where ${ENTRY_TYPE} = '${endedAs}' and run > ${after})`,
    ])}`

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
