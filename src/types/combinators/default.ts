import type { Code } from '../../compile/code.js'
import { quote } from '../../compile/quote.js'
import { demand } from '../../core/definition.js'
import { ABSENT, type Mode } from '../../core/kind.js'
import { type Node, Wrapper } from '../../core/node.js'
import { after, type Eventual } from '../../core/pending.js'
import type { Place } from '../../core/place.js'
import { DEFAULT_MAX_DEPTH, type Tools } from '../../core/run.js'
import { once } from '../../core/trial.js'
import { copy } from '../../core/values.js'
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
    if (input !== undefined) return at.visit(this.inner, input)
    const filled = once(this, input, at.as('json'), (here) => this.fill(here))
    return at.mode === 'encode' ? after(filled, (value) => at.proceed(this.inner, value)) : filled
  }

  private fill(at: Place): Eventual<unknown> {
    const { fallback } = this
    if (typeof fallback !== 'function') return at.visit(this.inner, copy(fallback, DEFAULT_MAX_DEPTH))
    const given = callSync(() => (fallback as (tools: Tools) => unknown)(at.run.tools), 'a default cannot be async')
    return at.proceed(this.inner, at.accept(given))
  }

  override emit(code: Code, input: string): string {
    const { fallback } = this
    const isSimple = ['string', 'number', 'boolean'].includes(typeof fallback) && this.inner.children.length === 0
    const fill = (): string =>
      isSimple && code.mode !== 'encode'
        ? code.as('json', () => code.match(this.inner, code.variable(quote(fallback as string))))
        : code.delegate(this, input)
    return code.choose([[`${input} === undefined`, fill]], () => code.match(this.inner, input))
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
