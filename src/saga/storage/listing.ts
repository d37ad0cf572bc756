// Lists runs by their state, which follows from their last entry.
import type { Entry } from '../events.js'
import type { Database } from './database.js'
import { fromColumn, toColumn, type Value } from './engine.js'
import { isStuck, openSagaColumns, unknownAmong } from './open-sagas.js'
import { fromSagaColumn, type KnownSagas } from './saga-names.js'
import { type Candidates, lastStartedBefore, markedStuck, scan, scanWithoutIndexes, withEntry } from './scans.js'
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

const STOPPING = ['refused', 'failed', 'cancelled', 'retried'] as const

/** Every run that is being undone has one of these entries. */
const TURNING_BACK: readonly Entry['type'][] = [...STOPPING, 'recovered']

/** A run is being undone if its last entry is one of these, or a recovery that undoes. */
const UNDOING: readonly Entry['type'][] = [...STOPPING, 'not_applied', 'undo_attempted', 'undo_failed', 'undone']

const IS_UNDOING = `${ENTRY_TYPE} in (${[...UNDOING, 'recovered'].map((type) => `'${type}'`).join()})
  and entry not like '{"type":"recovered","action":"resume"%'`

export function stateOf({ type, action, step }: Entry, isStuck: boolean): Pick<ListedRun, 'state' | 'step'> {
  const ended = ENDED_STATES.find((state) => state === type)
  const open = isStuck ? 'stuck' : UNDOING.includes(type) || action === 'undo' ? 'undoing' : 'running'
  return { state: ended ?? open, ...(step !== undefined && { step }) }
}

/** One way to find runs for a page. No run is found by two of them. */
interface Search {
  readonly table: 'open_runs' | 'ended_runs'
  /** The `saga` columns to look in, if not all. */
  readonly sagas: readonly string[] | undefined
  /** Narrows the runs down, if an index can. */
  readonly candidates?: Candidates | undefined
  /** SQL for what a run's row must meet, and for what its last entry must. */
  readonly row?: string | undefined
  readonly lastEntry?: string | undefined
}

/** `unknown` are those of the open runs' `columns` that this process lacks, and `stuck` is SQL for `isStuck`. */
function searchesFor(
  schema: string,
  { state, saga }: Filter,
  { columns, unknown, stuck }: { columns: readonly string[]; unknown: readonly string[]; stuck: string },
): Search[] {
  const isWanted = (column: string): boolean => saga === undefined || fromSagaColumn(column).saga === saga
  const open = { table: 'open_runs', sagas: saga === undefined ? undefined : columns.filter(isWanted) } as const
  const ended = { table: 'ended_runs', sagas: saga === undefined ? undefined : [toColumn(saga)] } as const
  switch (state) {
    case undefined:
      return [open, ended]
    case 'running':
      return [{ ...open, row: `not ${stuck}`, lastEntry: `not (${IS_UNDOING})` }]
    case 'undoing':
      return [{ ...open, candidates: withEntry(schema, TURNING_BACK), row: `not ${stuck}`, lastEntry: IS_UNDOING }]
    case 'stuck':
      return [
        { ...open, candidates: markedStuck(schema), row: 'stuck' },
        { ...open, sagas: unknown.filter(isWanted), row: `not stuck and ${stuck}` },
      ]
    default: {
      const candidates = state === 'completed' ? undefined : withEntry(schema, [state])
      return [{ ...ended, candidates, lastEntry: `${ENTRY_TYPE} = '${state}'` }]
    }
  }
}

/** The statement differs with the filter, so it has no name. Without the indexes of format 2, it reads whole tables. */
export async function listRuns(
  database: Database,
  known: KnownSagas,
  filter: Filter,
  { hasIndexes }: { hasIndexes: boolean },
): Promise<ListedRun[]> {
  const { schema } = database
  const columns = ENDED_STATES.some((state) => state === filter.state) ? [] : await openSagaColumns(database)
  const unknown = unknownAmong(columns, known)
  const values: Value[] = []
  const parameter = (value: Value): string => `$${values.push(value)}`
  const after = `${parameter(filter.after)}::bigint`
  const limit = `${parameter(filter.limit)}::integer`
  const time = filter.before === undefined ? undefined : fromMs(parameter(Math.max(filter.before, 0)))
  const last = time && '(select * from last_started)'
  const stuck = unknown.length > 0 ? isStuck(parameter(unknown)) : 'stuck'

  const pageOf = ({ table, sagas, candidates, row, lastEntry }: Search): string => {
    const isOpen = table === 'open_runs'
    const range = { table: `${schema}.${table}`, saga: sagas && 'chosen.saga', after, last }
    const ofLast = allOf(lastEntry, isOpen && time && `at < ${time}`)
    const fits = allOf(
      row,
      !isOpen && time && `ended_at < ${time}`,
      ofLast && `(select ${ofLast} from ${schema}.events where run = runs.run order by position desc limit 1)`,
    )
    // The `case` keeps the planner from expecting a long search, for which it would compile the statement first.
    const condition = allOf(
      !isOpen && time && `(select min(ended_at) from ${range.table}) < ${time}`,
      fits && `case when ${fits} then true end`,
    )
    const page = `
      select subject, saga, run, ${isOpen ? stuck : 'false'} as stuck
      from (${hasIndexes ? scan(range, candidates) : scanWithoutIndexes(range)}) runs
      ${condition && `where ${condition}`} limit ${limit}`
    return sagas ? `select page.* from unnest(${parameter(sagas)}::text[]) chosen (saga), lateral (${page}) page` : page
  }

  const sources = searchesFor(schema, filter, { columns, unknown, stuck }).map(pageOf)
  const text = `
    ${time ? `with last_started as materialized (${lastStartedBefore(schema, time)})` : ''}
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

function allOf(...conditions: (string | false | undefined)[]): string {
  return conditions.filter(Boolean).join(' and ')
}
