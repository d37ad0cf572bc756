import { once } from '../../engine/attempt.js'
import { demand, demandCount, demandFunction, demandKeys, demandName } from '../../engine/definition.js'
import { FAILED } from '../../engine/failure.js'
import { ANY } from '../../engine/kind.js'
import { ALWAYS, NEVER, Node } from '../../engine/node.js'
import { after, type Eventual, inOrder } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { isException, type Run } from '../../engine/run.js'
import type { Structure } from '../../engine/structure.js'
import { Type } from '../type.js'
import { runValidator, type Validator } from './validator.js'

interface Clause {
  readonly validate: Validator<never, unknown>
  readonly waits: boolean
  readonly stopOnFailure: boolean
}

interface ClauseOptions {
  /** Skips the validators after this one if it objects. */
  stopOnFailure?: boolean
}

const runsWithoutPolicies = new WeakSet<Run>()

/** Makes every policy pass in a match that has just started. It is for stored values, which passed them once. */
export function skippingPolicies(at: Place): Place {
  runsWithoutPolicies.add(at.run)
  return at
}

export class PolicyNode extends Node {
  constructor(
    readonly status: number | undefined,
    readonly clauses: readonly Clause[] = [],
  ) {
    super()
  }

  override get callbacks(): readonly object[] {
    return [this]
  }

  match(value: unknown, place: Place): Eventual<unknown> {
    if (runsWithoutPolicies.has(place.run)) return value
    return once(this, value, place, (at) => {
      let ok = true
      const finished = inOrder(this.clauses.length, (index) => {
        const { validate, waits, stopOnFailure } = this.clauses[index] as Clause
        const known = at.run.errors.length
        return after(runValidator(validate, value, at, { level: 'policy', status: this.status, waits }), (holds) => {
          ok &&= holds
          return holds || !(stopOnFailure || at.run.stopped || at.run.errors.slice(known).some(isException))
        })
      })
      return after(finished, () => (ok ? value : FAILED))
    })
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: 'policy', status: this.status }
  }

  kinds(): number {
    return ANY
  }

  override get isPolicy(): boolean {
    return true
  }

  override get mayBeAbsent(): boolean {
    return true
  }

  protected override get waitsItself(): number {
    return this.clauses.some(({ waits }) => waits) ? ALWAYS : NEVER
  }
}

/** Business rules about a value that already has the right shape. As a type, it passes the value on unchanged. */
export class Policy<Value, out Name extends string = string> extends Type<Value, Value, Name> {
  declare readonly '~renamed': Policy<Value, this['~as']>
  declare readonly '~judges': (value: Value) => void
  /** @internal */
  declare readonly core: PolicyNode

  /**
   * Adds a validator, which objects through `errors`.
   *
   * A result other than `failure(code)` is ignored, and so is a call on `errors` after the validator has ended. Three
   * things are an `ExceptionCaught`, which ends the policy: throwing, returning a boolean without taking `errors` or
   * `failure`, and calling `failure` without returning it.
   */
  validate(validate: Validator<Value>, options: ClauseOptions = {}): this {
    return this.adding(validate, false, options)
  }

  /** Adds a validator that may wait. The policy then needs `matchAsync`. */
  validateAsync(validate: Validator<Value, unknown>, options: ClauseOptions = {}): this {
    return this.adding(validate, true, options)
  }

  private adding(validate: Validator<Value, unknown>, waits: boolean, options: ClauseOptions): this {
    demandFunction(validate, 'A validator')
    demandKeys(options, ['stopOnFailure'], 'the options of a validator')
    const { stopOnFailure = false } = options
    demand(typeof stopOnFailure === 'boolean', 'stopOnFailure must be a boolean')
    const { status, clauses } = this.core
    return this.with({}, new PolicyNode(status, [...clauses, { validate, waits, stopOnFailure }]))
  }
}

/**
 * Starts a policy. `status` is that of the reply when only policies object: 400 by default. It may be from 400 to 599.
 * Of several policies, the first error that has a status decides.
 */
export function policy<Value, const Name extends string = string>(
  name: Name,
  options: { status?: number } = {},
): Policy<Value, Name> {
  demandName(name)
  demandKeys(options, ['status'], 'the options of policy()')
  if (options.status !== undefined) demandCount(options.status, "A policy's status", 400, 599)
  return new Policy(new PolicyNode(options.status), { name })
}
