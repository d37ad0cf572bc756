import { demand } from '../../engine/definition.js'
import { builtIn, FAILED, unlessAbsent, wrongType } from '../../engine/failure.js'
import { isObject, type Mode, OBJECT } from '../../engine/kind.js'
import { type Node, type NodeInMode, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Structure } from '../../engine/structure.js'
import { LabelNode } from './label.js'
import { LazyNode } from './lazy.js'
import { SumNode, spread } from './sum.js'

/** Whether a node's name can be known without looking up a `lazy`, whose target may not be defined yet. */
function isSettled(node: Node): boolean {
  if (node instanceof LazyNode) return false
  return node instanceof Wrapper || node instanceof SumNode ? node.children.every(isSettled) : true
}

/** `tagged`: a sum whose value is `{ type, value }`. */
export class TaggedNode extends Wrapper {
  private branchesIfKnown: ReadonlyMap<unknown, Node> | undefined = undefined

  constructor(readonly inner: Node) {
    super()
    const core = inner instanceof LabelNode ? inner.inner : inner
    demand(
      core instanceof SumNode || core instanceof LazyNode,
      'tagged() must directly follow or(), before optional() and the like',
    )
    if (isSettled(inner)) this.byName()
  }

  byName(): ReadonlyMap<unknown, Node> {
    if (!this.branchesIfKnown) {
      const branches = spread(this.inner)
      const byName = new Map(branches.map((branch) => [branch.hasBranchNames ? undefined : branch.name, branch]))
      demand(
        byName.size === branches.length && !byName.has(undefined),
        'tagged() needs a distinct name on every branch',
      )
      this.branchesIfKnown = byName
    }
    return this.branchesIfKnown
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    const byName = this.byName()
    if (at.mode !== 'encode') {
      return after(at.visit(this.inner, input), (value) => (value === FAILED ? FAILED : { type: at.run.name, value }))
    }
    if (!isObject(input)) return at.fail(unlessAbsent(input, wrongType('object')))
    const branch = byName.get(input.type)
    if (!branch)
      return at.down('type').fail(unlessAbsent(input.type, builtIn('not_allowed', { values: [...byName.keys()] })))
    return after(at.read(branch, input.value), (wire) => {
      at.run.name = branch.name
      return wire
    })
  }

  get structure(): Structure {
    return { kind: 'tagged', inner: this.inner, branchNamed: (name) => this.byName().get(name) }
  }

  override kinds(mode: Mode): number {
    return mode === 'encode' ? OBJECT : this.inner.kinds(mode)
  }

  override firstNodes(mode: Mode): readonly NodeInMode[] {
    return mode === 'encode' ? [{ node: this, mode }] : this.inner.firstNodes(mode)
  }
}
