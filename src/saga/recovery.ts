import type { Execution } from './execution.js'
import type { Process } from './process.js'
import { observeRun } from './runner.js'
import type { Claim } from './storage/runs.js'
import { type SagaName, toSagaColumn } from './storage/saga-names.js'
import { afterCrash } from './takeover.js'
import { waitAtMost } from './wait.js'

/** How many crashed runs of one saga a process works on at once. One that is slow gives up its place. */
const AT_ONCE = 16
const SLOW_MS = 1000
/** The same, slow ones included. */
const MAX_UNDER_WAY = 256
/** A run that has crashed in so many recoveries may be what brings the process down. */
const SUSPECT_RECOVERIES = 2

/** A run that `recover` took over, and what became of it. */
export interface RecoveredRun {
  readonly subject: string
  readonly saga: string
  readonly outcome: 'completed' | 'rolled_back' | 'stuck' | 'lease_lost'
}

/** The recoveries of one saga and version. Each has its own, so that those which hang hold up no other. */
interface Lane {
  readonly underWay: Set<Promise<unknown>>
  readonly places: Set<Promise<unknown>>
  /** Passes take turns, so that together they keep to the limits. */
  pass: Promise<unknown> | undefined
}

type Taken = Promise<RecoveredRun>[]

/** Takes over expired runs, on request and on a timer. */
export class Recovery {
  private readonly lanes = new Map<string, Lane>()
  private lastSuspect: Promise<unknown> = Promise.resolve()
  private timer: NodeJS.Timeout | undefined = undefined
  private isFailing = false
  private isStopped = false

  constructor(private readonly process: Process) {}

  /** Gives the runs that it took over, once they are through. It waits a lease at most for those that others took. */
  async recover(): Promise<RecoveredRun[]> {
    const names = await this.process.runs.sagasWithExpiredRuns()
    const taken = await Promise.all(names.map((name) => this.pass(name)))
    const [recovered] = await Promise.all([
      Promise.all(taken.flat()),
      waitAtMost(this.process.database.leaseMs, this.idle()),
    ])
    return recovered
  }

  /** Sweeps now, and again after each interval. Resolves when the runs of this sweep are through. */
  watch(): Promise<void> {
    return this.sweep(() => {
      if (!this.isStopped) this.timer = setTimeout(() => this.watch(), this.process.database.leaseMs / 2).unref()
    })
  }

  /** Recovers what has expired, and never rejects. It leaves out the sagas whose last pass is still under way. */
  async sweep(onLooked?: () => void): Promise<void> {
    try {
      const names = await this.process.runs.sagasWithExpiredRuns().finally(onLooked)
      const taken = await Promise.all(names.map((name) => (this.laneOf(name).pass ? [] : this.pass(name))))
      this.isFailing = false
      await Promise.allSettled(taken.flat())
    } catch (error) {
      if (!this.isFailing && !this.isStopped) console.warn('blood-contracts: cannot look for crashed sagas', error)
      this.isFailing = true
    }
  }

  /** Claims nothing more. Resolves when the runs that it has claimed are through. */
  stop(): Promise<void> {
    this.isStopped = true
    clearTimeout(this.timer)
    return this.idle()
  }

  private async idle(): Promise<void> {
    await Promise.all([...this.lanes.values()].map(({ pass }) => pass))
    await Promise.all([...this.lanes.values()].flatMap(({ underWay }) => [...underWay]))
  }

  private laneOf(name: SagaName): Lane {
    const key = toSagaColumn(name)
    const lane = this.lanes.get(key) ?? { underWay: new Set(), places: new Set(), pass: undefined }
    this.lanes.set(key, lane)
    return lane
  }

  private pass(name: SagaName): Promise<Taken> {
    const lane = this.laneOf(name)
    const taken = Promise.resolve(lane.pass).then(() => this.claimAll(name, lane))
    const finish = (): void => {
      if (lane.pass === pass) lane.pass = undefined
    }
    const pass: Promise<void> = taken.then(finish, finish)
    lane.pass = pass
    return taken
  }

  /** Goes through the subjects in their order, so that each claim starts where the last one ended. */
  private async claimAll(name: SagaName, { underWay, places }: Lane): Promise<Taken> {
    const taken: Taken = []
    for (let after = ''; ; ) {
      while (places.size >= AT_ONCE) await Promise.race(places)
      if (this.isStopped || underWay.size >= MAX_UNDER_WAY) return taken
      const claim = await this.process.runs.claimExpired(name, after)
      if (!claim) return taken
      after = claim.subject
      const run = this.recoverOne(claim)
      taken.push(run)
      holdUntil(places, waitAtMost(SLOW_MS, holdUntil(underWay, run)))
    }
  }

  private async recoverOne(claim: Claim): Promise<RecoveredRun> {
    const execution = this.process.execution(claim)
    const given = { input: execution.journal.progress.input.wire, isValue: false }
    await observeRun(execution.definition, given, () => this.process.drive(execution, () => this.inTurn(execution)))
    return { subject: claim.subject, saga: claim.saga, outcome: execution.ending }
  }

  /**
   * Suspects go one at a time, so that a further crash is counted only against the run that caused it. One that hangs
   * holds the next up for a few leases.
   */
  private inTurn(execution: Execution): Promise<void> {
    const { progress, lease } = execution.journal
    if (progress.recoveries < SUSPECT_RECOVERIES) return afterCrash(execution)
    const earlier = this.lastSuspect
    const turn = lease.guard(() => earlier)
    const work = turn.then(() => afterCrash(execution))
    const patienceMs = this.process.database.leaseMs * progress.recoveries
    const settled = work.catch(() => {})
    this.lastSuspect = earlier.then(() => waitAtMost(patienceMs, settled))
    return work
  }
}

/** Keeps work in a set until it has settled. Gives a promise of that, which never rejects. */
function holdUntil(set: Set<Promise<unknown>>, work: Promise<unknown>): Promise<unknown> {
  const forget = (): boolean => set.delete(settled)
  const settled: Promise<unknown> = work.then(forget, forget)
  set.add(settled)
  return settled
}
