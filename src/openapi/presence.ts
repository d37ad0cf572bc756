import type { StandardSchemaV1 } from '@standard-schema/spec'
import { ABSENT, isThenable } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import type { Direction } from '../engine/schema.js'
import { unhandled } from '../engine/structure.js'

/** Whether a value is always on the wire. One with a default may be left out of a request, but is in every reply. */
export function isRequired(node: Node, direction: Direction): boolean {
  if (!(node.kinds('json') & ABSENT)) return true
  const { structure } = node
  switch (structure.kind) {
    case 'leaf':
      return structure.holds === 'foreign' && isRequiredByForeign(structure.schema, direction)
    case 'choice':
      return structure.branches.every((branch) => isRequired(branch, direction))
    case 'pipe':
      return isRequired(structure.first.isPolicy ? structure.next : structure.first, direction)
    case 'wrapper':
      if (structure.role !== 'default') return structure.role !== 'optional' && isRequired(structure.inner, direction)
      return direction === 'output' && (!node.mayBeAbsent || isRequired(structure.inner, direction))
    case 'tagged':
    case 'transform':
      return isRequired(structure.inner, direction)
    case 'list':
    case 'tuple':
    case 'object':
      return true
    default:
      return unhandled(structure)
  }
}

/** Finds out whether another library's schema requires a value, by validating `undefined`. */
function isRequiredByForeign(foreign: StandardSchemaV1, direction: Direction): boolean {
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
