import type { Claim } from './storage/runs.js'

/** How many crashed runs one process works on at once. */
const AT_ONCE = 16

/** A run that `recover` took over, and what became of it. */
export interface RecoveredRun {
  readonly subject: string
  readonly saga: string
  readonly outcome: 'completed' | 'rolled_back' | 'stuck' | 'lease_lost'
}

/** Takes over expired runs, on request and on a timer. */
export class Recovery {
  private readonly underWay = new Set<Promise<unknown>>()
  /** Sweeps take turns, so that together they keep to the limit. */
  private lastSweep: Promise<unknown> = Promise.resolve()
  private timer: NodeJS.Timeout | undefined = undefined
  private isFailing = false
  private isStopped = false

  constructor(
    private readonly claim: () => Promise<Claim | undefined>,
    private readonly finish: (claim: Claim) => Promise<RecoveredRun>,
    private readonly intervalMs: number,
  ) {}

  /** Gives the runs that it took over, once they and those that the timer had taken are through. */
  async recover(): Promise<RecoveredRun[]> {
    const taken = await this.sweep()
    await Promise.allSettled(this.underWay)
    return Promise.all(taken)
  }

  /** Sweeps now, and again after each interval. Resolves when the runs of this sweep are through. */
  async watch(): Promise<void> {
    const taken = await this.sweep().then(
      (runs) => {
        this.isFailing = false
        return runs
      },
      (error) => {
        if (!this.isFailing && !this.isStopped) console.warn('blood-contracts: cannot look for crashed sagas', error)
        this.isFailing = true
        return []
      },
    )
    if (!this.isStopped) this.timer = setTimeout(() => this.watch(), this.intervalMs).unref()
    await Promise.allSettled(taken)
  }

  /** Claims nothing more. Resolves when the runs that it has claimed are through. */
  async stop(): Promise<void> {
    this.isStopped = true
    clearTimeout(this.timer)
    await this.lastSweep
    await Promise.allSettled(this.underWay)
  }

  private sweep(): Promise<Promise<RecoveredRun>[]> {
    const sweep = this.lastSweep.then(() => this.claimAll())
    this.lastSweep = sweep.catch(() => {})
    return sweep
  }

  private async claimAll(): Promise<Promise<RecoveredRun>[]> {
    const taken: Promise<RecoveredRun>[] = []
    for (;;) {
      while (this.underWay.size >= AT_ONCE) await Promise.race(this.underWay)
      const claim = this.isStopped ? undefined : await this.claim()
      if (!claim) return taken
      const run = this.finish(claim)
      const forget = (): boolean => this.underWay.delete(settled)
      const settled: Promise<unknown> = run.then(forget, forget)
      this.underWay.add(settled)
      taken.push(run)
    }
  }
}
