import { once } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import { quote } from '../../engine/compile/quote.js'
import { demand } from '../../engine/definition.js'
import { ABSENT, type Mode } from '../../engine/kind.js'
import { type Node, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { DEFAULT_MAX_DEPTH, type Tools } from '../../engine/run.js'
import type { Structure } from '../../engine/structure.js'
import { copy } from '../../engine/values.js'
import { renamesKeys, withWireKeys } from './default-keys.js'
import { OptionalNode } from './optional.js'
import { callSync } from './step.js'

/** Stands in for an absent value. */
export class DefaultNode extends Wrapper {
  /** A value, or a function that gives one. */
  readonly fallback: unknown

  constructor(
    readonly inner: Node,
    fallback: unknown,
  ) {
    super()
    demand(fallback !== undefined, 'default() needs a value or a function; for no value use optional()')
    this.fallback = copy(fallback, DEFAULT_MAX_DEPTH)
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    if (input === undefined) return this.matchAbsent(at)
    const result = at.visit(this.inner, input)
    return after(result, (value) => (value === undefined && this.refills(at.mode) ? this.matchAbsent(at) : value))
  }

  /** After `optional()` the default's static type is never absent, so it also stands in for what a `map` makes absent. */
  private refills(mode: Mode): boolean {
    return mode !== 'encode' && this.mayBeAbsent && Boolean(this.inner.kinds('json') & ABSENT)
  }

  private matchAbsent(at: Place): Eventual<unknown> {
    const filled = once(this, undefined, at.as('json'), (here) => this.fill(here))
    return at.mode === 'encode' ? after(filled, (value) => at.proceed(this.inner, value)) : filled
  }

  private fill(at: Place): Eventual<unknown> {
    const { fallback } = this
    if (typeof fallback !== 'function') return at.visit(this.inner, this.asInput(copy(fallback, DEFAULT_MAX_DEPTH)))
    const given = callSync(() => (fallback as (tools: Tools) => unknown)(at.run.tools), 'a default cannot be async')
    return at.proceed(this.inner, this.asInput(at.accept(given)))
  }

  private asInput(given: unknown): unknown {
    return typeof given === 'object' && renamesKeys(this.inner)
      ? withWireKeys(this.inner, given, DEFAULT_MAX_DEPTH)
      : given
  }

  override emit(code: Code, input: string): string {
    const { fallback } = this
    const isSimple = ['string', 'number', 'boolean'].includes(typeof fallback) && this.inner.children.length === 0
    const fill = (): string =>
      isSimple && code.mode !== 'encode'
        ? code.as('json', () => code.match(this.inner, code.variable(quote(fallback as string))))
        : code.delegate(this, 'undefined')
    const unlessAbsent = (value: string, goOn: () => string): string =>
      code.choose([[`${value} === undefined`, fill]], goOn)
    return unlessAbsent(input, () => {
      const value = code.match(this.inner, input)
      return this.refills(code.mode) ? unlessAbsent(value, () => value) : value
    })
  }

  get structure(): Structure {
    const asInput = (): unknown => this.asInput(this.fallback)
    return {
      kind: 'wrapper',
      role: 'default',
      inner: this.inner,
      // On demand, since finding the wire keys asks each part for its structure, and in a recursive type this is one.
      get fallback() {
        return asInput()
      },
    }
  }

  override get callbacks(): readonly object[] {
    return typeof this.fallback === 'function' ? [this] : []
  }

  override kinds(mode: Mode): number {
    return this.inner.kinds(mode) | ABSENT
  }

  override get mayBeAbsent(): boolean {
    const { inner } = this
    return inner instanceof OptionalNode && typeof this.fallback !== 'function'
      ? inner.inner.mayBeAbsent
      : inner.mayBeAbsent
  }
}
