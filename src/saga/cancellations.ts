import type { Journal } from './journal.js'
import type { Runs } from './storage/runs.js'

const INTERVAL_MS = 250

/**
 * Tells the runs of this process that they have been cancelled, so that a long call is aborted. One statement asks for
 * all of them. A short run is never asked for: it finds out at its next write.
 */
export class Cancellations {
  /** Each with the time since when it has been watched. */
  private readonly journals = new Map<Journal, number>()
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(private readonly runs: Runs) {}

  watch(journal: Journal): void {
    this.journals.set(journal, performance.now())
    this.schedule()
  }

  forget(journal: Journal): void {
    this.journals.delete(journal)
  }

  /** Tells the run that had this fencing token, if it is one of this process. */
  tell(owner: string): void {
    for (const journal of this.journals.keys()) if (journal.stored.owner === owner) journal.hearOfCancel()
  }

  private schedule(): void {
    // No other process can reach a local database.
    if (!this.runs.database.isLocal) this.timer ??= setTimeout(() => this.poll(), INTERVAL_MS).unref()
  }

  private async poll(): Promise<void> {
    const watchedBefore = performance.now() - INTERVAL_MS
    const asked = [...this.journals].flatMap(([journal, since]) =>
      since <= watchedBefore && !journal.isCancelled && !journal.progress.turningPoint ? journal.stored : [],
    )
    // The runs' own writes report a database that is away.
    const cancelled = asked.length > 0 ? await this.runs.cancelledAmong(asked).catch(() => []) : []
    for (const { owner } of cancelled) this.tell(owner)
    this.timer = undefined
    if (this.journals.size > 0) this.schedule()
  }
}
