import type { FailedMatch } from '../engine/match.js'
import type { StuckReason } from './events.js'
import type { Execution } from './execution.js'
import { sagaFailure } from './result.js'
import { readStored } from './values.js'

/** A step that brings its process down must not do so for ever. */
const MAX_RECOVERIES = 10

interface Mismatch {
  readonly step?: string
  readonly cause?: FailedMatch
}

/** Goes on with a run whose owner is gone. */
export async function afterCrash(execution: Execution): Promise<void> {
  const { journal, definition, result } = execution
  const { progress } = journal
  if (progress.recoveries >= MAX_RECOVERIES) return giveUp(execution, 'keeps_crashing', { step: lastStep(execution) })
  const action = progress.isUndoing ? 'undo' : definition.onCrash
  await journal.record({ type: 'recovered', action })
  const mismatch = await journal.lease.guard(() => restore(execution))
  if (mismatch) return giveUp(execution, 'definition_changed', mismatch)
  if (action === 'resume') return execution.forward({ isAttemptRecorded: false })
  await execution.backward()
  // A run that was rolled back is no success to the instruments.
  if (!result.hasFailed) result.add(sagaFailure('lease_lost'))
}

/** Undoes a stuck run, at an operator's request. */
export async function afterRetry(execution: Execution): Promise<void> {
  await execution.journal.record({ type: 'retried' })
  const mismatch = await execution.journal.lease.guard(() => restore(execution))
  return mismatch ? giveUp(execution, 'definition_changed', mismatch) : execution.backward()
}

function lastStep({ journal }: Execution): string | undefined {
  return journal.progress.records.findLast(({ mayStand }) => mayStand)?.name
}

function giveUp(execution: Execution, reason: StuckReason, { step, cause }: Mismatch): Promise<void> {
  execution.result.add(sagaFailure('needs_manual_recovery', step))
  return execution.markStuck(reason, step, cause)
}

/** Reads the input and the results back, unless the steps so far no longer fit the definition. */
async function restore(execution: Execution): Promise<Mismatch | undefined> {
  const { definition, journal, env } = execution
  const input = await readStored(definition.input, journal.progress.input.wire, env)
  if (!input.valid) return { cause: input }
  execution.input = input.value
  for (const [index, record] of journal.progress.records.entries()) {
    const step = definition.steps[index]
    if (step?.name !== record.name || (record.mayStand && record.undoable && !step.undo)) return { step: record.name }
    if (!record.result) continue
    const result = await readStored(step.output, record.result.wire, env)
    if (!result.valid) return { step: record.name, cause: result }
    execution.results.push(result.value)
  }
  return undefined
}
