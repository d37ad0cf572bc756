import { type Node, type Source, Wrapper } from '../../core/node.js'
import type { Eventual } from '../../core/pending.js'
import type { Place } from '../../core/place.js'
import { once } from '../../core/trial.js'

/** A type that is looked up on first use, so that it can contain itself. */
export class LazyNode extends Wrapper {
  private target: Node | undefined = undefined

  constructor(private readonly lookUp: () => Node) {
    super()
  }

  get inner(): Node {
    this.target ??= this.lookUp()
    return this.target
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    const { inner } = this
    // Keyed by the target's matchers, which every `lazy` that leads there shares and no step uses as its own key.
    return once(inner.matchers, input, at, (here) => here.visit(inner, input))
  }

  /** A struct asks for this while the target is still being defined. */
  override get source(): Source | undefined {
    return undefined
  }
}
