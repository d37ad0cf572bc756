import { type Node, reachableFrom } from '../../engine/node.js'
import { ArrayNode } from '../collections/array-node.js'

/** What a node gives `once` as the owner of its work: itself if it has a callback, its extractors, or a lazy's target. */
function ownersIn(node: Node): unknown[] {
  const { structure } = node
  switch (structure.kind) {
    case 'transform':
      return [node]
    case 'list':
      return node instanceof ArrayNode && node.hasCallback ? [node] : []
    case 'leaf':
      return structure.holds === 'policy' || structure.holds === 'foreign' ? [node] : []
    case 'object':
      return [...(structure.hasRules ? [node] : []), ...structure.fields.flatMap(({ extractor }) => extractor ?? [])]
    case 'wrapper':
      if (structure.role === 'lazy') return [structure.inner.matchers]
      return structure.role === 'check' || (structure.role === 'default' && typeof structure.fallback === 'function')
        ? [node]
        : []
    default:
      return []
  }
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
