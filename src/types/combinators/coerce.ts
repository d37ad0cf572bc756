import type { Code } from '../../engine/compile/code.js'
import type { Mode } from '../../engine/kind.js'
import { type Node, type NodeInMode, Wrapper } from '../../engine/node.js'
import type { Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'

function asText(mode: Mode): Mode {
  return mode === 'encode' ? mode : 'params'
}

/** `params` mode for one type. */
export class CoerceNode extends Wrapper {
  constructor(readonly inner: Node) {
    super()
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    return at.as(asText(at.mode)).visit(this.inner, input)
  }

  override emit(code: Code, input: string): string {
    return code.as(asText(code.mode), () => code.match(this.inner, input))
  }

  override schema(describer: Describer): JsonSchema {
    return describer.direction === 'input' ? describer.coerced(this.inner) : describer.of(this.inner)
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: 'coerce', inner: this.inner }
  }

  override kinds(mode: Mode): number {
    return this.inner.kinds(asText(mode))
  }

  override firstNodes(mode: Mode): readonly NodeInMode[] {
    return this.inner.firstNodes(asText(mode))
  }

  override get coerces(): boolean {
    return true
  }
}
