import { setTimeout as sleep } from 'node:timers/promises'
import { type Send, untilAnswered } from './storage/resend.js'

/** Ends the work of a run that is no longer this process's, and is the reason of its `signal`. */
export class LeaseLost extends Error {
  override readonly name = 'AbortError'

  constructor(cause: unknown) {
    super('The run has lost its lease', cause === undefined ? undefined : { cause })
  }
}

export interface LeaseOptions {
  readonly lengthMs: number
  /** For the first try at a statement. */
  readonly timeoutMs: number
  /** When the claim was sent, by `performance.now()`. */
  readonly confirmedAt: number
  /** Tells whether the lease still held. */
  readonly renew: Send<boolean>
}

/**
 * This process's view of a lease. The database's clock decides when it ends. The local deadline counts from before a
 * statement was sent, so it never comes later than that, and holds even when the database cannot be reached.
 */
export class Lease {
  private controller = new AbortController()
  private readonly timer: NodeJS.Timeout
  /** What is being awaited. A run does one thing at a time. */
  private interrupt: ((reason: unknown) => void) | undefined = undefined
  private confirmedAt: number
  private lastError: unknown = undefined
  private writes = 0
  private isWriting = false
  private isRenewing = false
  private hasEnded = false

  constructor(private readonly options: LeaseOptions) {
    this.confirmedAt = options.confirmedAt
    this.timer = setInterval(() => this.tick(), options.lengthMs / 12)
  }

  /** Aborts when the lease is lost, and at `abortWork`. */
  get signal(): AbortSignal {
    return this.controller.signal
  }

  /** Starts work only if the lease holds, and stops waiting for it when the lease is lost. */
  guard<Result>(work: () => Result | PromiseLike<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      // After a pause, the timer may not have had its turn yet.
      if (this.age >= this.options.lengthMs) this.lose()
      this.signal.throwIfAborted()
      this.interrupt = reject
      Promise.resolve(work()).then(resolve, reject)
    })
  }

  /** Waits, unless `abortWork` cuts it short. */
  pause(ms: number): Promise<void> {
    return this.guard(() => sleep(ms, undefined, { signal: this.signal }).catch(() => {}))
  }

  /** Repeats a statement until the database answers or the lease ends. */
  read<Answer>(send: Send<Answer>): Promise<Answer> {
    return this.guard(() => this.persist(send))
  }

  /** `read`, for a fenced write. One that is accepted renews the lease, and one that is refused gives nothing. */
  async write<Answer>(send: Send<Answer | undefined>): Promise<Answer | undefined> {
    this.writes++
    this.isWriting = true
    const answer = await this.read(this.confirming(send))
    this.isWriting = false
    return answer
  }

  /** Aborts the work that has the current `signal`. Later work gets a new one. */
  abortWork(reason: Error): void {
    const { controller } = this
    if (controller.signal.aborted) return
    this.controller = new AbortController()
    controller.abort(reason)
  }

  lose(): void {
    this.end()
    this.controller.abort(new LeaseLost(this.lastError))
    this.interrupt?.(this.signal.reason)
  }

  end(): void {
    this.hasEnded = true
    clearInterval(this.timer)
  }

  private get age(): number {
    return performance.now() - this.confirmedAt
  }

  private async persist<Answer>(send: Send<Answer>): Promise<Answer> {
    const mayRepeat = (error: unknown): boolean => {
      this.lastError = error
      return !this.hasEnded
    }
    const sendWhileHeld: Send<Answer> = (timeoutMs) =>
      this.hasEnded ? Promise.reject(this.lastError) : send(timeoutMs)
    const answer = await untilAnswered(sendWhileHeld, { timeoutMs: this.options.timeoutMs, mayRepeat })
    this.lastError = undefined
    return answer
  }

  private confirming<Answer>(send: Send<Answer>): Send<Answer> {
    return async (timeoutMs) => {
      const sentAt = performance.now()
      const answer = await send(timeoutMs)
      if (answer) this.confirmedAt = Math.max(this.confirmedAt, sentAt)
      return answer
    }
  }

  private async tick(): Promise<void> {
    const { lengthMs, renew } = this.options
    if (this.age >= lengthMs) return this.lose()
    if (this.age < lengthMs / 4 || this.isWriting || this.isRenewing) return
    const { writes } = this
    this.isRenewing = true
    const isAccepted = await this.persist(this.confirming(renew)).catch(() => undefined)
    this.isRenewing = false
    // A write that overtook the renewal may have ended the run, and gets its own answer.
    if (isAccepted === false && writes === this.writes) this.lose()
  }
}
