import { ABSENT, isThenable } from '../engine/kind.js'
import { type Node, Wrapper } from '../engine/node.js'
import type { Direction } from '../engine/schema.js'
import { DefaultNode } from '../types/combinators/default.js'
import { OptionalNode } from '../types/combinators/optional.js'
import { PipeNode } from '../types/combinators/pipe.js'
import { SumNode } from '../types/combinators/sum.js'
import { StandardNode } from '../types/opaque/standard.js'

/** Whether a value is always on the wire. One with a default may be left out of a request, but is in every reply. */
export function isRequired(node: Node, direction: Direction): boolean {
  if (!(node.kinds('json') & ABSENT)) return true
  if (node instanceof StandardNode) return isRequiredByForeign(node, direction)
  if (node instanceof SumNode) return node.declared.every((branch) => isRequired(branch, direction))
  if (node instanceof OptionalNode && node.extra === undefined) return false
  if (node instanceof DefaultNode) {
    return direction === 'output' && (!node.mayBeAbsent || isRequired(node.inner, direction))
  }
  if (node instanceof PipeNode && node.inner.isPolicy) return isRequired(node.next, direction)
  return node instanceof Wrapper && isRequired(node.inner, direction)
}

/** Another library's schema can only be asked what it makes of an absent value. */
function isRequiredByForeign({ foreign }: StandardNode, direction: Direction): boolean {
  try {
    const result = foreign['~standard'].validate(undefined)
    if (!isThenable(result))
      return result.issues !== undefined || (direction === 'output' && result.value !== undefined)
    result.then(undefined, () => {})
  } catch {
    // A schema that throws has not said that the value is needed.
  }
  return false
}
