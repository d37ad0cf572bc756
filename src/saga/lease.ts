import { setTimeout as sleep } from 'node:timers/promises'

const FIRST_PAUSE_MS = 25
const LONGEST_PAUSE_MS = 1000

/** Ends the work of a run that is no longer this process's, and is the reason of its `signal`. */
export class LeaseLost extends Error {
  override readonly name = 'AbortError'

  constructor(cause: unknown) {
    super('The run has lost its lease', cause === undefined ? undefined : { cause })
  }
}

/**
 * This process's view of a lease. The database's clock decides when it ends. The local deadline counts from before a
 * statement was sent, so it never comes later than that, and holds even when the database cannot be reached.
 */
export class Lease {
  private readonly controller = new AbortController()
  readonly signal: AbortSignal = this.controller.signal
  private readonly timer: NodeJS.Timeout
  /** What is being awaited. A run does one thing at a time. */
  private interrupt: ((reason: unknown) => void) | undefined = undefined
  private lastError: unknown = undefined
  private writes = 0
  private isWriting = false
  private isRenewing = false

  constructor(
    private readonly lengthMs: number,
    private confirmedAt: number,
    private readonly renew: () => Promise<boolean>,
  ) {
    this.timer = setInterval(() => this.tick(), lengthMs / 12)
  }

  /** Starts work only if the lease holds, and stops waiting for it when the lease is lost. */
  guard<Result>(work: () => Result | PromiseLike<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      // After a pause, the timer may not have had its turn yet.
      if (this.age >= this.lengthMs) this.lose()
      this.signal.throwIfAborted()
      this.interrupt = reject
      Promise.resolve(work()).then(resolve, reject)
    })
  }

  pause(ms: number): Promise<void> {
    return this.guard(() => sleep(ms, undefined, { signal: this.signal }))
  }

  /** Repeats a fenced statement, which also renews the lease, until the database answers or the lease ends. */
  async write(statement: () => Promise<boolean>): Promise<void> {
    this.writes++
    this.isWriting = true
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
      const isAccepted = await this.guard(() => this.send(statement))
      if (isAccepted) break
      if (isAccepted === false) this.lose()
      await this.pause(pauseMs)
    }
    this.isWriting = false
  }

  lose(): void {
    this.end()
    this.controller.abort(new LeaseLost(this.lastError))
    this.interrupt?.(this.signal.reason)
  }

  end(): void {
    clearInterval(this.timer)
  }

  private get age(): number {
    return performance.now() - this.confirmedAt
  }

  /** Tells whether the database accepted the statement, or nothing if it gave no answer. */
  private async send(statement: () => Promise<boolean>): Promise<boolean | undefined> {
    const sentAt = performance.now()
    try {
      const isAccepted = await statement()
      if (isAccepted) this.confirmedAt = Math.max(this.confirmedAt, sentAt)
      this.lastError = undefined
      return isAccepted
    } catch (error) {
      this.lastError = error
      return undefined
    }
  }

  private async tick(): Promise<void> {
    if (this.age >= this.lengthMs) return this.lose()
    if (this.age < this.lengthMs / 4 || this.isWriting || this.isRenewing) return
    const { writes } = this
    this.isRenewing = true
    const isAccepted = await this.send(this.renew)
    this.isRenewing = false
    // A write that overtook the renewal may have ended the run, and gets its own answer.
    if (isAccepted === false && writes === this.writes) this.lose()
  }
}
