// Goes on with a run that another process, or an earlier call, has left.
import type { FailedMatch } from '../engine/match.js'
import type { StuckReason } from './events.js'
import { type Execution, versionNeeded } from './execution.js'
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
  const { journal, failures } = execution
  if (journal.progress.recoveries >= MAX_RECOVERIES) {
    return giveUp(execution, 'keeps_crashing', {
      step: journal.progress.records.findLast(({ mayStand }) => mayStand)?.name,
    })
  }
  const action = actionAfterCrash(execution)
  await journal.record({ type: 'recovered', action })
  await goOn(execution, action)
  // A run that was rolled back is no success to the instruments.
  if (action === 'undo' && failures.length === 0)
    failures.push(sagaFailure(journal.isCancelled ? 'cancelled' : 'lease_lost'))
}

function actionAfterCrash({ journal: { progress }, definition }: Execution): 'undo' | 'resume' {
  if (progress.pivot) return 'resume'
  if (progress.turningPoint) return 'undo'
  // If only the last check is left, undoing would overrule an operator, or leave the steps without an undo standing.
  const { steps } = definition
  const isDone = steps.every((_, index) => progress.records[index]?.result)
  return isDone && (progress.wasResumed || steps.some(({ undo }) => !undo)) ? 'resume' : definition.onCrash
}

/** Takes a run forward or back from where its entries say that it stands. */
export async function goOn(execution: Execution, action: 'undo' | 'resume'): Promise<void> {
  const { journal, definition } = execution
  const mismatch = await journal.lease.guard(() => restore(execution))
  if (mismatch) return giveUp(execution, 'definition_changed', mismatch)
  if (action === 'undo') return execution.backward()
  journal.requireVersion(versionNeeded(definition, journal.stored.version !== undefined))
  return execution.forward({ isAttemptRecorded: false })
}

function giveUp(execution: Execution, reason: StuckReason, { step, cause }: Mismatch): Promise<void> {
  execution.failures.push(sagaFailure('needs_manual_recovery', step))
  return execution.markStuck(reason, step, cause)
}

/** Reads the input and the results back, unless the steps so far no longer fit the definition. */
async function restore(execution: Execution): Promise<Mismatch | undefined> {
  const { definition, journal, setting, secrets } = execution
  const { progress } = journal
  const input = await readStored(definition.input, progress.input.wire, setting.env)
  secrets.learn(definition.input, progress.input.wire, input.valid ? input.value : undefined)
  if (!input.valid) return { cause: input }
  execution.input = input.value
  for (const [index, record] of progress.records.entries()) {
    const step = definition.steps[index]
    if (step?.name !== record.name || (record.mayStand && record.undoable && !step.undo)) return { step: record.name }
    if (!record.result) continue
    const result = await readStored(step.output, record.result.wire, setting.env)
    secrets.learn(step.output, record.result.wire, result.valid ? result.value : undefined)
    if (!result.valid) return { step: record.name, cause: result }
    execution.results.push(result.value)
  }
  return undefined
}
