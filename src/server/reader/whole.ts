import { ARRAY, OBJECT } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import { type ObjectStructure, unhandled, type WrapperStructure } from '../../engine/structure.js'

/** Whether each wrapper hands its input to the inner node as it is, and in the same mode. */
const PASSES_INPUT: Record<WrapperStructure['role'], boolean> = {
  label: true,
  default: true,
  optional: true,
  nullable: true,
  check: true,
  lazy: true,
  frozen: true,
  coerce: false,
  range: false,
}

/**
 * Whether the lists and objects of a type are left to `JSON.parse`: because a match may look at all of them, or because
 * it is faster for them: for keys that are data, and for a list whose items it would get one by one.
 */
export function isReadWhole(node: Node): boolean {
  const { structure } = node
  switch (structure.kind) {
    case 'leaf':
      return Boolean(node.kinds('json') & (ARRAY | OBJECT))
    case 'tuple':
      return true
    case 'list':
      return isReadWhole(structure.item)
    case 'object':
      return isObjectReadWhole(structure)
    case 'choice':
      return (
        [ARRAY, OBJECT].some((kind) => node.kinds('json') & kind) &&
        [ARRAY, OBJECT].every((kind) => {
          const branch = structure.soleBranch(kind)
          return branch ? isReadWhole(branch) : kind === ARRAY || structure.byTag() === undefined
        })
      )
    case 'pipe':
      return isReadWhole(structure.first)
    case 'tagged':
    case 'transform':
      return isReadWhole(structure.inner)
    case 'wrapper':
      if (!PASSES_INPUT[structure.role]) return true
      return structure.role !== 'lazy' && isReadWhole(structure.inner)
    default:
      return unhandled(structure)
  }
}

function isObjectReadWhole({ fields, keepsOthers }: ObjectStructure): boolean {
  const keys = fields.flatMap(({ wireKeys }) => wireKeys)
  return keepsOthers || fields.some(({ extractor }) => extractor) || new Set(keys).size < keys.length
}
