import { randomUUID } from 'node:crypto'
import { failure } from '../engine/failure.js'
import type { AnyMatch, FailedMatch } from '../engine/match.js'
import { NEVER } from '../engine/node.js'
import { isMatch } from '../engine/result.js'
import type { Env } from '../engine/run.js'
import { RunSecrets } from '../masking/history.js'
import { failureOf, isInDoubt, statementOf } from './answers.js'
import { callWithin } from './deadline.js'
import type { Callback, Definition, Step, UndoTools } from './definition.js'
import type { Entry, StuckReason } from './events.js'
import { afterInnerRun } from './inner-runs.js'
import { Cancelled, type Journal } from './journal.js'
import { LeaseLost } from './lease.js'
import { type Pauses, THREE_TRIES } from './limits.js'
import type { StepRecord } from './progress.js'
import { RunResult, sagaFailure } from './result.js'
import { errorsOf, storedFailure } from './stored-failure.js'
import { copyOf, type Storable, take, toStored } from './values.js'

export function attemptOf(step: Step, key: string = randomUUID()): Entry {
  return {
    type: 'attempted',
    step: step.name,
    key,
    undoable: step.undo !== undefined,
    ...(step.pivot && { pivot: true }),
  }
}

/** The version that a process needs to take a run over. Version 1.0.0 of this package would undo one past its pivot. */
export function versionNeeded({ version }: Definition, needsNewRules: boolean): number | undefined {
  return version > 1 || needsNewRules ? version : undefined
}

export interface Setting {
  readonly env: Env
  /** How long a callback that ignores a cancel is waited for. */
  readonly graceMs: number
}

/** Why a run did not go on. */
interface Cause {
  readonly match: FailedMatch
  readonly step: string | undefined
}

/** Drives a run that this process holds, forward or back, until it has ended, is stuck or is lost. */
export class Execution {
  input: unknown = undefined
  /** The recorded results, in the order of the steps. */
  readonly results: unknown[] = []
  /** Gathers warnings and context on the way, and the failures at the end. */
  readonly result = new RunResult()
  /** What went wrong after the cause, or without one. */
  readonly failures: FailedMatch[] = []
  /** How it came out, once `drive` has resolved. */
  ending: 'completed' | 'rolled_back' | 'stuck' | 'lease_lost' = 'lease_lost'
  private cause: Cause | undefined = undefined

  constructor(
    readonly definition: Definition,
    readonly journal: Journal,
    readonly setting: Setting,
    readonly secrets: RunSecrets = new RunSecrets(),
  ) {}

  /** Does the work under the lease, and gives the run's match. */
  async drive(work: () => Promise<void>): Promise<AnyMatch> {
    const { result } = this
    try {
      await work()
    } catch (error) {
      if (!(error instanceof LeaseLost)) throw error
      this.failures.push(sagaFailure('lease_lost'))
      if (error.cause !== undefined) result.context.databaseError = error.cause
    } finally {
      this.journal.lease.end()
    }
    if (this.cause) result.add(this.cause.match, this.cause.step)
    for (const failed of this.failures) result.add(failed)
    return result.toMatch(this.definition.name, this.resultsBefore(this.results.length))
  }

  /** Calls the steps that have no result yet, and undoes the run if one fails. A start records its first attempt. */
  async forward({ isAttemptRecorded }: { isAttemptRecorded: boolean }): Promise<void> {
    try {
      this.cause = await this.callSteps(isAttemptRecorded)
      if (!this.cause) return await this.verify()
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error
      // What the last check has found no longer counts.
      this.failures.length = 0
    }
    try {
      await this.backward()
    } finally {
      // A step that failed may only have obeyed its signal.
      if (this.journal.isCancelled) this.cause = { match: sagaFailure('cancelled'), step: undefined }
    }
  }

  /** Undoes in reverse. It stops at an undo that fails, since an earlier one may count on it. */
  async backward(): Promise<void> {
    if (this.journal.progress.pivot && (await this.isPastPivot())) {
      const step = this.cause?.step
      this.failures.push(sagaFailure('past_pivot', step))
      return this.markStuck('past_pivot', step, this.cause?.match)
    }
    for (let index = this.records.length - 1; index >= 0; index--) {
      const { name, mayStand } = this.records[index] as StepRecord
      const failed = mayStand ? await this.withTries(this.stepAt(index).undoPauses, () => this.undo(index)) : undefined
      if (!failed) continue
      this.failures.push(sagaFailure('undo_failed', name), failed)
      if (failed.type === 'ExceptionCaught') this.result.context.undoException = failed.exception
      return this.markStuck('undo_failed', name, failed)
    }
    await this.journal.record({ type: 'rolled_back' })
    this.ending = 'rolled_back'
  }

  async markStuck(reason: StuckReason, step?: string, cause?: FailedMatch): Promise<void> {
    await this.journal.record({ type: 'stuck', step, reason, ...(cause && storedFailure(cause, this.secrets)) })
    if (reason === 'broken_state') this.throwIfCancelled()
    this.ending = 'stuck'
  }

  /** Gives the failure of the step that has failed, if one has. */
  private async callSteps(isAttemptRecorded: boolean): Promise<Cause | undefined> {
    const { definition, journal, secrets } = this
    for (const [index, step] of definition.steps.entries()) {
      if (index < this.results.length) continue
      const result = await this.callWithTries(step, index, index === 0 && isAttemptRecorded)
      if (!result.valid) {
        const type = isInDoubt(result) ? 'failed' : 'refused'
        journal.note({ type, step: step.name, ...storedFailure(result, secrets) })
        return { match: result, step: step.name }
      }
      journal.note({ type: 'succeeded', step: step.name, ...toStored(step.output, result, secrets) })
      this.results.push(result.value)
    }
    return undefined
  }

  private async callWithTries(step: Step, index: number, isAttemptRecorded: boolean): Promise<Storable | FailedMatch> {
    const { journal } = this
    for (let tries = 0; ; tries++) {
      this.throwIfCancelled()
      if (tries > 0 || !isAttemptRecorded) journal.note(attemptOf(step, this.records[index]?.key))
      journal.requireVersion(versionNeeded(this.definition, step.pivot || journal.progress.wasResumed))
      await this.checkpoint()
      const { signal } = journal.lease
      const answer = await this.invoke(step.call, index, 'call')
      const failed = failureOf(answer)
      const pauseMs = step.callPauses[tries]
      if (!failed) return journal.lease.guard(() => this.acceptInTime(step, answer, signal))
      if (failed.stage !== 'call' || pauseMs === undefined) return failed
      journal.note({ type: 'call_failed', step: step.name, errors: errorsOf(failed, this.secrets) })
      await this.checkpoint()
      await journal.lease.pause(pauseMs)
    }
  }

  /** An `output` that waits for a promise is bounded as the call is. `signal` is the call's, which may have aborted. */
  private acceptInTime(step: Step, answer: unknown, signal: AbortSignal): Promise<Storable | FailedMatch> {
    if (!step.output || step.output.waits === NEVER) return this.accept(step, answer)
    const bounds = { step, signal, graceMs: this.setting.graceMs, stage: 'output' as const }
    return callWithin(() => this.accept(step, answer), bounds)
  }

  private async accept({ output }: Step, answer: unknown): Promise<Storable | FailedMatch> {
    const { storable, match } = await take(output, answer, this.setting.env)
    // As it was answered, a secret may read otherwise than as it is stored.
    this.secrets.learn(output, isMatch(answer) && answer.valid ? answer.value : answer)
    if (!storable.valid) return Object.assign(storable, { stage: 'output' as const })
    if (isMatch(answer)) this.result.add(answer)
    if (match?.valid) this.result.add(match)
    return storable
  }

  private async verify(): Promise<void> {
    for (const [index, { name, applied }] of this.definition.steps.entries()) {
      if (!applied) continue
      let stands = false
      const failed = await this.withTries(THREE_TRIES, async () => {
        await this.checkpoint()
        const stated = await this.ask(applied, index)
        stands = stated === true
        this.throwIfCancelled()
        return typeof stated === 'boolean' ? undefined : stated
      })
      if (stands) continue
      this.failures.push(sagaFailure('broken_state', name), ...(failed ? [failed] : []))
      return this.markStuck('broken_state', name, failed)
    }
    await this.journal.record({ type: 'completed' })
    this.throwIfCancelled()
    this.ending = 'completed'
  }

  /** Whether the pivot may stand. One that has no result does not, if its `applied` says so. */
  private async isPastPivot(): Promise<boolean> {
    const { journal } = this
    const { pivot } = journal.progress
    const index = this.records.indexOf(pivot as StepRecord)
    const { name: step, applied } = this.stepAt(index)
    if (pivot?.result || !applied || (await this.ask(applied, index)) !== false) return true
    journal.note({ type: 'not_applied', step })
    return false
  }

  /** One try at undoing a step. Gives the failure, if it fails. */
  private async undo(index: number): Promise<FailedMatch | undefined> {
    const { journal, secrets } = this
    const { name: step, undo, applied } = this.stepAt(index)
    if (!undo) return undefined
    const { result, undos } = this.records[index] as StepRecord
    // Either the call may have done nothing, or an earlier undo may have done its work.
    const isUncertain = result === undefined || undos > 0
    if (isUncertain && applied && (await this.ask(applied, index)) === false) {
      journal.note({ type: 'not_applied', step })
      return undefined
    }
    journal.note({ type: 'undo_attempted', step })
    const failed = failureOf(await this.invoke(undo, index))
    journal.note(failed ? { type: 'undo_failed', step, errors: errorsOf(failed, secrets) } : { type: 'undone', step })
    return failed
  }

  /** Tries until a try gives no failure, and otherwise gives the last one. */
  private async withTries(
    pauses: Pauses,
    attempt: () => Promise<FailedMatch | undefined>,
  ): Promise<FailedMatch | undefined> {
    for (const pauseMs of pauses) {
      if (!(await attempt())) return undefined
      await this.journal.flush()
      await this.journal.lease.pause(pauseMs)
    }
    return attempt()
  }

  private async ask(applied: Callback, index: number): Promise<boolean | FailedMatch> {
    return statementOf(await this.invoke(applied, index))
  }

  /** Commits what waits, and throws if the run must not go forward. */
  private async checkpoint(): Promise<void> {
    await this.journal.flush()
    this.throwIfCancelled()
  }

  private throwIfCancelled(): void {
    if (this.journal.isCancelled) throw new Cancelled()
  }

  /** The only way to a step's callbacks: all that went before is committed, and the lease holds. */
  private async invoke(callback: Callback, index: number, stage?: 'call'): Promise<unknown> {
    const { lease } = this.journal
    await this.journal.flush()
    return lease.guard(() => {
      const bounds = { step: this.stepAt(index), signal: lease.signal, graceMs: this.setting.graceMs, stage }
      return callWithin(async (signal) => afterInnerRun(await callback(this.toolsFor(index, signal)), signal), bounds)
    })
  }

  /** Each callback gets copies, so that whatever it changes, a later one sees what was recorded, as after a crash. */
  private toolsFor(index: number, signal: AbortSignal): UndoTools {
    return {
      input: copyOf(this.input),
      subject: this.journal.stored.subject,
      results: this.resultsBefore(index),
      key: (this.records[index] as StepRecord).key,
      env: this.setting.env,
      signal,
      failure,
      ...(index < this.results.length && { result: copyOf(this.results[index]) }),
    }
  }

  private resultsBefore(index: number): Record<string, unknown> {
    return Object.fromEntries(
      this.definition.steps.slice(0, index).map(({ name }, at) => [name, copyOf(this.results[at])]),
    )
  }

  private stepAt(index: number): Step {
    return this.definition.steps[index] as Step
  }

  private get records(): readonly StepRecord[] {
    return this.journal.progress.records
  }
}
