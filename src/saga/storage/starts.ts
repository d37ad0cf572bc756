// Records the start of a run at most once.
//
// Every other write is fenced by the run's row, but a start has no row yet: a try that was given up could arrive after
// its run has ended, and start it again. So each try is valid only within a window of the database's clock, and the
// window of the next opens when that one has closed. No window outlasts the lease of an earlier try, so a try that got
// through is always still there to be found.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Database } from './database.js'
import { type Row, type Statement, statement, toColumn, type Value } from './engine.js'
import { hasFailedForSure, isPermanent, sqlState } from './errors.js'
import { untilAnswered } from './resend.js'
import { type Claim, cancelledOwner, type RunRecord, type Runs, type StoredRun, toJson } from './runs.js'
import { type KnownSagas, toSagaColumn } from './saga-names.js'
import { DURABLY, fromMs, insertEntries, leaseEnd, toMs } from './sql.js'

/** A try whose connection fails holds the next one up for this long at most. */
const FIRST_WINDOW_MS = 1000
/** The pauses after errors. They are short and few, since a caller waits. */
const PAUSES_MS = [50, 250]
const LONGEST_WAIT_MS = 60_000
/** The window closed while the row was being inserted, or another start has taken the key. Both roll the try back. */
const ROLLED_BACK = ['22P02', '23505']

/** An idempotency key and the input that came with it, both as digests. */
export interface Key {
  readonly key: string
  readonly input: string
}

/** The run that a key has started. */
export interface KeyedRun {
  readonly kind: 'repeated'
  readonly run: StoredRun
  readonly isSameInput: boolean
}

export type Start =
  | { readonly kind: 'started'; readonly claim: Claim }
  | { readonly kind: 'busy' | 'stuck' }
  | KeyedRun
  /** If it `mayHaveStarted`, the outcome is open. */
  | { readonly kind: 'failed'; readonly error: unknown; readonly mayHaveStarted: boolean }

type NewRun = Omit<RunRecord, 'run' | 'owner'>
type Name = 'start' | 'startWithKey' | 'holder' | 'key' | 'forgetKey'

function statementsFor(schema: string): Record<Name, Statement> {
  const inWindow = `now() >= ${fromMs('$6')} and clock_timestamp() < ${fromMs('$7')}`
  // The insert may wait for another transaction, so the window is checked again after it. Only an error can take it back.
  const start = (condition: string, more: string): Statement =>
    statement(`
      with held as (
        insert into ${schema}.open_runs (subject, owner, lease_until, saga, events)
        select $1::text, $2::uuid, ${leaseEnd('$3')}, $4::text, cardinality($5::text[]) where ${inWindow} ${condition}
        on conflict do nothing
        returning run
      ), noted as (${insertEntries(schema, '0', '$5')}) ${more}
      select (select case when ${inWindow} then run else ('This start came too late: ' || run)::bigint end from held)::text as run,
        (${inWindow})::text as timely, ${toMs('clock_timestamp()')} as time, ${DURABLY}`)
  return {
    start: start('', ''),
    startWithKey: start(
      `and not exists (select from ${schema}.idempotency_keys where key = $8)`,
      `, keyed as (insert into ${schema}.idempotency_keys (key, run, input) select $8, run, $9::text from held)`,
    ),
    holder: statement(`
      select run::text, owner::text, saga, stuck::text, (lease_until <= now())::text as expired
      from ${schema}.open_runs where subject = $1`),
    key: statement(`select run::text, input from ${schema}.idempotency_keys where key = $1`),
    forgetKey: statement(`delete from ${schema}.idempotency_keys where key = $1 and run = $2::bigint`),
  }
}

/** The first try whose fate is unknown. */
interface LostTry {
  readonly error: unknown
  readonly sentAt: number
}

export class Starts {
  private readonly database: Database
  private readonly sql: Record<Name, Statement>

  constructor(
    private readonly runs: Runs,
    private readonly known: KnownSagas,
  ) {
    this.database = runs.database
    this.sql = statementsFor(runs.database.schema)
  }

  async start(run: NewRun, key: Key | undefined): Promise<Start> {
    const { database } = this
    const { leaseMs } = database
    const owner = randomUUID()
    const values = [toColumn(run.subject), owner, leaseMs, toSagaColumn(run), run.entries.map(toJson)]
    const began = performance.now()
    let windowMs = database.isLocal ? leaseMs : Math.min(FIRST_WINDOW_MS, leaseMs / 4)
    let opensAt = 0
    let lost: LostTry | undefined
    let errors = 0
    const failed = (error: unknown): Start => ({ kind: 'failed', error: lost?.error ?? error, mayHaveStarted: !!lost })

    for (;;) {
      if (opensAt > database.time) await sleep(opensAt - database.time + 1)
      const sentAt = performance.now()
      const leftMs = (lost?.sentAt ?? began) + leaseMs - sentAt
      if (leftMs <= 0) return failed(new Error('The database did not take the start of the run within leaseMs'))
      const closesAt = Math.floor(database.time + Math.min(windowMs, leftMs))
      const claim = (id: string): Start => ({
        kind: 'started',
        claim: { ...run, run: id, owner, claimedAt: lost?.sentAt ?? sentAt },
      })
      let answer: Row<'run' | 'timely'> | undefined
      try {
        answer = await this.send([...values, opensAt, closesAt], key, database.timeoutMs * 2 ** errors, leftMs)
      } catch (error) {
        if (!database.isLocal && !hasFailedForSure(error)) {
          lost ??= { error, sentAt }
          opensAt = closesAt
        }
        const pauseMs = PAUSES_MS[errors++]
        if (pauseMs === undefined || isPermanent(error)) return failed(error)
        await sleep(pauseMs)
        continue
      }
      if (answer?.run) return claim(answer.run)
      if (answer?.timely !== 'true') {
        // The pool or the database is busy.
        windowMs *= 4
        continue
      }
      try {
        const found = await this.obstacle(run.subject, owner, key)
        if (typeof found === 'string') return claim(found)
        // A refusal says that no step ran, which is not known once recovery can have taken the lost try over.
        const isTooLate = lost !== undefined && performance.now() - lost.sentAt >= leaseMs
        if (found) return isTooLate && found.kind !== 'repeated' ? failed(undefined) : found
      } catch (error) {
        return failed(error)
      }
    }
  }

  /** The run that a key has started, unless that has been pruned. */
  async find(subject: string, { key, input }: Key): Promise<KeyedRun | undefined> {
    const [row] = await this.database.query<'run' | 'input'>(this.sql.key, [key])
    if (!row) return undefined
    const run = await this.runs.read(subject, row.run)
    if (run) return { kind: 'repeated', run, isSameInput: row.input === input }
    // Version 1.0.0 prunes a run without its key.
    await this.database.query(this.sql.forgetKey, [key, row.run])
    return undefined
  }

  /**
   * One try. It is not given up while it waits for a connection: no lease is at stake yet, and more starts would only
   * lengthen the queue of a busy pool.
   */
  private async send(
    values: readonly Value[],
    key: Key | undefined,
    timeoutMs: number,
    leftMs: number,
  ): Promise<Row<'run' | 'timely'> | undefined> {
    const { database, sql } = this
    const [query, all] = key ? [sql.startWithKey, [...values, key.key, key.input]] : [sql.start, values]
    try {
      const [row] = await untilAnswered(() => database.send<'run' | 'timely' | 'time'>(query, all, timeoutMs), {
        timeoutMs: database.isLocal ? timeoutMs : Math.min(leftMs, LONGEST_WAIT_MS),
        mayRepeat: () => false,
      })
      if (row) database.time = Number(row.time)
      return row
    } catch (error) {
      if (ROLLED_BACK.includes(sqlState(error) ?? '')) return undefined
      throw error
    }
  }

  /** Why a timely try has inserted nothing: the id of the run that an earlier try has started, or whatever else is in the way. */
  private async obstacle(subject: string, owner: string, key: Key | undefined): Promise<string | Start | undefined> {
    type Column = 'run' | 'owner' | 'saga' | 'stuck' | 'expired'
    const [holder] = await this.database.query<Column>(this.sql.holder, [toColumn(subject)])
    if (holder && [owner, cancelledOwner(owner)].includes(holder.owner)) return holder.run
    const keyed = key && (await this.find(subject, key))
    return keyed ?? (holder && { kind: this.known.isStuck(holder) ? 'stuck' : 'busy' })
  }
}
