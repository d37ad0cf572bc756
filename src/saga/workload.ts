import type { AnyMatch } from '../engine/match.js'
import type { Execution } from './execution.js'
import type { Lease } from './lease.js'
import { waitAtMost } from './wait.js'

/** What is in flight, so that closing can wait for it. */
export class Workload {
  private readonly tasks = new Set<Promise<unknown>>()
  private readonly leases = new Set<Lease>()
  private state: 'open' | 'draining' | 'closed' = 'open'

  async accept<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.state !== 'open') throw new Error('These sagas have been closed')
    const task = work()
    this.tasks.add(task)
    try {
      return await task
    } finally {
      this.tasks.delete(task)
    }
  }

  async drive(execution: Execution, work: () => Promise<void>): Promise<AnyMatch> {
    const { lease } = execution.journal
    if (this.state === 'closed') lease.lose()
    this.leases.add(lease)
    try {
      return await execution.drive(work)
    } finally {
      this.leases.delete(lease)
    }
  }

  /** Waits for the tasks and for the work in the background, and then gives up the runs that are left. */
  async drain(background: Promise<unknown>, patienceMs: number): Promise<void> {
    this.state = 'draining'
    await waitAtMost(patienceMs, Promise.allSettled([...this.tasks, background]))
    this.state = 'closed'
    for (const lease of this.leases) lease.lose()
  }
}
