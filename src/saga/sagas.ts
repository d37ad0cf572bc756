import { demand, demandKeys, demandText } from '../engine/definition.js'
import type { AnyMatch, Case, MatchOf } from '../engine/match.js'
import { ValidMatch } from '../engine/result.js'
import type { Env } from '../engine/run.js'
import { observeAsync } from '../types/matching/instrument.js'
import { type AnySaga, type Definition, Saga, type SagaMatch, type Step } from './definition.js'
import { type SagaEvent, toEvent } from './events.js'
import { attemptOf, Execution } from './execution.js'
import { Journal } from './journal.js'
import { type RecoveredRun, Recovery } from './recovery.js'
import { exception, RunResult, sagaFailure } from './result.js'
import type { Engine } from './storage/engine.js'
import { Records, type StuckRun } from './storage/records.js'
import { type Claim, type Lock, Runs } from './storage/runs.js'
import { afterCrash, afterRetry } from './takeover.js'
import { matchQuietly, toStorable } from './values.js'
import { Workload } from './workload.js'

/** With every character escaped, a subject still fits in an index entry. */
const MAX_SUBJECT_LENGTH = 400
const LOCK_CODES = { busy: 'pipeline_locked', stuck: 'needs_manual_recovery' } as const

function demandSubject(subject: string): void {
  demandText(subject, 'A subject')
  demand(subject.length <= MAX_SUBJECT_LENGTH, `A subject must have at most ${MAX_SUBJECT_LENGTH} characters`)
}

/** Runs sagas against one database, and recovers them. */
export class Sagas {
  /** @internal */
  readonly recovery: Recovery
  readonly #definitions: ReadonlyMap<string, Definition>
  readonly #env: Env
  readonly #engine: Engine
  readonly #runs: Runs
  readonly #records: Records
  readonly #workload = new Workload()
  #closed: Promise<void> | undefined

  /** @internal */
  constructor(definitions: ReadonlyMap<string, Definition>, env: Env, engine: Engine, leaseMs: number) {
    const names = [...definitions.keys()]
    this.#definitions = definitions
    this.#env = env
    this.#engine = engine
    this.#runs = new Runs(engine, names, leaseMs)
    this.#records = new Records(engine, names)
    this.recovery = new Recovery(
      () => this.#runs.claimExpired(),
      (claim) => this.#recoverOne(claim),
      leaseMs / 2,
    )
  }

  /**
   * Runs a saga for a subject, which has one run at a time. The value of a valid match is the results by step name.
   * It rejects only for a mistaken argument, or after `close`.
   */
  run<S extends AnySaga>(
    saga: S,
    options: { readonly subject: string; readonly input: unknown },
  ): Promise<SagaMatch<S['name'], S['~saga']['results']>>
  run(saga: AnySaga, options: { readonly subject: string; readonly input: unknown }): Promise<unknown> {
    return this.#workload.accept(() => {
      demand(saga instanceof Saga, 'run() needs a saga')
      const { definition } = saga
      demand(this.#definitions.get(saga.name) === definition, `This ${saga.name} is not among the sagas of openSagas()`)
      demandKeys(options, ['subject', 'input'], 'the options of run()')
      const { subject, input } = options
      demandSubject(subject)
      return observeRun(definition, input, () => this.#start(definition, subject, input))
    })
  }

  /** Takes over the runs whose lease has expired, and resolves when they are through. */
  recover(): Promise<RecoveredRun[]> {
    return this.#workload.accept(() => this.recovery.recover())
  }

  /** Tries to undo a subject's stuck run. A valid match means the subject is free; its value, that it was stuck. */
  retryUndo(subject: string): Promise<MatchOf<Case<'Valid', boolean>, unknown, { readonly step?: string }>>
  retryUndo(subject: string): Promise<unknown> {
    return this.#workload.accept(async () => {
      demandSubject(subject)
      const claim = await this.#runs.claimStuck(subject)
      if (claim === 'free') return new ValidMatch('Valid', false)
      if (typeof claim === 'string') return sagaFailure(LOCK_CODES[claim])
      const execution = this.#execution(claim)
      const match = await this.#workload.drive(execution, () => afterRetry(execution))
      return match.valid ? new ValidMatch('Valid', true) : match
    })
  }

  /** Frees a stuck subject and undoes nothing. Tells whether it was stuck; a run under way is left alone. */
  release(subject: string): Promise<boolean> {
    return this.#workload.accept(() => {
      demandSubject(subject)
      return this.#records.release(subject)
    })
  }

  /** The events of all runs of a subject, oldest first. */
  history(subject: string): Promise<SagaEvent[]> {
    return this.#workload.accept(async () => {
      demandSubject(subject)
      const rows = await this.#records.history(subject)
      return rows.map(({ entry, ...row }) => ({ ...row, ...toEvent(entry, this.#definitions.get(row.saga)) }))
    })
  }

  /** The runs that wait for an operator, oldest first. */
  stuck(): Promise<StuckRun[]> {
    return this.#workload.accept(() => this.#records.stuck())
  }

  /** Deletes the runs that ended before a time, and tells how many. Runs that are stuck or under way stay. */
  prune(options: { readonly before: Date }): Promise<number> {
    return this.#workload.accept(() => {
      demandKeys(options, ['before'], 'the options of prune()')
      const { before } = options
      demand(before instanceof Date && !Number.isNaN(before.getTime()), 'In prune(), before must be a valid Date')
      return this.#records.prune(before)
    })
  }

  /**
   * Takes no more work, gives the runs in flight `leaseMs` to end, and closes the database, unless it is the app's
   * own pool. A run that takes longer ends with `lease_lost`, and is left to recovery.
   */
  close(): Promise<void> {
    this.#closed ??= this.#workload.drain(this.recovery.stop(), this.#runs.leaseMs).then(() => this.#engine.close())
    return this.#closed
  }

  async #start(definition: Definition, subject: string, given: unknown): Promise<AnyMatch> {
    const match = await matchQuietly(definition.input, given, this.#env)
    if (!match.valid) return Object.assign(match, { stage: 'input' as const })
    const input = await toStorable(definition.input, match.value, this.#env)
    if (!input.valid) {
      // The caller sent what the type asks for. Only its size can be the caller's fault.
      const isTooLong = input.errors[0]?.code === 'too_long'
      return Object.assign(input, { stage: 'input' as const }, isTooLong ? {} : { status: 500 })
    }
    let claim: Claim | Lock
    try {
      const entries = [{ type: 'started', ...input.stored } as const, attemptOf(definition.steps[0] as Step)]
      claim = await this.#runs.start(subject, definition.name, entries)
    } catch (error) {
      return exception(error)
    }
    if (typeof claim === 'string') return sagaFailure(LOCK_CODES[claim])
    const execution = this.#execution(claim, new RunResult().add(match))
    execution.input = input.value
    return this.#workload.drive(execution, () => execution.forward({ isAttemptRecorded: true }))
  }

  async #recoverOne(claim: Claim): Promise<RecoveredRun> {
    const execution = this.#execution(claim)
    await observeRun(execution.definition, execution.journal.progress.input.wire, () =>
      this.#workload.drive(execution, () => afterCrash(execution)),
    )
    return { subject: claim.subject, saga: claim.saga, outcome: execution.ending }
  }

  #execution(claim: Claim, result?: RunResult): Execution {
    const definition = this.#definitions.get(claim.saga) as Definition
    return new Execution(definition, new Journal(this.#runs, claim), this.#env, result)
  }
}

function observeRun(definition: Definition, input: unknown, work: () => Promise<AnyMatch>): Promise<AnyMatch> {
  const subject = () => ({ kind: 'saga', input: { value: input, node: definition.input, mode: 'json' } }) as const
  return observeAsync(definition.name, input, subject, work)
}
