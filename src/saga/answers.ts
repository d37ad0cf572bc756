// What the answer of a step's callback means.
import { builtIn, Failure } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import type { FailedMatch } from '../engine/match.js'
import { isMatch } from '../engine/result.js'
import { isResponse } from '../types/opaque/bodies.js'
import { exception } from './result.js'

/** With these, and with a 5xx, a service says that it has not done the work, whatever the client declares for them. */
const NOT_DONE = [401, 402, 403, 408, 429]
/** With these, an inner run says that some of its steps may stand. */
const LEFT_OPEN = ['broken_state', 'undo_failed', 'lease_lost', 'past_pivot']

/** The failed match that an answer stands for, unless it says that the work is done. */
export function failureOf(answer: unknown): FailedMatch | undefined {
  if (answer instanceof Failure) return failedMatch([finding(answer, 'policy')])
  if (!isMatch(answer) && !isResponse(answer)) return undefined
  if (isMatch(answer) && !answer.valid) return answer
  // A client's match or a `Response` has a status. It is taken as if an operation had listed that under `fails`.
  const { status } = answer as { status?: number }
  if (status === undefined || !(status >= 500 || NOT_DONE.includes(status))) return undefined
  return Object.assign(failedMatch([finding(builtIn('error_status', { status }))]), {
    stage: 'output' as const,
    status,
  })
}

/** Whether a call that failed so may have had its effect. Otherwise it has refused. */
export function isInDoubt({ stage, errors }: FailedMatch): boolean {
  return stage === 'call' || stage === 'output' || errors.some(({ code }) => LEFT_OPEN.includes(code))
}

/** What an `applied` says, or why it says nothing. */
export function statementOf(answer: unknown): boolean | FailedMatch {
  const failed = failureOf(answer)
  if (failed) return failed
  const stated = isMatch(answer) && answer.valid ? answer.value : answer
  if (typeof stated === 'boolean') return stated
  return exception(new TypeError(`applied must return a boolean, not ${typeof stated}`))
}
