import { demand, demandCount, demandFunction, demandKeys, demandName, demandText } from '../engine/definition.js'
import type { Failure } from '../engine/failure.js'
import type { Params } from '../engine/issue.js'
import type { Case, MatchOf, Stage } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import type { Env } from '../engine/run.js'
import type { AnyType, Flat, Infer } from '../types/static-types.js'
import { nodeOf } from '../types/type.js'
import { DEFAULT_LIMITS, LIMIT_KEYS, type LimitOptions, type Limits, limitsOf } from './limits.js'

const MAX_STEPS = 1000

/** What a step's `call` gets. */
export interface StepTools<Input = unknown, Results = unknown> {
  /**
   * The run's input, as its type gave it. Each callback gets its own copy of it and of `results`; only instances of
   * your own classes are shared.
   */
  readonly input: Input
  readonly subject: string
  /** The results of the earlier steps, by name. */
  readonly results: Results
  /** A UUID that is the same whenever this step of this run is called or undone. Send it as an idempotency key. */
  readonly key: string
  readonly env: Readonly<Env>
  /** Aborts when the run is cancelled or loses its lease, and after `timeoutMs`. */
  readonly signal: AbortSignal
  /** Makes the result with which a step refuses. */
  readonly failure: (code: string, params?: Params) => Failure
}

/** What a step's `undo` and `applied` get. */
export interface UndoTools<Input = unknown, Results = unknown, Result = unknown> extends StepTools<Input, Results> {
  /** The step's result. There is none if the call threw, broke its `output` or was cut short by a crash. */
  readonly result?: Result
}

/** The match of a run: the results by step name or, for a failure, the `step` that failed. */
export type SagaMatch<Name extends string = string, Results = unknown> = MatchOf<
  Case<Name, Results>,
  unknown,
  { readonly step?: string; readonly stage?: Stage }
>

/** What a call's answer stands for: a valid match is its value, and a refusal is no result. */
type ResultOf<Answer> = Answer extends Failure | { readonly valid: false; unpack(): unknown }
  ? never
  : Answer extends { readonly valid: true; readonly value: infer Value; unpack(): unknown }
    ? Value
    : Answer

type With<Results, Name extends string, Result> = Flat<Results & { readonly [Key in Name]: Result }>

interface StepOptions<Input, Results, Result> extends LimitOptions {
  /**
   * Takes the step's effect back. It may be called again, or for an effect that never came about. It fails by returning
   * `failure(code)` or a failed match, or by throwing; the run's `context.undoException` then holds what it threw.
   */
  readonly undo?: ((tools: UndoTools<Input, Results, Result>) => unknown) | undefined
  /**
   * Tells whether the step's effect stands. If it throws or gives no boolean, `undo` is called; at the end of a run, it
   * is asked three times and the run is then stuck as `broken_state`.
   */
  readonly applied?: ((tools: UndoTools<Input, Results, Result>) => boolean | PromiseLike<boolean>) | undefined
  /** The point of no return. Once this step has succeeded, or may have, the run only goes forward. */
  readonly pivot?: boolean | undefined
}

export type Callback = (tools: UndoTools) => unknown

export interface Step extends Limits {
  readonly name: string
  readonly output: Node | undefined
  readonly call: Callback
  readonly undo: Callback | undefined
  readonly applied: Callback | undefined
  readonly pivot: boolean
}

export interface Definition {
  readonly name: string
  readonly input: Node
  readonly onCrash: 'undo' | 'resume'
  readonly version: number
  /** What its steps inherit. */
  readonly limits: Limits
  readonly steps: readonly Step[]
}

/** Steps that are all done or all undone. It is immutable: `step` gives a new saga. */
export class Saga<Name extends string = string, Input = unknown, Results = unknown> {
  declare readonly '~saga': { readonly input: Input; readonly results: Results }
  readonly name: Name

  /** @internal */
  constructor(/** @internal */ readonly definition: Definition) {
    this.name = definition.name as Name
  }

  /**
   * Adds a step whose result is matched by `output`.
   *
   * If the step returns a client's match whose type reads the wire as `output` does, its value is the result. Otherwise
   * `output` matches that value. A step that returns an inner run's `broken_state`, `undo_failed`, `past_pivot` or
   * `lease_lost` is in doubt, and is undone too.
   */
  step<const StepName extends string, Output extends AnyType>(
    name: StepName,
    step: {
      readonly output: Output
      /** Does the work. It refuses by returning `failure(code)` or a failed match. */
      readonly call: (tools: StepTools<Input, Results>) => unknown
    } & StepOptions<Input, Results, Infer<Output>>,
  ): Saga<Name, Input, With<Results, StepName, Infer<Output>>>
  /** Adds a step whose result is plain JSON, or nothing. */
  step<const StepName extends string, Answer>(
    name: StepName,
    step: {
      readonly output?: undefined
      /** Does the work. It refuses by returning `failure(code)` or a failed match. */
      readonly call: (tools: StepTools<Input, Results>) => Answer
    } & StepOptions<Input, Results, ResultOf<Awaited<Answer>>>,
  ): Saga<Name, Input, With<Results, StepName, ResultOf<Awaited<Answer>>>>
  step(
    name: string,
    step: LimitOptions & Partial<Record<'output' | 'call' | 'undo' | 'applied' | 'pivot', unknown>>,
  ): unknown {
    const { steps, limits } = this.definition
    demandText(name, `The name of a step of ${this.name}`)
    demand(!steps.some((other) => other.name === name), `${this.name} already has a step called ${name}`)
    demand(steps.length < MAX_STEPS, `${this.name} has more than ${MAX_STEPS} steps`)
    const what = `the step ${name} of ${this.name}`
    demandKeys(step, ['output', 'call', 'undo', 'applied', 'pivot', ...LIMIT_KEYS], what)
    const { call, undo, applied, pivot = false } = step
    demandFunction(call, `In ${what}, call`)
    if (undo !== undefined) demandFunction(undo, `In ${what}, undo`)
    if (applied !== undefined) demandFunction(applied, `In ${what}, applied`)
    demand(typeof pivot === 'boolean', `In ${what}, pivot must be true or false`)
    const output = step.output === undefined ? undefined : nodeOf(step.output, `In ${what}, output`)
    const added = { name, output, call, undo, applied, pivot, ...limitsOf(step, limits, what) } as Step
    return new Saga({ ...this.definition, steps: [...steps, added] })
  }
}

/** Any saga, whatever its input and results. */
export interface AnySaga {
  readonly name: string
  readonly '~saga': { readonly input: unknown; readonly results: unknown }
}

/**
 * Starts the definition of a saga. After a crash, `onCrash: 'undo'` (the default) rolls a run back, and `'resume'`
 * calls the step in doubt again with the same `key` and goes on.
 *
 * If that step then refuses, it is undone too, since the first call may have worked. A run that was being undone goes
 * on being undone, and one that had only its last check left finishes it if some step has no `undo`.
 */
export function saga<const Name extends string, Input extends AnyType>(
  name: Name,
  options: LimitOptions & {
    readonly input: Input
    readonly onCrash?: 'undo' | 'resume' | undefined
    /**
     * A whole number, 1 by default. A process leaves the runs of a later version to one that has it. It lists them as
     * `unknown_saga` meanwhile. It recovers those of earlier versions, and one that it takes forward gets its version.
     */
    readonly version?: number | undefined
  },
): Saga<Name, Infer<Input>, Record<never, never>> {
  demandName(name)
  demandKeys(options, ['input', 'onCrash', 'version', ...LIMIT_KEYS], `the options of the saga ${name}`)
  const { onCrash = 'undo', version = 1 } = options
  demand(onCrash === 'undo' || onCrash === 'resume', `The onCrash of ${name} must be 'undo' or 'resume'`)
  demandCount(version, `The version of ${name}`, 1)
  const input = nodeOf(options.input, `The input of ${name}`)
  const limits = limitsOf(options, DEFAULT_LIMITS, `the saga ${name}`)
  return new Saga({ name, input, onCrash, version, limits, steps: [] })
}
