import { Thrown } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import type { FailedMatch, Stage } from '../engine/match.js'
import type { Step } from './definition.js'
import { Cancelled } from './journal.js'

export interface Bounds {
  readonly step: Step
  /** Aborts when the run is cancelled or loses its lease. */
  readonly signal: AbortSignal
  /** How long a callback that ignores a cancel is still waited for, so that its effect lands before its undo. */
  readonly graceMs: number
  /** The stage of a failure. */
  readonly stage: Stage | undefined
}

/** Runs a callback, and gives its answer. If it throws or is given up, the answer is an `ExceptionCaught`. */
export function callWithin<Answer>(
  callback: (signal: AbortSignal) => Answer | Promise<Answer>,
  bounds: Bounds,
): Promise<Answer | FailedMatch> {
  const { step, signal, graceMs, stage } = bounds
  const { name, timeoutMs } = step
  return new Promise((resolve) => {
    const own = timeoutMs === undefined ? undefined : new AbortController()
    const timers: NodeJS.Timeout[] = []
    const settle = (answer: Answer | FailedMatch): void => {
      for (const timer of timers) clearTimeout(timer)
      signal.removeEventListener('abort', onAbort)
      resolve(answer)
    }
    const fail = (reason: Thrown): void => settle(Object.assign(failedMatch([finding(reason)]), { stage }))
    const onAbort = (): void => {
      own?.abort(signal.reason)
      timers.push(setTimeout(fail, signal.reason instanceof Cancelled ? graceMs : 0, new Thrown(signal.reason)))
    }
    const onTimeout = (): void => {
      const reason = new DOMException(`The step ${name} took longer than ${timeoutMs} ms`, 'TimeoutError')
      fail(new Thrown(reason, 'step_timeout', { step: name }))
      own?.abort(reason)
    }
    if (signal.aborted) onAbort()
    else signal.addEventListener('abort', onAbort)
    if (own) timers.push(setTimeout(onTimeout, timeoutMs))
    const answer = async (): Promise<Answer> => callback(own?.signal ?? signal)
    answer().then(settle, (error) => fail(new Thrown(error)))
  })
}
