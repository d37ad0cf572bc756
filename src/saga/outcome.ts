// The match of a run that has ended or is stuck, made again from its entries.
import type { AnyMatch } from '../engine/match.js'
import type { Env } from '../engine/run.js'
import type { Definition } from './definition.js'
import type { Entry } from './events.js'
import { Progress } from './progress.js'
import { RunResult, sagaFailure } from './result.js'
import type { RunRecord } from './storage/runs.js'
import { failureIn } from './stored-failure.js'
import { readStored } from './values.js'

export async function outcomeOf(
  { saga, entries }: RunRecord,
  definition: Definition | undefined,
  env: Env,
): Promise<AnyMatch> {
  const progress = new Progress(entries)
  const result = new RunResult()
  const last = entries.at(-1) as Entry
  if (last.type === 'completed') return result.toMatch(saga, await resultsOf(progress, definition, env))

  const { turningPoint: cause } = progress
  if (cause?.type === 'refused' || cause?.type === 'failed') result.add(failureIn(cause), cause.step)
  if (cause?.type === 'cancelled') result.add(sagaFailure('cancelled'))
  // What made it stuck counts for as long as some of its steps may stand.
  const stuck = last.type === 'rolled_back' ? undefined : entries.at(last.type === 'released' ? -2 : -1)
  if (stuck) addStuck(result, stuck)
  // It was undone after a crash, or by an operator.
  if (!result.hasFailed) result.add(sagaFailure('cancelled'))
  return result.toMatch(saga)
}

function addStuck(result: RunResult, entry: Entry): void {
  const { reason, step, errors } = entry
  const isCode = reason === 'undo_failed' || reason === 'broken_state' || reason === 'past_pivot'
  result.add(sagaFailure(isCode ? reason : 'needs_manual_recovery', step))
  if (errors && isCode && reason !== 'past_pivot') result.add(failureIn(entry))
}

/** The run has completed whatever has become of its saga, so a result that cannot be read is given as `history` shows it. */
async function resultsOf({ records }: Progress, definition: Definition | undefined, env: Env): Promise<object> {
  const results: [string, unknown][] = []
  for (const { name, result: { wire, shown = wire } = {} } of records) {
    const step = definition?.steps.find((each) => each.name === name)
    const read = step && (await readStored(step.output, wire, env))
    results.push([name, read?.valid ? read.value : shown])
  }
  return Object.fromEntries(results)
}
