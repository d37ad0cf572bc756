import type { FailedMatch } from '../engine/match.js'
import type { StuckReason } from './events.js'
import type { Execution } from './execution.js'
import { objection } from './result.js'
import { recall } from './values.js'

/** A step that brings its process down must not do so for ever. */
const MAX_RECOVERIES = 10

interface Misfit {
  readonly step?: string
  readonly cause?: FailedMatch
}

/** Goes on with a run whose owner is gone. */
export async function afterCrash(execution: Execution): Promise<void> {
  const { journal, definition, result } = execution
  const { progress } = journal
  if (progress.recoveries >= MAX_RECOVERIES) return giveUp(execution, 'keeps_crashing', { step: lastStep(execution) })
  const action = progress.hasTurnedBack ? 'undo' : definition.onCrash
  await journal.record({ type: 'recovered', action })
  const misfit = await journal.lease.guard(() => restore(execution))
  if (misfit) return giveUp(execution, 'definition_changed', misfit)
  if (action === 'resume') return execution.forward({ isAttemptRecorded: false })
  await execution.backward()
  // A run that was rolled back is no success to the instruments.
  if (!result.hasFailed) result.add(objection('lease_lost'))
}

/** Undoes a stuck run, at an operator's request. */
export async function afterRetry(execution: Execution): Promise<void> {
  await execution.journal.record({ type: 'retried' })
  const misfit = await execution.journal.lease.guard(() => restore(execution))
  return misfit ? giveUp(execution, 'definition_changed', misfit) : execution.backward()
}

function lastStep({ journal }: Execution): string | undefined {
  return journal.progress.traces.findLast(({ mayStand }) => mayStand)?.name
}

function giveUp(execution: Execution, reason: StuckReason, { step, cause }: Misfit): Promise<void> {
  execution.result.add(objection('needs_manual_recovery', step))
  return execution.stick(reason, step, cause)
}

/** Reads the input and the results back, unless the steps so far no longer fit the definition. */
async function restore(execution: Execution): Promise<Misfit | undefined> {
  const { definition, journal, env } = execution
  const input = await recall(definition.input, journal.progress.input.wire, env)
  if (!input.valid) return { cause: input }
  execution.input = input.value
  for (const [index, trace] of journal.progress.traces.entries()) {
    const step = definition.steps[index]
    if (step?.name !== trace.name || (trace.mayStand && trace.undoable && !step.undo)) return { step: trace.name }
    if (!trace.result) continue
    const result = await recall(step.output, trace.result.wire, env)
    if (!result.valid) return { step: trace.name, cause: result }
    execution.results.push(result.value)
  }
  return undefined
}
