import { adopt, adoptFindings, attempt, isFatal } from '../../engine/attempt.js'
import { demandFunction } from '../../engine/definition.js'
import { FAILED, NOT_REVERSIBLE, Thrown } from '../../engine/failure.js'
import { ABSENT, ANY, type Mode } from '../../engine/kind.js'
import { ALWAYS, NEVER, type Node, type NodeInMode } from '../../engine/node.js'
import { after, type Eventual, guarded, waitFor } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Tools } from '../../engine/run.js'
import type { Structure } from '../../engine/structure.js'
import { equal } from '../../engine/values.js'
import { asValue, type Callback, callSync, StepNode } from './step.js'

/** `map`, `refined` and `refinedAsync`: a function from the inner value to a new one. */
export class TransformNode extends StepNode {
  private readonly forward: Callback
  readonly backward: Callback | undefined

  constructor(
    readonly inner: Node,
    private readonly method: 'map' | 'refined' | 'refinedAsync',
    forward: unknown,
    backward: unknown,
  ) {
    super()
    demandFunction(forward, `The callback of ${method}()`)
    if (backward !== undefined) demandFunction(backward, `The encode of ${method}()`)
    this.forward = forward as Callback
    this.backward = backward as Callback | undefined
  }

  call(value: unknown, tools: Tools): Eventual<unknown> {
    const result = this.invoke(this.forward, value, tools)
    return this.method === 'map' ? result : after(result, (refined) => this.unlessPredicate(refined, value))
  }

  private invoke(callback: Callback, value: unknown, tools: Tools): Eventual<unknown> {
    if (this.method !== 'refinedAsync') return callSync(() => callback(value, tools), 'use refinedAsync()')
    return guarded<unknown>(
      () => waitFor(callback(value, tools), (result) => result),
      (error) => new Thrown(error),
    )
  }

  /** A refinement written as a predicate, or one that forgot to return, must never pass by accident. */
  private unlessPredicate(result: unknown, value: unknown): unknown {
    const isBooleanOrAbsent = (each: unknown): boolean => each === undefined || typeof each === 'boolean'
    if (!isBooleanOrAbsent(result) || isBooleanOrAbsent(value)) return result
    const advice = 'return the value or failure(code); for a predicate use check(), and to give such a value use map()'
    return new Thrown(new TypeError(`The callback of ${this.method}() returned ${result}: ${advice}`))
  }

  protected encode(value: unknown, at: Place): Eventual<unknown> {
    if (value === undefined) return this.encodeAbsent(at)
    if (!this.backward) return after(asValue(this.inner, value, at), (known) => this.encodeUnchanged(known, at))
    return after(this.invoke(this.backward, value, at.run.tools), (result) => this.encodeBase(at.accept(result), at))
  }

  /** Encodes a value of the base, which a refinement must accept. */
  private encodeBase(given: unknown, at: Place): Eventual<unknown> {
    return this.method === 'map' ? at.proceed(this.inner, given) : this.encodeIfAccepted(given, at)
  }

  /** An absent value is the base's to fill or refuse, unless it is what the step makes of something, such as `null`. */
  private encodeAbsent(at: Place): Eventual<unknown> {
    const { inner, backward } = this
    if (!backward || inner.kinds('json') & ABSENT) return this.encodeBase(undefined, at)
    const thereAndBack = (here: Place): Eventual<unknown> =>
      after(this.invoke(backward, undefined, here.run.tools), (before) =>
        after(here.proceed(inner, here.accept(before)), (wire) =>
          after(this.apply(wire === FAILED ? FAILED : before, here), (again) => (again === undefined ? wire : FAILED)),
        ),
      )
    return after(attempt(at, thereAndBack), (tried) =>
      tried.value === FAILED ? at.visit(inner, undefined) : adopt(at, tried),
    )
  }

  /** With no way back, only a value that the step leaves as it is can be sent. */
  private encodeUnchanged(value: unknown, at: Place): Eventual<unknown> {
    return after(
      attempt(at, (here) => here.visit(this.inner, value)),
      (fit) => {
        if (fit.value === FAILED && !isFatal(fit)) {
          at.fail(NOT_REVERSIBLE)
          adoptFindings(
            at,
            fit.errors.filter(({ path }) => path.length > at.depth),
          )
          return FAILED
        }
        if (adopt(at, fit) === FAILED) return FAILED
        return after(this.apply(value, at), (result) => {
          if (result === FAILED) return FAILED
          return at.guard(() => (equal(result, value, at.room) ? fit.value : at.fail(NOT_REVERSIBLE)))
        })
      },
    )
  }

  get structure(): Structure {
    return { kind: 'transform', inner: this.inner, hasEncoder: this.hasEncoder }
  }

  protected override get hasEncoder(): boolean {
    return this.backward !== undefined
  }

  override kinds(mode: Mode): number {
    return mode === 'encode' ? ANY : this.inner.kinds(mode)
  }

  override firstNodes(mode: Mode): readonly NodeInMode[] {
    return mode === 'encode' && this.backward ? [{ node: this, mode }] : this.inner.firstNodes(mode)
  }

  override get hasBranchNames(): boolean {
    return this.method === 'map' && this.inner.hasBranchNames
  }

  override get isPolicy(): boolean {
    return false
  }

  override get mayBeAbsent(): boolean {
    return true
  }

  protected override get waitsItself(): number {
    return this.method === 'refinedAsync' ? ALWAYS : NEVER
  }
}
