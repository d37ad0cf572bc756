import { asWrapper } from '../../engine/lookup.js'
import { type Node, reachableFrom } from '../../engine/node.js'

/** What a node gives `once` as the owner of its work: its callbacks, or a lazy's target. */
function ownersIn(node: Node): readonly object[] {
  const lazy = asWrapper(node, 'lazy')
  return lazy ? [lazy.inner.matchers] : node.callbacks
}

/** Whether two branches lead to the same callback or recursive type. If not, a sum has nothing to remember. */
export function sharesWork(branches: readonly Node[]): boolean {
  const seen = new Set<unknown>()
  return branches.some((branch) => {
    const owners = [...reachableFrom(branch)].flatMap(ownersIn)
    if (owners.some((owner) => seen.has(owner))) return true
    for (const owner of owners) seen.add(owner)
    return false
  })
}
