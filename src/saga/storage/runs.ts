import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Entry } from '../events.js'
import { type Engine, fromColumn, type Row, type Statement, statement, toColumn } from './engine.js'

/** The pauses between the tries at starting a run. They are short, since no lease is at stake and a caller waits. */
const START_PAUSES_MS = [50, 250]

/** A run that this process has started or taken over. */
export interface Claim {
  readonly subject: string
  readonly saga: string
  readonly run: string
  /** The fencing token, new for each claim. */
  readonly owner: string
  /** When the claim was sent, by `performance.now()`. */
  readonly claimedAt: number
  readonly entries: readonly Entry[]
}

/** Why a subject cannot be had. */
export type Lock = 'busy' | 'stuck'

/** A run waits for an operator if it says so, or if it has crashed and is none of the given sagas. */
export function isStuck(sagas: string): string {
  return `(stuck or (lease_until <= now() and saga <> all (${sagas}::text[])))`
}

const leaseEnd = (ms: string): string => `clock_timestamp() + ${ms}::integer * interval '1 millisecond'`

const FENCE = 'subject = $1 and owner = $2 and lease_until > clock_timestamp()'

/** A write whose answer was lost is sent again, so entries that are already there are skipped. */
const insertEntries = (after: string, entries: string): string => `
  insert into blood_contracts.events (run, position, entry)
  select run, ${after}::integer + number, entry from held, unnest(${entries}::text[]) with ordinality as new (entry, number)
  on conflict do nothing`

const startWhere = (condition: string): string => `
  with held as (
    insert into blood_contracts.open_runs (subject, owner, lease_until, saga, events)
    select $1::text, $2::uuid, ${leaseEnd('$3')}, $4::text, cardinality($5::text[]) where ${condition}
    on conflict do nothing
    returning run
  ), noted as (${insertEntries('0', '$5')})
  select run::text from held`

const START = statement(startWhere('true'))

/** An earlier try may have got through, and recovery may have ended its run. The first attempt's key would tell. */
const START_AGAIN = statement(
  startWhere(`not exists (
    select from blood_contracts.ended_runs join blood_contracts.events using (run)
    where subject = $1 and position = cardinality($5) and entry = $5[cardinality($5)])`),
)

const HOLDER = statement(`
  select run::text, owner::text, ${isStuck('$2')}::text as stuck from blood_contracts.open_runs where subject = $1`)

const RENEW = statement(`
  update blood_contracts.open_runs set lease_until = ${leaseEnd('$3')} where ${FENCE} returning run::text`)

const APPEND = statement(`
  with held as (
    update blood_contracts.open_runs
    set lease_until = ${leaseEnd('$5')}, events = $3::integer + cardinality($4::text[]), stuck = $6
    where ${FENCE} and events <= $3::integer + cardinality($4::text[])
    returning run
  ), noted as (${insertEntries('$3', '$4')})
  select run::text from held`)

const END = statement(`
  with held as (
    delete from blood_contracts.open_runs where ${FENCE} returning subject, run, saga, owner
  ), noted as (${insertEntries('$3', '$4')})
  insert into blood_contracts.ended_runs (subject, run, saga, owner) select * from held returning run::text`)

const HAS_ENDED = statement(`
  select run::text from blood_contracts.ended_runs where subject = $1 and owner = $2 and run = $3::text::bigint`)

const claimWhere = (condition: string): string => `
  update blood_contracts.open_runs set owner = $1, lease_until = ${leaseEnd('$2')}, stuck = false
  where saga = any ($3::text[]) and ${condition}
  returning subject, saga, run::text`

const CLAIM_STUCK = statement(claimWhere('subject = $4 and stuck'))

const CLAIM_EXPIRED = statement(
  claimWhere(`subject = (
    select subject from blood_contracts.open_runs
    where not stuck and lease_until <= now() and saga = any ($3::text[])
    order by lease_until limit 1 for update skip locked)`),
)

const ENTRIES = statement('select entry from blood_contracts.events where run = $1::text::bigint order by position')

const toJson = (entry: Entry): string => JSON.stringify(entry)

/** Starting, claiming and writing runs. Each write is one statement, and so one commit. */
export class Runs {
  private readonly sagas: string[]

  constructor(
    private readonly engine: Engine,
    sagas: readonly string[],
    readonly leaseMs: number,
  ) {
    this.sagas = sagas.map(toColumn)
  }

  async start(subject: string, saga: string, entries: readonly Entry[]): Promise<Claim | Lock> {
    const [owner, claimedAt] = [randomUUID(), performance.now()]
    const values = [toColumn(subject), owner, this.leaseMs, toColumn(saga), entries.map(toJson)]
    const errors: unknown[] = []
    const attempt = async (): Promise<Claim | Lock> => {
      const [started] = await this.engine.query<'run'>(errors.length > 0 ? START_AGAIN : START, values)
      if (started) return { subject, saga, run: started.run, owner, claimedAt, entries }
      const holder = await this.holder(subject)
      // An earlier try got through, and only its answer was lost.
      if (holder?.owner === owner) return { subject, saga, run: holder.run, owner, claimedAt, entries }
      // A refusal says that no step ran, which is no longer known once recovery can have taken that try over.
      if (errors.length > 0 && performance.now() - claimedAt >= this.leaseMs) throw errors[0]
      return holder?.stuck === 'true' ? 'stuck' : 'busy'
    }
    for (const pauseMs of START_PAUSES_MS) {
      try {
        return await attempt()
      } catch (error) {
        // A run that started this late would have lost its lease already.
        if (performance.now() + pauseMs - claimedAt >= this.leaseMs) throw error
        errors.push(error)
        await sleep(pauseMs)
      }
    }
    return attempt()
  }

  /** Takes over the run that expired first, among the sagas of this process. */
  claimExpired(): Promise<Claim | undefined> {
    return this.claim(CLAIM_EXPIRED)
  }

  async claimStuck(subject: string): Promise<Claim | Lock | 'free'> {
    const claim = await this.claim(CLAIM_STUCK, toColumn(subject))
    if (claim) return claim
    const holder = await this.holder(subject)
    return !holder ? 'free' : holder.stuck === 'true' ? 'stuck' : 'busy'
  }

  /** Tells whether the lease still held. */
  async renew({ subject, owner }: Claim): Promise<boolean> {
    return this.finds(RENEW, [toColumn(subject), owner, this.leaseMs])
  }

  /** Adds entries after the first `after`, and tells whether the lease held. The last says what becomes of the run. */
  async append({ subject, owner, run }: Claim, after: number, entries: readonly Entry[]): Promise<boolean> {
    const fence = [toColumn(subject), owner]
    const values = [...fence, after, entries.map(toJson)]
    const last = entries.at(-1)?.type
    if (last !== 'completed' && last !== 'rolled_back') {
      return this.finds(APPEND, [...values, this.leaseMs, last === 'stuck'])
    }
    return (await this.finds(END, values)) || this.finds(HAS_ENDED, [...fence, run])
  }

  private async finds(query: Statement, values: unknown[]): Promise<boolean> {
    return (await this.engine.query(query, values)).length > 0
  }

  private async holder(subject: string): Promise<Row<'run' | 'owner' | 'stuck'> | undefined> {
    return (await this.engine.query<'run' | 'owner' | 'stuck'>(HOLDER, [toColumn(subject), this.sagas]))[0]
  }

  private async claim(query: Statement, ...more: unknown[]): Promise<Claim | undefined> {
    const [owner, claimedAt] = [randomUUID(), performance.now()]
    const [row] = await this.engine.query<'subject' | 'saga' | 'run'>(query, [owner, this.leaseMs, this.sagas, ...more])
    if (!row) return undefined
    // A statement of its own: the claim's snapshot may lack the last write of the old owner.
    const entries = (await this.engine.query<'entry'>(ENTRIES, [row.run])).map(({ entry }) => JSON.parse(entry))
    return { subject: fromColumn(row.subject), saga: fromColumn(row.saga), run: row.run, owner, claimedAt, entries }
  }
}
