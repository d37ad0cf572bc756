import { demand, demandKeys, demandText } from '../engine/definition.js'
import type { AnyMatch, Case, MatchOf, Stage } from '../engine/match.js'
import { demandRunOptions, demandSubject, isDate, type ListOptions, type RunOptions, toFilter } from './arguments.js'
import { type AnySaga, Saga, type SagaMatch } from './definition.js'
import { type Entry, type SagaEvent, toEvent } from './events.js'
import { cancel, release, unstick } from './interventions.js'
import { outcomeOf } from './outcome.js'
import type { Process } from './process.js'
import { type RecoveredRun, Recovery } from './recovery.js'
import { observeRun, type Request, run } from './runner.js'
import { type ListedRun, listRuns, stateOf } from './storage/listing.js'
import type { StuckRun } from './storage/records.js'

/** The latest run of a subject. */
export interface RunStatus extends Omit<ListedRun, 'subject'> {
  /**
   * What `run` gave or would have given, once the run has ended or is stuck. A process without the saga gets the
   * results as `history` shows them.
   */
  readonly match?: SagaMatch
}

/** Runs sagas against one database, and recovers them. */
export class Sagas {
  /** @internal */
  readonly recovery: Recovery
  readonly #process: Process
  #closed: Promise<void> | undefined

  /** @internal */
  constructor(process: Process) {
    this.#process = process
    this.recovery = new Recovery(process)
  }

  /**
   * Runs a saga for a subject, which has one run at a time. The value of a valid match is the results by step name. It
   * rejects only for a mistaken argument, or after `close`.
   *
   * A valid match as `input` stands for its value. An input or a result that cannot be stored is `not_reversible`,
   * `too_long` or `too_deep` (past 128 levels); a `Date` or an instance inside `t.unknown()` cannot. If the start
   * cannot be recorded, the match is an `ExceptionCaught` with the database's error, and also has `lease_lost` if it
   * may have been. After a lost lease, `context.databaseError` holds the last error.
   *
   * A result shares its commit with the next attempt, so three steps take four commits, or five if any has `applied`.
   * No connection or transaction is held during a step.
   */
  run<S extends AnySaga>(
    saga: S,
    options: RunOptions<S['~saga']['input']>,
  ): Promise<SagaMatch<S['name'], S['~saga']['results']>>
  run(saga: AnySaga, options: RunOptions): Promise<unknown> {
    return this.#run(saga, options)
  }

  /** As `run`, but resolves once the start is recorded. The run goes on in the background, and `status` tells of it. */
  start<S extends AnySaga>(
    saga: S,
    options: RunOptions<S['~saga']['input']>,
  ): Promise<MatchOf<Case<'Valid', { readonly run: string }>, unknown, { readonly stage?: Stage }>>
  start(saga: AnySaga, options: RunOptions): Promise<unknown> {
    return new Promise((resolve, reject) => this.#run(saga, options, resolve).then(resolve, reject))
  }

  /** The latest run of a subject, if it has one. */
  status(subject: string): Promise<RunStatus | undefined> {
    return this.#about(subject, async ({ runs, definitions, env }) => {
      const stored = await runs.read(subject)
      if (!stored) return undefined
      const { run, saga, since, entries, isOpen, isStuck } = stored
      const status = { run, saga, ...stateOf(entries.at(-1) as Entry, isStuck), since }
      if (isOpen && !isStuck) return status
      return { ...status, match: (await outcomeOf(stored, definitions.get(saga), env)) as SagaMatch }
    })
  }

  /**
   * Open and ended runs, in the order in which they started. Paging with `after` may miss a run that starts meanwhile.
   *
   * Indexes skip the runs of other sagas, those that started after `olderThan`, and, unless `state` is `running` or
   * `completed`, those that never were in that state. The rest are read one by one until the page is full.
   */
  list(options: ListOptions = {}): Promise<ListedRun[]> {
    return this.#accept(({ database, known, tables }) =>
      listRuns(database, known, toFilter(options, database.time), tables),
    )
  }

  /**
   * Stops a subject's run, in whatever process, and has it undone. It resolves once that is recorded: to `false` if
   * there is no open run, if that is not the given `run`, or if it is past its pivot.
   *
   * The owner hears of it within about half a second. It waits for the call to end, for `leaseMs` and ten seconds at
   * most, and then undoes the run. A run that is being undone already keeps its own failure. A stuck or crashed run is
   * undone by any process that has its saga.
   */
  cancel(subject: string, options: { readonly run?: string | undefined } = {}): Promise<boolean> {
    return this.#about(subject, async (process) => {
      demandKeys(options, ['run'], 'the options of cancel()')
      if (options.run !== undefined) demandText(options.run, 'In cancel(), run')
      const { isCancelled, needsRecovery } = await cancel(process, subject, options.run)
      if (needsRecovery) void this.recovery.sweep()
      return isCancelled
    })
  }

  /**
   * Takes over the runs whose lease has expired, and resolves when they are through.
   *
   * It also waits up to `leaseMs` for the other recoveries in this process. A process looks for such runs by itself, at
   * opening and every `leaseMs / 2`. It recovers 16 runs of a saga at once, or 256 with those that take over a second.
   * Runs that have crashed in two recoveries take turns, so that one which kills its process does not get the others
   * blamed.
   */
  recover(): Promise<RecoveredRun[]> {
    return this.#accept(() => this.recovery.recover())
  }

  /**
   * Tries to undo a subject's stuck run. A valid match means the subject is free; its value, that it was stuck. A
   * failed one has `undo_failed`, `past_pivot`, `needs_manual_recovery`, `pipeline_locked` or `lease_lost`.
   */
  retryUndo(subject: string): Promise<MatchOf<Case<'Valid', boolean>, unknown, { readonly step?: string }>>
  retryUndo(subject: string, options?: unknown): Promise<unknown> {
    return this.#aboutStuck(subject, options, (process) => unstick(process, subject, 'undo'))
  }

  /**
   * Takes a stuck run that has undone nothing forward again. A valid match is `true` once it has completed, and `false`
   * if none was stuck. The step that failed is called with the same `key`. Once an `undo` has been tried, it is
   * `needs_manual_recovery`.
   */
  resume(
    subject: string,
  ): Promise<MatchOf<Case<'Valid', boolean>, unknown, { readonly step?: string; readonly stage?: Stage }>>
  resume(subject: string, options?: unknown): Promise<unknown> {
    return this.#aboutStuck(subject, options, (process) => unstick(process, subject, 'resume'))
  }

  /** Frees a stuck subject and undoes nothing. Tells whether it was stuck; a run under way is left alone. */
  release(subject: string): Promise<boolean>
  release(subject: string, options?: unknown): Promise<boolean> {
    return this.#aboutStuck(subject, options, (process) => release(process, subject))
  }

  /** The events of all runs of a subject, oldest first. */
  history(subject: string): Promise<SagaEvent[]> {
    return this.#about(subject, async ({ records, definitions }) => {
      const rows = await records.history(subject)
      return rows.map(({ entry, ...row }) => ({ ...row, ...toEvent(entry, definitions.get(row.saga)) }))
    })
  }

  /** The runs that wait for an operator, oldest first. */
  stuck(): Promise<StuckRun[]> {
    return this.#accept(({ records }) => records.stuck())
  }

  /** Deletes the runs that ended before a time, and their idempotency keys, and tells how many. Open runs stay. */
  prune(options: { readonly before: Date }): Promise<number> {
    return this.#accept(({ records, tables }) => {
      demandKeys(options, ['before'], 'the options of prune()')
      demand(isDate(options.before), 'In prune(), before must be a valid Date')
      return records.prune(options.before, tables)
    })
  }

  /**
   * Takes no more work, gives the runs in flight `leaseMs` to end, and closes the database, unless it is the app's
   * own pool. A run that takes longer ends with `lease_lost`, and is left to recovery.
   */
  close(): Promise<void> {
    const { workload, database } = this.#process
    this.#closed ??= workload.drain(this.recovery.stop(), database.leaseMs).then(() => database.close())
    return this.#closed
  }

  #run(saga: AnySaga, options: RunOptions, onStarted?: (match: AnyMatch) => void): Promise<AnyMatch> {
    return this.#accept((process) => {
      const method = onStarted ? 'start' : 'run'
      demand(saga instanceof Saga, `${method}() needs a saga`)
      const { definition } = saga
      demand(
        process.definitions.get(saga.name) === definition,
        `This ${saga.name} is not among the sagas of openSagas()`,
      )
      demandRunOptions(options, method)
      const { subject, input, value, idempotencyKey } = options
      const isValue = input === undefined && 'value' in options
      const request: Request = {
        definition,
        subject,
        input: isValue ? value : input,
        isValue,
        idempotencyKey,
        onStarted,
      }
      return observeRun(definition, request, () => run(process, request))
    })
  }

  /** A caller who names a run, as for `cancel`, must not have another one acted on. */
  #aboutStuck<Result>(subject: string, options: unknown, work: (process: Process) => Promise<Result>): Promise<Result> {
    return this.#about(subject, (process) => {
      demand(
        Object(options).run === undefined,
        'Only cancel() takes a run; this acts on whichever run of the subject is stuck',
      )
      return work(process)
    })
  }

  #about<Result>(subject: string, work: (process: Process) => Promise<Result>): Promise<Result> {
    return this.#accept((process) => {
      demandSubject(subject)
      return work(process)
    })
  }

  #accept<Result>(work: (process: Process) => Promise<Result>): Promise<Result> {
    return this.#process.workload.accept(() => work(this.#process))
  }
}
