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

  get structure(): Structure {
    return { kind: 'wrapper', role: 'default', inner: this.inner, fallback: this.fallback }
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
