// What an operator does to a run. Each reads the run, decides, and writes only if the run is still as it was read. So
// a write that is repeated or arrives late can never hit a later run, or a later state of this one.
import { randomUUID } from 'node:crypto'
import type { AnyMatch } from '../engine/match.js'
import { ValidMatch } from '../engine/result.js'
import type { Entry } from './events.js'
import type { Process } from './process.js'
import { Progress } from './progress.js'
import { sagaFailure } from './result.js'
import { cancelledOwner, type StoredRun } from './storage/runs.js'
import { goOn } from './takeover.js'

/** A run that writes without a break could otherwise keep a cancel trying for as long as it lasts. */
const MAX_ROUNDS = 100

/** Its `action` is what tells version 1.0.0 to undo the run. */
const CANCELLED: Entry = { type: 'cancelled', action: 'undo' }

/** What a round gives if the run has changed since it was read. */
const CHANGED = Symbol('changed')

/** Repeats `round` on the subject's latest run, and on no other, for as long as that changes under it. */
async function intervene<Result>(
  { runs }: Process,
  subject: string,
  round: (run: StoredRun | undefined, isRepeat: boolean) => Promise<Result | typeof CHANGED>,
): Promise<Result> {
  let run = await runs.read(subject)
  for (let rounds = 0; rounds < MAX_ROUNDS; rounds++) {
    const result = await round(run, rounds > 0)
    if (result !== CHANGED) return result
    run = await runs.read(subject, run?.run)
  }
  throw new Error('The run kept changing. Try again.')
}

/** Tells whether the run will be undone, and whether it has been left for recovery to do that. */
export async function cancel(
  process: Process,
  subject: string,
  only: string | undefined,
): Promise<{ isCancelled: boolean; needsRecovery?: boolean }> {
  let readUpTo = 0
  return intervene(process, subject, async (run, isRepeat) => {
    if (!run || (only !== undefined && run.run !== only)) return { isCancelled: false }
    const accepted = { isCancelled: true, needsRecovery: run.isStuck || run.isExpired }
    // An earlier try got through, and only its answer was lost.
    if (isRepeat && run.entries[readUpTo]?.type === 'cancelled') return accepted
    readUpTo = run.entries.length
    const progress = new Progress(run.entries)
    if (!run.isOpen || progress.pivot) return { isCancelled: false }
    if (progress.turningPoint && run.entries.at(-1)?.type !== 'stuck') return accepted
    if (!(await process.runs.amend(run, CANCELLED, cancelledOwner(run.owner)))) return CHANGED
    process.cancellations.tell(run.owner)
    return accepted
  })
}

export function release(process: Process, subject: string): Promise<boolean> {
  const owner = randomUUID()
  return intervene(process, subject, async (run) => {
    if (run?.owner === owner) return true
    return run?.isStuck === true && ((await process.runs.release(run, owner)) || CHANGED)
  })
}

/** Takes a stuck run back or forward. A valid match says whether there was one. */
export async function unstick(process: Process, subject: string, action: 'undo' | 'resume'): Promise<AnyMatch> {
  const { runs, known, database } = process
  const entry: Entry = { type: action === 'undo' ? 'retried' : 'resumed' }
  const owner = randomUUID()
  let claimedAt = 0
  const claimed = await intervene(process, subject, async (run): Promise<StoredRun | AnyMatch | typeof CHANGED> => {
    if (!run?.isOpen) return claimedAt > 0 ? sagaFailure('lease_lost') : (new ValidMatch('Valid', false) as AnyMatch)
    if (run.owner === owner || run.owner === cancelledOwner(owner)) return run
    if (!run.isStuck) return sagaFailure('pipeline_locked')
    const { pivot, hasUndone } = new Progress(run.entries)
    if (action === 'undo' && pivot) return sagaFailure('past_pivot', run.entries.at(-1)?.step)
    if (!known.has(run) || (action === 'resume' && hasUndone)) return sagaFailure('needs_manual_recovery')
    claimedAt = performance.now()
    const isClaimed = await runs.amend(run, entry, owner, database.leaseMs)
    return isClaimed ? { ...run, owner, entries: [...run.entries, entry] } : CHANGED
  })
  if ('valid' in claimed) return claimed
  const execution = process.execution({ ...claimed, claimedAt })
  const match = await process.drive(execution, () => goOn(execution, action))
  return match.valid ? (new ValidMatch('Valid', true) as AnyMatch) : match
}
