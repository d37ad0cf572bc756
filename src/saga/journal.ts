import type { Entry } from './events.js'
import { Lease } from './lease.js'
import { Progress } from './progress.js'
import { type Claim, cancelledOwner, type RunRecord, type Runs } from './storage/runs.js'

/** Ends the forward work of a cancelled run, and is the reason of its step's `signal`. */
export class Cancelled extends Error {
  override readonly name = 'AbortError'

  constructor() {
    super('The run has been cancelled')
  }
}

/** An entry that a cancel makes void, if it has not been committed yet. */
function goesOn({ type, reason }: Entry): boolean {
  return type === 'attempted' || type === 'completed' || reason === 'broken_state'
}

/**
 * The record of a run that this process holds. Entries wait until the next callback or the end, so that one commit
 * holds both a result and the next attempt.
 */
export class Journal {
  progress: Progress
  readonly lease: Lease
  /** The run as far as it has been committed. */
  stored: RunRecord
  /** The time of the last commit, by the database's clock. */
  committedAt = new Date()
  private waiting: Entry[] = []
  private hasHeardOfCancel = false

  constructor(
    private readonly runs: Runs,
    claim: Claim,
  ) {
    const { leaseMs, timeoutMs } = runs.database
    this.stored = claim
    this.progress = new Progress(claim.entries)
    this.lease = new Lease({
      lengthMs: leaseMs,
      timeoutMs,
      confirmedAt: claim.claimedAt,
      renew: (limitMs) => runs.renew(this.stored, limitMs),
    })
  }

  get isCancelled(): boolean {
    return this.hasHeardOfCancel || this.progress.isCancelled
  }

  /** Aborts the callback that is under way. The next write takes in the cancel's entry. */
  hearOfCancel(): void {
    if (this.isCancelled) return
    this.hasHeardOfCancel = true
    this.lease.abortWork(new Cancelled())
  }

  /** From the next commit on, only a process with this version of the saga or a later one may take the run over. */
  requireVersion(version: number | undefined): void {
    if (version !== undefined && version !== this.stored.version) this.stored = { ...this.stored, version }
  }

  note(entry: Entry): void {
    this.progress.apply(entry)
    this.waiting.push(entry)
  }

  /** Commits the entries that wait. */
  async flush(): Promise<void> {
    while (this.waiting.length > 0) {
      const { stored, waiting } = this
      const at = await this.lease.write((timeoutMs) => this.runs.append(stored, waiting, timeoutMs))
      if (at) this.commit({ ...stored, entries: [...stored.entries, ...waiting] }, at)
      else await this.catchUp()
    }
  }

  /** Commits an entry, and those before it. */
  record(entry: Entry): Promise<void> {
    this.note(entry)
    return this.flush()
  }

  private commit(stored: RunRecord, at: Date): void {
    this.stored = stored
    this.committedAt = at
    this.waiting = []
  }

  /** Finds out why a write was refused: an earlier try has ended the run, it was cancelled, or the lease is lost. */
  private async catchUp(): Promise<void> {
    const { stored, waiting, lease } = this
    const read = await lease.read((timeoutMs) => this.runs.read(stored.subject, stored.run, timeoutMs))
    if (read?.owner === stored.owner && !read.isOpen) return this.commit(read, read.since)
    // The next write is not sent, and throws.
    if (read?.owner !== cancelledOwner(stored.owner)) return lease.lose()
    this.hearOfCancel()
    this.commit({ ...read, version: stored.version }, read.since)
    this.progress = new Progress(read.entries)
    const gotThrough = read.entries.length > stored.entries.length + waiting.length
    for (const entry of gotThrough ? [] : waiting) if (!goesOn(entry)) this.note(entry)
  }
}
