import type { Code } from '../../engine/compile/code.js'
import { quote } from '../../engine/compile/quote.js'
import type { Messages } from '../../engine/issue.js'
import { type FieldSource, type Metadata, type Node, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Scope } from '../../engine/run.js'
import type { JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'

export interface Label {
  readonly name?: string | undefined
  readonly metadata?: Metadata | undefined
  readonly messages?: Messages | undefined
  readonly jsonSchema?: JsonSchema | undefined
  readonly source?: FieldSource | undefined
}

/** What `named`, `meta`, `messages`, `jsonSchema` and `from` say about a type. None of it changes what is accepted. */
export class LabelNode extends Wrapper {
  readonly scope: Scope

  constructor(
    readonly inner: Node,
    readonly label: Label,
  ) {
    super()
    this.scope = { name: label.name, messages: label.messages ? [label.messages] : [] }
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    const result = at.within(this.scope).visit(this.inner, input)
    if (!this.inner.hasBranchNames) return result
    return after(result, (value) => {
      at.run.name ??= this.label.name
      return value
    })
  }

  override emit(code: Code, input: string): string {
    const value = code.within(this.scope, () => code.match(this.inner, input))
    if (code.atRoot && this.inner.hasBranchNames) code.line(`${code.run}.name ??= ${quote(this.label.name)};`)
    return value
  }

  override emitFits(): string {
    return 'true'
  }

  get structure(): Structure {
    const { name, metadata, jsonSchema } = this.label
    return { kind: 'wrapper', role: 'label', inner: this.inner, name, metadata, jsonSchema }
  }

  override get name(): string | undefined {
    return this.label.name ?? this.inner.name
  }

  override get metadata(): Metadata {
    return Object.freeze({ ...this.inner.metadata, ...this.label.metadata })
  }

  override get source(): FieldSource | undefined {
    return this.label.source ?? this.inner.source
  }
}
