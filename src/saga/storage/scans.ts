// Reads runs in their order, along the indexes of format 2, and stops when a page is full.
//
// The planner cannot tell where the runs of a saga, a state or an age lie, and may have no statistics at all. A wrong
// guess reads a whole table, so a scan is a recursion in small steps, each of which has only one good plan:
// - A step has a low `limit` and no upper bound. Between two bounds the planner expects few rows, and sorts them all.
// - `column = any (array[value]) order by column, run` is in the order of one index only. With a plain `=`, any index
//   on `run` would seem to do.
// PostgreSQL takes a step only when its rows are asked for, so whoever reads a scan must not sort it before a `limit`.
import { ENTRY_TYPE, IS_UNUSUAL_ENTRY } from './sql.js'

/** The runs of a table that a scan goes through. All of it is SQL. */
export interface Range {
  readonly table: string
  /** The `saga` column, if only one is wanted. */
  readonly saga: string | undefined
  readonly after: string
  /** The last run that may be wanted, if that is known. */
  readonly last: string | undefined
}

/** Gives SQL for the next few runs from a given one on that may be in a state, in their order. One may come twice. */
export type Candidates = (first: string) => string

/** How many runs or candidates a step reads. */
const BATCH = 10

/**
 * A start takes its time before its number, so starts that overlap can get their numbers in another order. This is
 * how many connections a server has by default.
 */
const OVERLAPPING_STARTS = 100

/**
 * The first rows of a query. A planner that expects no more than these would fetch all and sort them, so the inner
 * limit is one that it cannot read, and takes for a tenth of them.
 */
const firstOf = (query: string, count = BATCH): string =>
  `select * from (${query} limit (select ${count})) first_rows limit ${count}`

/**
 * The runs of a range in their order, and perhaps a few past its last. With `candidates` it leaves the others out: it
 * jumps to the next run of the range, and from there to the next candidates, so it costs as much as the fewer of the two.
 */
export function scan({ table, saga, after, last }: Range, candidates: Candidates | undefined): string {
  const inOrder =
    saga === undefined
      ? `select run, own from ${table} own where run > reached order by run`
      : `select run, own from ${table} own where saga = any (array[${saga}]) and run > reached order by saga, run`
  const step = candidates
    ? `select run, (select same from ${table} same where run = found.run ${saga ? `and saga = ${saga}` : ''} limit 1)
      from (${firstOf(inOrder, 1)}) next (first), lateral (select distinct run from (${candidates('first')}) batch) found`
    : firstOf(inOrder)
  return `
    with recursive walk (runs, reached) as (
      select null::${table}[], ${after}
      union all
      select step.* from walk, lateral (select array_agg(own order by run), max(run) from (${step}) batch (run, own)) step
      where reached ${last ? `< ${last}` : 'is not null'})
    select runs.* from walk, unnest(walk.runs) runs where run is not null`
}

/** `scan` for the tables of format 1, where each step would read a whole table. */
export function scanWithoutIndexes({ table, saga, after }: Range): string {
  return `select * from ${table} where run > ${after} ${saga ? `and saga = ${saga}` : ''} order by run`
}

/** The runs that have an entry of one of these types, which must be unusual ones. */
export const withEntry =
  (schema: string, types: readonly string[]): Candidates =>
  (first) =>
    `select run from unnest('{${types.join()}}'::text[]) wanted (type), lateral (${firstOf(`
      select run from ${schema}.events
      where ${IS_UNUSUAL_ENTRY} and ${ENTRY_TYPE} = any (array[wanted.type]) and run >= ${first}
      order by ${ENTRY_TYPE}, run`)}) entries
    order by run limit ${BATCH}`

export const markedStuck =
  (schema: string): Candidates =>
  (first) =>
    firstOf(`select run from ${schema}.open_runs where stuck and run >= ${first} order by run`)

/**
 * A run after which none has an event before a time. Runs are numbered as they start, so a binary search finds the
 * last that started before then.
 */
export const lastStartedBefore = (schema: string, time: string): string => `
  with recursive search (low, high) as (
    select 0::bigint, (select max(run) from ${schema}.events)
    union all
    select case when at < ${time} then middle else low end, case when at < ${time} then high else middle - 1 end
    from search, lateral (select (low + high + 1) / 2 as middle) halved,
      lateral (select at from ${schema}.events where run >= middle order by run, position limit 1) started
    where low < high)
  select min(high) + ${OVERLAPPING_STARTS} from search`
