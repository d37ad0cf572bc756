import type { Code } from '../../engine/compile/code.js'
import { quote } from '../../engine/compile/quote.js'
import { kindOf, type Mode } from '../../engine/kind.js'
import { type Node, Wrapper } from '../../engine/node.js'
import type { Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { type Describer, type JsonSchema, withoutDefault } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'

/** `optional` and `nullable`: lets one extra value through. */
export class OptionalNode extends Wrapper {
  constructor(
    readonly inner: Node,
    readonly extra: null | undefined,
  ) {
    super()
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    if (input !== this.extra) return at.visit(this.inner, input)
    at.run.name = this.name
    return input
  }

  override emit(code: Code, input: string): string {
    const extra = (): string => {
      if (code.atRoot && this.hasBranchNames) code.line(`${code.run}.name = ${quote(this.name)};`)
      return quote(this.extra)
    }
    return code.choose([[`${input} === ${quote(this.extra)}`, extra]], () => code.match(this.inner, input))
  }

  override emitFits(): string {
    return 'true'
  }

  override schema(describer: Describer): JsonSchema {
    const inner = describer.of(this.inner)
    return this.extra === null ? { anyOf: [inner, { type: 'null' }] } : withoutDefault(inner)
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: this.extra === null ? 'nullable' : 'optional', inner: this.inner }
  }

  override kinds(mode: Mode): number {
    return this.inner.kinds(mode) | kindOf(this.extra)
  }

  override get mayBeAbsent(): boolean {
    return this.extra === undefined || this.inner.mayBeAbsent
  }

  override get blank(): null | undefined {
    return this.extra === null ? null : this.inner.blank
  }
}
