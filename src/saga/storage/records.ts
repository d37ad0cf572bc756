import type { Entry, SagaError, StuckReason } from '../events.js'
import type { Database } from './database.js'
import { fromColumn, type Statement, statement, toColumn } from './engine.js'
import { isStuck, openSagaColumns, unknownAmong } from './open-sagas.js'
import { fromSagaColumn, type KnownSagas } from './saga-names.js'
import { fromMs, toMs } from './sql.js'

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

/** A stuck run, from its `stuck` entry. Without one it has crashed, and is stuck only for want of its saga. */
export function toStuckRun(run: Pick<StuckRun, 'subject' | 'saga' | 'run' | 'since'>, entry?: Entry): StuckRun {
  const { reason = 'unknown_saga', step, errors } = entry ?? {}
  return { ...run, reason, ...(step !== undefined && { step }), ...(errors && { errors }) }
}

export interface Recorded {
  readonly run: string
  readonly saga: string
  readonly at: Date
  readonly entry: Entry
}

type Name = 'history' | 'stuck' | 'prune' | 'pruneWithKeys' | 'pruneKeys'

function statementsFor(schema: string): Record<Name, Statement> {
  const prune = (more: string): Statement =>
    statement(`
      with gone as (
        delete from ${schema}.ended_runs where ctid = any (array(
          select ctid from ${schema}.ended_runs where ended_at < ${fromMs('$1')}
          order by ended_at limit ${PRUNE_BATCH} for update skip locked))
        returning run
      ), forgotten as (
        delete from ${schema}.events where run = any (array(select run from gone))
      ) ${more}
      select count(*)::text as count from gone`)
  // The lateral joins keep to the index of the events, whatever the planner believes about the tables' sizes.
  return {
    history: statement(`
      select runs.run::text, saga, ${toMs('at')} as time, entry
      from (
        select run, saga from ${schema}.ended_runs where subject = $1
        union all select run, saga from ${schema}.open_runs where subject = $1
      ) runs, lateral (select * from ${schema}.events where run = runs.run order by position) events
      order by runs.run, position`),
    // Without a name, so that it is planned for the sagas at hand.
    stuck: {
      text: `
      select subject, saga, runs.run::text, ${toMs('at')} as time, case when stuck then entry else '{}' end as entry
      from ${schema}.open_runs runs,
        lateral (select at, entry from ${schema}.events where run = runs.run and position = runs.events limit 1) last
      where ${isStuck('$1')}
      order by at, runs.run`,
    },
    prune: prune(''),
    pruneWithKeys: prune(
      `, keys as (delete from ${schema}.idempotency_keys where run = any (array(select run from gone)))`,
    ),
    // The keys of runs that version 1.0.0 has pruned.
    pruneKeys: statement(`
      delete from ${schema}.idempotency_keys
      where run < (select coalesce(min(run), 9223372036854775807) from ${schema}.events)`),
  }
}

/** What operators read and tidy. */
export class Records {
  private readonly sql: Record<Name, Statement>

  constructor(
    private readonly database: Database,
    private readonly known: KnownSagas,
  ) {
    this.sql = statementsFor(database.schema)
  }

  async history(subject: string): Promise<Recorded[]> {
    const rows = await this.database.query<'run' | 'saga' | 'time' | 'entry'>(this.sql.history, [toColumn(subject)])
    return rows.map(({ run, saga, time, entry }) => ({
      run,
      saga: fromSagaColumn(saga).saga,
      at: new Date(Number(time)),
      entry: JSON.parse(entry),
    }))
  }

  async stuck(): Promise<StuckRun[]> {
    type Column = 'subject' | 'saga' | 'run' | 'time' | 'entry'
    const unknown = unknownAmong(await openSagaColumns(this.database), this.known)
    const rows = await this.database.query<Column>(this.sql.stuck, [unknown])
    return rows.map(({ subject, saga, run, time, entry }) =>
      toStuckRun(
        { subject: fromColumn(subject), saga: fromSagaColumn(saga).saga, run, since: new Date(Number(time)) },
        JSON.parse(entry),
      ),
    )
  }

  async prune(before: Date, { hasKeys }: { hasKeys: boolean }): Promise<number> {
    const { database, sql } = this
    // No run ended before 1970, and PostgreSQL knows fewer early years than a Date does.
    const time = Math.max(before.getTime(), 0)
    let total = 0
    for (let count = PRUNE_BATCH; count === PRUNE_BATCH; total += count) {
      const [batch] = await database.query<'count'>(hasKeys ? sql.pruneWithKeys : sql.prune, [time])
      count = Number(batch?.count)
    }
    if (hasKeys) await database.query(sql.pruneKeys)
    return total
  }
}
