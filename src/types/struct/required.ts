import type { Code } from '../../engine/compile/code.js'
import { REQUIRED } from '../../engine/failure.js'
import { ABSENT, type Mode } from '../../engine/kind.js'
import { type Node, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { type Describer, type JsonSchema, withoutDefault } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'

/** A field after `required`: it must be sent, and must not come out absent. */
export class RequiredNode extends Wrapper {
  constructor(readonly inner: Node) {
    super()
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    return after(input === undefined ? input : at.visit(this.inner, input), (value) =>
      value === undefined ? at.fail(REQUIRED) : value,
    )
  }

  override emit(code: Code, input: string): string {
    const present = (value: string): string => {
      code.line(`if (${value} === undefined) { ${code.report(REQUIRED)} ${code.abort} }`)
      return value
    }
    return present(code.match(this.inner, present(input)))
  }

  override schema(describer: Describer): JsonSchema {
    return withoutDefault(super.schema(describer))
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: 'check', inner: this.inner }
  }

  override kinds(mode: Mode): number {
    return this.inner.kinds(mode) & ~ABSENT
  }

  override get mayBeAbsent(): boolean {
    return false
  }
}
