import { once } from '../../engine/attempt.js'
import { demand } from '../../engine/definition.js'
import { type FieldSource, type Node, Wrapper } from '../../engine/node.js'
import type { Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Structure } from '../../engine/structure.js'

const SELF_REFERENCE =
  'A t.lazy leads back to itself with no struct, list or record in between, so matching it would never end'

/** Whether `start` can hand its input on to `goal` just as it got it. */
function leadsTo(start: Node, goal: Node): boolean {
  const nodes = new Set([start])
  for (const node of nodes) {
    const next = node instanceof Wrapper ? [node.inner] : node.hasBranchNames ? node.children : []
    for (const each of next) nodes.add(each)
  }
  return nodes.has(goal)
}

/** A type that is looked up on first use, so that it can contain itself. */
export class LazyNode extends Wrapper {
  private target: Node | undefined = undefined

  constructor(private readonly lookUp: () => Node) {
    super()
  }

  get inner(): Node {
    if (this.target) return this.target
    const target = this.lookUp()
    // Set first, since the search may come back here through another `lazy`.
    this.target = target
    try {
      demand(!leadsTo(target, this), SELF_REFERENCE)
    } catch (error) {
      this.target = undefined
      throw error
    }
    return target
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    const { inner } = this
    // Keyed by the target's matchers, which every `lazy` that leads there shares and no step uses as its own key.
    return once(inner.matchers, input, at, (here) => here.visit(inner, input))
  }

  override emitFits(): string {
    return 'true'
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: 'lazy', inner: this.inner }
  }

  override get isLazy(): boolean {
    return true
  }

  /** A struct asks for this while the target is still being defined. */
  override get source(): FieldSource | undefined {
    return undefined
  }
}
