import { createHash, randomUUID } from 'node:crypto'
import type { Entry } from '../events.js'
import type { Database } from './database.js'
import { fromColumn, type Statement, statement, toColumn } from './engine.js'
import { fromSagaColumn, type KnownSagas, type SagaName, toSagaColumn } from './saga-names.js'
import { DURABLY, insertEntries, leaseEnd, toMs } from './sql.js'

/** A run with all its entries. */
export interface RunRecord extends SagaName {
  readonly subject: string
  readonly run: string
  /** The fencing token, without which no write is accepted. It is new whenever the run changes hands. */
  readonly owner: string
  readonly entries: readonly Entry[]
}

/** A run that this process has started or taken over. */
export interface Claim extends RunRecord {
  /** When the claim was sent, by `performance.now()`. */
  readonly claimedAt: number
}

/** A run as it was read. */
export interface StoredRun extends RunRecord {
  readonly isOpen: boolean
  /** Whether it waits for an operator, as this process sees it. */
  readonly isStuck: boolean
  readonly isExpired: boolean
  /** The time of its last entry. */
  readonly since: Date
}

/**
 * The token that a cancel puts in place of the owner's. That stops the owner's next write, whatever its version of this
 * package. An owner that can work the token out goes on under it, and undoes the run.
 */
export function cancelledOwner(owner: string): string {
  const digits = createHash('sha256').update(owner).digest('hex')
  return digits.replace(/(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5')
}

/** The type comes first, where an index finds it. */
export const toJson = ({ type, ...rest }: Entry): string => JSON.stringify({ type, ...rest })

const IN_LEASE = 'lease_until > clock_timestamp()'
/** The run has not changed since it was read. */
const UNCHANGED = 'subject = $1 and owner = $2 and events = $3::integer'

type Name = 'read' | 'renew' | 'append' | 'end' | 'release' | 'amend' | 'cancelled' | 'expired' | 'claim'

function statementsFor(schema: string): Record<Name, Statement> {
  const noted = `noted as (${insertEntries(schema, '$3', '$4')})`
  const endWhere = (condition: string, owner: string): Statement =>
    statement(`
      with held as (delete from ${schema}.open_runs where ${UNCHANGED} and ${condition} returning subject, run), ${noted}
      insert into ${schema}.ended_runs (subject, run, saga, owner) select subject, run, $5::text, ${owner}::uuid from held
      returning ${toMs('now()')} as time, ${DURABLY}`)
  return {
    // The lateral join keeps to the index of the events, whatever the planner believes about the tables' sizes.
    read: statement(`
      select runs.run::text, saga, owner::text, open::text, stuck::text, expired::text, ${toMs('at')} as time, entry
      from (
        select run, saga, owner, true as open, stuck, lease_until <= now() as expired from ${schema}.open_runs
        where subject = $1 and run = coalesce($2::bigint, run)
        union all (
          select run, saga, owner, false, false, false from ${schema}.ended_runs
          where subject = $1 and run between coalesce($2::bigint, 0) and coalesce($2::bigint, 9223372036854775807)
          order by ended_runs.run desc limit 1)
        order by open desc limit 1
      ) runs, lateral (select * from ${schema}.events where run = runs.run order by position) events
      order by position`),
    renew: statement(`
      update ${schema}.open_runs set lease_until = ${leaseEnd('$3')}
      where subject = $1 and owner = any ($2::uuid[]) and ${IN_LEASE} returning run::text, ${DURABLY}`),
    append: statement(`
      with held as (
        update ${schema}.open_runs
        set events = $3::integer + cardinality($4::text[]), saga = $5, lease_until = ${leaseEnd('$6')}, stuck = $7
        where subject = $1 and owner = $2 and events in ($3::integer, $3::integer + cardinality($4::text[])) and ${IN_LEASE}
        returning run
      ), ${noted}
      select ${toMs('now()')} as time, ${DURABLY} from held`),
    end: endWhere(IN_LEASE, '$2'),
    release: endWhere('(stuck or lease_until <= now())', '$6'),
    // Without a lease of its own, the owner keeps theirs, and a stuck run is left to recovery.
    amend: statement(`
      with held as (
        update ${schema}.open_runs set events = events + 1, owner = $5, stuck = false,
          lease_until = coalesce(${leaseEnd('$6')}, case when stuck then now() else lease_until end)
        where ${UNCHANGED} returning run
      ), ${noted}
      select run::text, ${DURABLY} from held`),
    cancelled: statement(`
      select owner::text from ${schema}.open_runs where subject = any ($1::text[]) and owner = any ($2::uuid[])`),
    expired: statement(`
      select ${toMs('clock_timestamp()')} as time, array_to_json(array(
        select distinct saga from ${schema}.open_runs where not stuck and lease_until <= now()))::text as sagas`),
    // The `case` hides the condition from the planner, which then walks the primary key and never sorts the table.
    claim: statement(`
      update ${schema}.open_runs set owner = $1, lease_until = ${leaseEnd('$2')}
      where subject = (
        select subject from ${schema}.open_runs
        where subject > $4 and case when saga = $3 and not stuck then lease_until <= now() or owner = $1 end
        order by subject limit 1 for update skip locked)
      returning subject, run::text, ${DURABLY}`),
  }
}

/** Reads, claims and writes single runs. Each write is one statement, and so one commit, and is harmless to repeat. */
export class Runs {
  private readonly sql: Record<Name, Statement>

  constructor(
    readonly database: Database,
    private readonly known: KnownSagas,
  ) {
    this.sql = statementsFor(database.schema)
  }

  /** A run of a subject; by default the latest. With `timeoutMs` it is one try. */
  async read(subject: string, run?: string, timeoutMs?: number): Promise<StoredRun | undefined> {
    type Column = 'run' | 'saga' | 'owner' | 'open' | 'stuck' | 'expired' | 'time' | 'entry'
    const values = [toColumn(subject), run ?? null]
    const rows = await (timeoutMs === undefined
      ? this.database.query<Column>(this.sql.read, values)
      : this.database.send<Column>(this.sql.read, values, timeoutMs))
    const last = rows.at(-1)
    if (!last) return undefined
    return {
      ...fromSagaColumn(last.saga),
      subject,
      run: last.run,
      owner: last.owner,
      entries: rows.map(({ entry }) => JSON.parse(entry)),
      isOpen: last.open === 'true',
      isStuck: this.known.isStuck(last),
      isExpired: last.expired === 'true',
      since: new Date(Number(last.time)),
    }
  }

  /** One try at renewing a lease. Tells whether it still held. A cancel does not end it. */
  async renew({ subject, owner }: RunRecord, timeoutMs: number): Promise<boolean> {
    const values = [toColumn(subject), [owner, cancelledOwner(owner)], this.database.leaseMs]
    return (await this.database.send(this.sql.renew, values, timeoutMs)).length > 0
  }

  /**
   * One try at adding entries after those of `record`, which renews the lease. The last says what becomes of the run.
   * Gives their time, or nothing if the write was refused.
   */
  async append(record: RunRecord, entries: readonly Entry[], timeoutMs: number): Promise<Date | undefined> {
    const { database, sql } = this
    const values = changeOf(record, entries)
    const last = entries.at(-1)?.type
    const [row] = await (last === 'completed' || last === 'rolled_back'
      ? database.send<'time'>(sql.end, [...values, toColumn(record.saga)], timeoutMs)
      : database.send<'time'>(
          sql.append,
          [...values, toSagaColumn(record), database.leaseMs, last === 'stuck'],
          timeoutMs,
        ))
    return row && new Date(Number(row.time))
  }

  /** Adds an entry to a run that is still as it was read, and gives it a new owner, perhaps with a new lease. */
  async amend(read: RunRecord, entry: Entry, owner: string, leaseMs?: number): Promise<boolean> {
    return (await this.database.query(this.sql.amend, [...changeOf(read, [entry]), owner, leaseMs ?? null])).length > 0
  }

  /** Ends a stuck run that is still as it was read. `owner` marks who has done it. */
  async release(read: RunRecord, owner: string): Promise<boolean> {
    const values = [...changeOf(read, [{ type: 'released' }]), toColumn(read.saga), owner]
    return (await this.database.query(this.sql.release, values)).length > 0
  }

  /** Those of these runs that have been cancelled. */
  async cancelledAmong(records: readonly RunRecord[]): Promise<RunRecord[]> {
    const byToken = new Map(records.map((record) => [cancelledOwner(record.owner), record]))
    const values = [records.map(({ subject }) => toColumn(subject)), [...byToken.keys()]]
    return (await this.database.query<'owner'>(this.sql.cancelled, values)).flatMap(
      ({ owner }) => byToken.get(owner) ?? [],
    )
  }

  /** The sagas and versions that have expired runs which this process may take over. */
  async sagasWithExpiredRuns(): Promise<SagaName[]> {
    if (this.known.isEmpty) return []
    const [row] = await this.database.query<'time' | 'sagas'>(this.sql.expired)
    if (!row) return []
    this.database.time = Number(row.time)
    return (JSON.parse(row.sagas) as string[]).map(fromSagaColumn).filter((name) => this.known.has(name))
  }

  /** Takes over the expired run of a saga whose subject comes next after the given one. */
  async claimExpired(name: SagaName, after: string): Promise<Claim | undefined> {
    const { database } = this
    const [owner, claimedAt] = [randomUUID(), performance.now()]
    const values = [owner, database.leaseMs, toSagaColumn(name), toColumn(after)]
    const [row] = await database.query<'subject' | 'run'>(this.sql.claim, values)
    // A statement of its own: the claim's snapshot may lack the last write of the old owner.
    const read = row && (await this.read(fromColumn(row.subject), row.run))
    return read && { ...read, owner, claimedAt }
  }
}

function changeOf({ subject, owner, entries }: RunRecord, added: readonly Entry[]): [string, string, number, string[]] {
  return [toColumn(subject), owner, entries.length, added.map(toJson)]
}
