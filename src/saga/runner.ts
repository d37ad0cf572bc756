import type { AnyMatch } from '../engine/match.js'
import { ValidMatch } from '../engine/result.js'
import { RunSecrets } from '../masking/history.js'
import { observeAsync } from '../types/matching/instrument.js'
import type { Definition, Step } from './definition.js'
import { attemptOf, versionNeeded } from './execution.js'
import { standingForRun } from './inner-runs.js'
import { contentOf, type Given, sentForm, takeInput } from './input.js'
import { toKey } from './keys.js'
import { outcomeOf } from './outcome.js'
import type { Process } from './process.js'
import { exception, RunResult, sagaFailure } from './result.js'
import type { Key, KeyedRun, Start } from './storage/starts.js'
import { toStored } from './values.js'

const LOCK_CODES = { busy: 'pipeline_locked', stuck: 'needs_manual_recovery' } as const

/** A call of `run` or `start`. */
export interface Request extends Given {
  readonly definition: Definition
  readonly subject: string
  readonly idempotencyKey: string | undefined
  /** For `start`: told of the match that names the run, once that is recorded. */
  readonly onStarted?: (match: AnyMatch) => void
}

/** Tells the instruments of a run, once. */
export function observeRun(definition: Definition, given: Given, work: () => Promise<AnyMatch>): Promise<AnyMatch> {
  const value = contentOf(given.input)
  const mode = given.isValue || value !== given.input ? 'encode' : 'json'
  const subject = () => ({ kind: 'saga', input: { value, node: definition.input, mode } }) as const
  return observeAsync(definition.name, value, subject, work)
}

/** Starts a run, and gives its match when it has ended. */
export async function run(process: Process, request: Request): Promise<AnyMatch> {
  const { definition, subject, onStarted } = request
  const { storable, match } = await takeInput(definition.input, request, process.env)
  const key = await keyOf(process, request, storable.valid ? storable.wire : undefined)
  if (!storable.valid) {
    // A check may object only now, perhaps to what the first run has done.
    const earlier = key && (await findEarlier(process, subject, key))
    return earlier ? answer(process, request, earlier) : storable
  }

  const secrets = new RunSecrets()
  if (match) secrets.learn(definition.input, contentOf(request.input))
  const first = definition.steps[0] as Step
  const entries = [{ type: 'started', ...toStored(definition.input, storable, secrets) } as const, attemptOf(first)]
  try {
    if (key) await process.tables.demandKeys()
  } catch (error) {
    return exception(error)
  }
  const version = versionNeeded(definition, first.pivot)
  const start = await process.starts.start({ subject, saga: definition.name, version, entries }, key)
  if (start.kind !== 'started') return answer(process, request, start)

  const execution = process.execution(start.claim, secrets)
  execution.input = storable.value
  if (match) execution.result.add(match)
  onStarted?.(started(start.claim.run))
  return process.drive(execution, () => execution.forward({ isAttemptRecorded: true }))
}

async function keyOf({ env }: Process, request: Request, stored: unknown): Promise<Key | undefined> {
  const { definition, subject, idempotencyKey } = request
  if (idempotencyKey === undefined) return undefined
  return toKey(definition.name, subject, idempotencyKey, await sentForm(definition.input, request, env), stored)
}

type NoStart = Exclude<Start, { kind: 'started' }>

/** The run that this key has started with this input. If that cannot be found out, a refusal would not be safe either. */
async function findEarlier({ tables, starts }: Process, subject: string, key: Key): Promise<NoStart | undefined> {
  try {
    const earlier = tables.hasKeys ? await starts.find(subject, key) : undefined
    return earlier?.isSameInput ? earlier : undefined
  } catch (error) {
    return { kind: 'failed', error, mayHaveStarted: false }
  }
}

function started(run: string): AnyMatch {
  return new ValidMatch('Valid', { run }) as AnyMatch
}

async function answer(process: Process, request: Request, start: NoStart): Promise<AnyMatch> {
  if (start.kind === 'repeated') return repeat(process, request, start)
  if (start.kind !== 'failed') return sagaFailure(LOCK_CODES[start.kind])
  const failed = exception(start.error)
  return start.mayHaveStarted ? new RunResult().add(failed).add(sagaFailure('lease_lost')).toMatch('') : failed
}

async function repeat(process: Process, request: Request, { run, isSameInput }: KeyedRun): Promise<AnyMatch> {
  if (!isSameInput) return sagaFailure('key_reused')
  if (request.onStarted) return started(run.run)
  if (!run.isOpen) return outcomeOf(run, request.definition, process.env)
  const locked = sagaFailure(LOCK_CODES[run.isStuck ? 'stuck' : 'busy'])
  return standingForRun(locked, () => outcomeIfOver(process, request, run.run))
}

/** What the first call with the key would have given, once its run has ended or is stuck. */
async function outcomeIfOver({ runs, env }: Process, request: Request, id: string): Promise<AnyMatch | undefined> {
  const run = await runs.read(request.subject, id)
  if (!run) throw new Error(`The run ${id} was pruned before its outcome was read`)
  if (run.isOpen && !run.isStuck) return undefined
  const outcome = await outcomeOf(run, request.definition, env)
  // Some steps of a stuck run may stand, whatever its reason.
  return run.isStuck ? Object.assign(outcome, { stage: 'output' as const }) : outcome
}
