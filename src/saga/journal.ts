import type { Entry } from './events.js'
import { Lease } from './lease.js'
import { Progress } from './progress.js'
import type { Claim, Runs } from './storage/runs.js'

/**
 * The record of a run that this process holds. Entries wait until the next callback or the end, so that one commit
 * holds both a result and the next attempt.
 */
export class Journal {
  readonly progress: Progress
  readonly lease: Lease
  private written: number
  private waiting: Entry[] = []

  constructor(
    private readonly runs: Runs,
    readonly claim: Claim,
  ) {
    this.progress = new Progress(claim.entries)
    this.written = claim.entries.length
    this.lease = new Lease(runs.leaseMs, claim.claimedAt, () => runs.renew(claim))
  }

  note(entry: Entry): void {
    this.progress.apply(entry)
    this.waiting.push(entry)
  }

  /** Commits the entries that wait. */
  async flush(): Promise<void> {
    const entries = this.waiting
    if (entries.length === 0) return
    await this.lease.write(() => this.runs.append(this.claim, this.written, entries))
    this.written += entries.length
    this.waiting = []
  }

  /** Commits an entry, and those before it. */
  record(entry: Entry): Promise<void> {
    this.note(entry)
    return this.flush()
  }
}
