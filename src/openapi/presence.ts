import type { StandardSchemaV1 } from '@standard-schema/spec'
import { ABSENT, isThenable } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import type { Direction } from '../engine/schema.js'
import { unhandled, type WrapperStructure } from '../engine/structure.js'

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
      return isWrapperRequired(node, structure, direction)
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

function isWrapperRequired(node: Node, wrapper: WrapperStructure, direction: Direction): boolean {
  switch (wrapper.role) {
    case 'optional':
      return false
    case 'default':
      return direction === 'output' && (!node.mayBeAbsent || isRequired(wrapper.inner, direction))
    case 'label':
    case 'nullable':
    case 'check':
    case 'lazy':
    case 'coerce':
    case 'frozen':
    case 'range':
      return isRequired(wrapper.inner, direction)
    default:
      return unhandled(wrapper)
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
