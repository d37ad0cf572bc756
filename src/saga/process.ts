import type { AnyMatch } from '../engine/match.js'
import type { Env } from '../engine/run.js'
import type { RunSecrets } from '../masking/history.js'
import { Cancellations } from './cancellations.js'
import type { Definition } from './definition.js'
import { Execution } from './execution.js'
import { Journal } from './journal.js'
import type { Database } from './storage/database.js'
import { Records, type StuckRun, toStuckRun } from './storage/records.js'
import { type Claim, Runs } from './storage/runs.js'
import { KnownSagas } from './storage/saga-names.js'
import { Starts } from './storage/starts.js'
import type { Tables } from './storage/tables.js'
import { Workload } from './workload.js'

const LONGEST_GRACE_MS = 10_000

export type OnStuck = (run: StuckRun) => unknown

/** What one `openSagas` has: its sagas, its storage and the runs that it holds. */
export class Process {
  readonly known: KnownSagas
  readonly runs: Runs
  readonly starts: Starts
  readonly records: Records
  readonly cancellations: Cancellations
  readonly workload = new Workload()

  constructor(
    readonly definitions: ReadonlyMap<string, Definition>,
    readonly database: Database,
    readonly tables: Tables,
    readonly env: Env,
    private readonly onStuck: OnStuck | undefined,
  ) {
    this.known = new KnownSagas(new Map([...definitions].map(([name, { version }]) => [name, version])))
    this.runs = new Runs(database, this.known)
    this.starts = new Starts(this.runs, this.known)
    this.records = new Records(database, this.known)
    this.cancellations = new Cancellations(this.runs)
  }

  /** Begins to renew the claim's lease, so `drive` must follow. */
  execution(claim: Claim, secrets?: RunSecrets): Execution {
    const setting = { env: this.env, graceMs: Math.min(this.database.leaseMs, LONGEST_GRACE_MS) }
    return new Execution(
      this.definitions.get(claim.saga) as Definition,
      new Journal(this.runs, claim),
      setting,
      secrets,
    )
  }

  /** Does a run's work, and gives its match. */
  async drive(execution: Execution, work: () => Promise<void>): Promise<AnyMatch> {
    const { journal } = execution
    this.cancellations.watch(journal)
    try {
      const match = await this.workload.drive(execution, work)
      if (execution.ending === 'stuck') void this.tellOfStuck(journal)
      return match
    } finally {
      this.cancellations.forget(journal)
    }
  }

  private async tellOfStuck({ stored: { subject, saga, run, entries }, committedAt }: Journal): Promise<void> {
    const entry = entries.findLast(({ type }) => type === 'stuck')
    try {
      await this.onStuck?.(toStuckRun({ subject, saga, run, since: committedAt }, entry))
    } catch (error) {
      console.warn('blood-contracts: onStuck failed', error)
    }
  }
}
