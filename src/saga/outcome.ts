// The match of a run that has ended or is stuck, made again from its entries.
import { REQUIRED } from '../engine/failure.js'
import { failedMatch, finding, findingsOf } from '../engine/finding.js'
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
  if (last.type === 'completed') return result.toMatch(saga, await resultsOf(progress, definition, env, result))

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

/**
 * The run has completed whatever has become of its saga. A result that the saga no longer describes is given as it was
 * stored, and a missing one is left out, each with a warning. Without the saga, the results are as `history` shows them.
 */
async function resultsOf(
  { records }: Progress,
  definition: Definition | undefined,
  env: Env,
  result: RunResult,
): Promise<object> {
  const results = new Map<string, unknown>()
  for (const { name, result: stored = {} } of records) {
    results.set(name, definition || stored.shown === undefined ? stored.wire : stored.shown)
  }
  for (const { name, output } of definition?.steps ?? []) {
    const read = results.has(name) ? await readStored(output, results.get(name), env) : failedMatch([finding(REQUIRED)])
    if (read.valid) results.set(name, read.value)
    else for (const found of findingsOf(read)) result.warn({ ...found, path: [name, ...found.path] })
  }
  return Object.fromEntries(results)
}
