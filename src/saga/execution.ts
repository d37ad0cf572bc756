import { randomUUID } from 'node:crypto'
import { failure } from '../engine/failure.js'
import type { AnyMatch, FailedMatch } from '../engine/match.js'
import { isMatch } from '../engine/result.js'
import type { Env } from '../engine/run.js'
import type { Callback, Definition, Step, UndoTools } from './definition.js'
import { type Entry, errorsOf, type StuckReason } from './events.js'
import type { Journal } from './journal.js'
import { LeaseLost } from './lease.js'
import type { StepRecord } from './progress.js'
import { exception, RunResult, refusalIn, sagaFailure } from './result.js'
import { matchQuietly, type Storable, toStorable } from './values.js'

/** The pauses between the three tries of an `undo`, or of an `applied` that throws. */
const PAUSES_MS = [200, 800]

export function attemptOf(step: Step, key: string = randomUUID()): Entry {
  return { type: 'attempted', step: step.name, key, undoable: step.undo !== undefined }
}

/** Drives a run that this process holds, forward or back, until it has ended, is stuck or is lost. */
export class Execution {
  input: unknown = undefined
  /** The recorded results, in the order of the steps. */
  readonly results: unknown[] = []
  /** How it came out, once `drive` has resolved. */
  ending: 'completed' | 'rolled_back' | 'stuck' | 'lease_lost' = 'lease_lost'

  constructor(
    readonly definition: Definition,
    readonly journal: Journal,
    readonly env: Env,
    readonly result = new RunResult(),
  ) {}

  /** Does the work under the lease, and gives the run's match. */
  async drive(work: () => Promise<void>): Promise<AnyMatch> {
    try {
      await work()
    } catch (error) {
      if (!(error instanceof LeaseLost)) throw error
      this.result.add(sagaFailure('lease_lost'))
      if (error.cause !== undefined) this.result.context.databaseError = error.cause
    } finally {
      this.journal.lease.end()
    }
    return this.result.toMatch(this.definition.name, this.resultsBefore(this.results.length))
  }

  /** Calls the steps that have no result yet. The start of a run records its first attempt. */
  async forward({ isAttemptRecorded }: { isAttemptRecorded: boolean }): Promise<void> {
    for (const [index, step] of this.definition.steps.entries()) {
      if (index < this.results.length) continue
      if (index > 0 || !isAttemptRecorded) this.journal.note(attemptOf(step, this.records[index]?.key))
      const result = await this.call(step, index)
      if (!result.valid) {
        const isInDoubt = result.stage === 'call' || result.stage === 'output'
        this.journal.note({ type: isInDoubt ? 'failed' : 'refused', step: step.name, errors: errorsOf(result) })
        this.result.add(result, step.name)
        return this.backward()
      }
      this.journal.note({ type: 'succeeded', step: step.name, ...result.stored })
      this.results.push(result.value)
    }
    return this.verify()
  }

  /** Undoes in reverse. It stops at an undo that fails, since an earlier one may count on it. */
  async backward(): Promise<void> {
    for (const [index, record] of [...this.records.entries()].reverse()) {
      const failed = record.mayStand ? await withTries(this.journal, () => this.undo(record, index)) : undefined
      if (!failed) continue
      this.result.add(sagaFailure('undo_failed', record.name)).add(failed)
      if (failed.type === 'ExceptionCaught') this.result.context.undoException = failed.exception
      return this.markStuck('undo_failed', record.name, failed)
    }
    return this.end('rolled_back')
  }

  async markStuck(reason: StuckReason, step?: string, cause?: FailedMatch): Promise<void> {
    await this.journal.record({ type: 'stuck', step, reason, errors: cause && errorsOf(cause) })
    this.ending = 'stuck'
  }

  private async end(type: 'completed' | 'rolled_back'): Promise<void> {
    await this.journal.record({ type })
    this.ending = type
  }

  private async call(step: Step, index: number): Promise<Storable | FailedMatch> {
    const answer = await this.invoke(step.call, index, 'call')
    return refusalIn(answer) ?? this.journal.lease.guard(() => this.accept(step, answer))
  }

  private async accept({ output }: Step, answer: unknown): Promise<Storable | FailedMatch> {
    const value = unwrap(answer)
    const match = await matchQuietly(output, value, this.env)
    let storable = match.valid ? await toStorable(output, match.value, this.env) : match
    // A match made by this very type holds a value, which need not look like the wire.
    if (isMatch(answer) && match.type === 'ContractFailure') {
      const asValue = await toStorable(output, value, this.env)
      if (asValue.valid) storable = asValue
    }
    if (!storable.valid) return Object.assign(storable, { stage: 'output' as const })
    if (isMatch(answer)) this.result.add(answer)
    if (match.valid) this.result.add(match)
    return storable
  }

  private async verify(): Promise<void> {
    for (const [index, { name, applied }] of this.definition.steps.entries()) {
      if (!applied) continue
      let stands = false
      const failed = await withTries(this.journal, async () => {
        const stated = await this.ask(applied, index)
        stands = stated === true
        return typeof stated === 'boolean' ? undefined : stated
      })
      if (stands) continue
      this.result.add(sagaFailure('broken_state', name))
      if (failed) this.result.add(failed)
      return this.markStuck('broken_state', name, failed)
    }
    return this.end('completed')
  }

  /** One try at undoing a step. Gives the failure, if it fails. */
  private async undo(record: StepRecord, index: number): Promise<FailedMatch | undefined> {
    const { name: step, undo, applied } = this.definition.steps[index] as Step
    if (!undo) return undefined
    // Either the call may have done nothing, or an earlier undo may have done its work.
    const isInDoubt = record.result === undefined || record.undos > 0
    if (isInDoubt && applied && (await this.ask(applied, index)) === false) {
      this.journal.note({ type: 'not_applied', step })
      return undefined
    }
    this.journal.note({ type: 'undo_attempted', step })
    const failed = refusalIn(await this.invoke(undo, index))
    this.journal.note(failed ? { type: 'undo_failed', step, errors: errorsOf(failed) } : { type: 'undone', step })
    return failed
  }

  /** What `applied` says, or why it says nothing. */
  private async ask(applied: Callback, index: number): Promise<boolean | FailedMatch> {
    const answer = await this.invoke(applied, index)
    const stated = unwrap(answer)
    if (typeof stated === 'boolean') return stated
    return refusalIn(answer) ?? exception(new TypeError(`applied must return a boolean, not ${typeof stated}`))
  }

  /** The only way to a step's callbacks: all that went before is committed, and the lease holds. */
  private async invoke(callback: Callback, index: number, stage?: 'call'): Promise<unknown> {
    await this.journal.flush()
    return this.journal.lease.guard(async () => {
      try {
        return await callback(this.toolsFor(index))
      } catch (error) {
        return Object.assign(exception(error), { stage })
      }
    })
  }

  private toolsFor(index: number): UndoTools {
    const { claim, lease } = this.journal
    return {
      input: this.input,
      subject: claim.subject,
      results: this.resultsBefore(index),
      key: (this.records[index] as StepRecord).key,
      env: this.env,
      signal: lease.signal,
      failure,
      ...(index < this.results.length && { result: this.results[index] }),
    }
  }

  private resultsBefore(index: number): Record<string, unknown> {
    return Object.fromEntries(this.definition.steps.slice(0, index).map(({ name }, at) => [name, this.results[at]]))
  }

  private get records(): readonly StepRecord[] {
    return this.journal.progress.records
  }
}

function unwrap(answer: unknown): unknown {
  return isMatch(answer) && answer.valid ? answer.value : answer
}

/** Tries until a try gives no failure, and otherwise gives the last one. */
async function withTries(
  journal: Journal,
  attempt: () => Promise<FailedMatch | undefined>,
): Promise<FailedMatch | undefined> {
  for (const pauseMs of PAUSES_MS) {
    if (!(await attempt())) return undefined
    await journal.flush()
    await journal.lease.pause(pauseMs)
  }
  return attempt()
}
