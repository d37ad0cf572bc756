import type { Entry, SagaError, StuckReason } from '../events.js'
import { type Engine, fromColumn, statement, toColumn } from './engine.js'
import { isStuck } from './runs.js'

/** Pruning goes in short transactions, so that it holds nothing up. */
const PRUNE_BATCH = 1000

/** A run that waits for an operator. */
export interface StuckRun {
  readonly subject: string
  readonly saga: string
  /** As in `history`. */
  readonly run: string
  readonly reason: StuckReason
  /** The step that is at fault, if one is. */
  readonly step?: string
  /** What went wrong with it, if that is known. */
  readonly errors?: readonly SagaError[]
  /** The time of its last event. */
  readonly since: Date
}

export interface Recorded {
  readonly run: string
  readonly saga: string
  readonly at: Date
  readonly entry: Entry
}

const TIME = 'floor(extract(epoch from at) * 1000)::bigint::text as time'

// The lateral joins keep to the index of the events, whatever the planner believes about the tables' sizes.
const HISTORY = statement(`
  select runs.run::text, saga, ${TIME}, entry
  from (
    select run, saga from blood_contracts.ended_runs where subject = $1
    union all select run, saga from blood_contracts.open_runs where subject = $1
  ) runs, lateral (select * from blood_contracts.events where run = runs.run order by position) events
  order by runs.run, position`)

const STUCK = statement(`
  select subject, saga, runs.run::text, ${TIME}, case when stuck then entry else '{}' end as entry
  from blood_contracts.open_runs runs,
    lateral (select at, entry from blood_contracts.events where run = runs.run and position = runs.events limit 1) last
  where ${isStuck('$1')}
  order by at, runs.run`)

const RELEASE = statement(`
  with held as (
    delete from blood_contracts.open_runs where subject = $1 and ${isStuck('$2')} returning subject, run, saga, events
  ), noted as (
    insert into blood_contracts.events (run, position, entry) select run, events + 1, $3 from held
  )
  insert into blood_contracts.ended_runs (subject, run, saga) select subject, run, saga from held returning run::text`)

const PRUNE = statement(`
  with gone as (
    delete from blood_contracts.ended_runs where ctid = any (array(
      select ctid from blood_contracts.ended_runs where ended_at < to_timestamp($1::float8 / 1000)
      order by ended_at limit ${PRUNE_BATCH} for update skip locked))
    returning run
  ), forgotten as (
    delete from blood_contracts.events where run = any (array(select run from gone))
  )
  select count(*)::text as count from gone`)

/** What operators read and tidy. */
export class Records {
  private readonly sagas: string[]

  constructor(
    private readonly engine: Engine,
    sagas: readonly string[],
  ) {
    this.sagas = sagas.map(toColumn)
  }

  async history(subject: string): Promise<Recorded[]> {
    const rows = await this.engine.query<'run' | 'saga' | 'time' | 'entry'>(HISTORY, [toColumn(subject)])
    return rows.map(({ run, saga, time, entry }) => ({
      run,
      saga: fromColumn(saga),
      at: new Date(Number(time)),
      entry: JSON.parse(entry),
    }))
  }

  async stuck(): Promise<StuckRun[]> {
    const rows = await this.engine.query<'subject' | 'saga' | 'run' | 'time' | 'entry'>(STUCK, [this.sagas])
    return rows.map(({ subject, saga, run, time, entry }) => {
      const { type: _, reason = 'unknown_saga', ...details } = JSON.parse(entry) as Entry
      const since = new Date(Number(time))
      return { subject: fromColumn(subject), saga: fromColumn(saga), run, reason, ...details, since }
    })
  }

  async release(subject: string): Promise<boolean> {
    const entry = JSON.stringify({ type: 'released' } satisfies Entry)
    return (await this.engine.query(RELEASE, [toColumn(subject), this.sagas, entry])).length > 0
  }

  async prune(before: Date): Promise<number> {
    // No run ended before 1970, and PostgreSQL knows fewer early years than a Date does.
    const time = Math.max(before.getTime(), 0)
    for (let total = 0; ; ) {
      const [batch] = await this.engine.query<'count'>(PRUNE, [time])
      const count = Number(batch?.count)
      total += count
      if (count < PRUNE_BATCH) return total
    }
  }
}
