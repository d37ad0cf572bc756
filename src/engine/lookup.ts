// Questions about a node's structure that several layers ask: above all, which node describes an item or a field.
import type { Mode } from './kind.js'
import { type Node, reachableFrom } from './node.js'
import { type Field, type LeafStructure, type ObjectStructure, unhandled, type WrapperStructure } from './structure.js'

/** The node's structure, if it is a leaf that holds this. */
export function asLeaf<Holds extends LeafStructure['holds']>(
  { structure }: Node,
  holds: Holds,
): (LeafStructure & { holds: Holds }) | undefined {
  return structure.kind === 'leaf' && structure.holds === holds ? (structure as never) : undefined
}

/** The node's structure, if it is a wrapper with this role. */
export function asWrapper<Role extends WrapperStructure['role']>(
  { structure }: Node,
  role: Role,
): (WrapperStructure & { role: Role }) | undefined {
  return structure.kind === 'wrapper' && structure.role === role ? (structure as never) : undefined
}

/** The node's structure, if it is a struct or a record. */
export function asObject({ structure }: Node): ObjectStructure | undefined {
  return structure.kind === 'object' ? structure : undefined
}

/** The one node that a node hands its input to, and whose wire it shares. A container, a choice or a leaf has none. */
export function innerOf({ structure }: Node): Node | undefined {
  switch (structure.kind) {
    case 'wrapper':
    case 'transform':
    case 'tagged':
      return structure.inner
    case 'pipe':
      return structure.first
    case 'leaf':
    case 'list':
    case 'tuple':
    case 'object':
    case 'choice':
      return undefined
    default:
      return unhandled(structure)
  }
}

/** The node for an item, if `node` itself reads lists. It does not look through wrappers or choices. */
export function itemAt({ structure }: Node, index: number): Node | undefined {
  switch (structure.kind) {
    case 'list':
      return structure.item
    case 'tuple':
      return structure.items[index] ?? structure.rest
    case 'object':
      return structure.isPositional ? structure.fields[index]?.node : undefined
    case 'leaf':
    case 'choice':
    case 'tagged':
    case 'pipe':
    case 'transform':
    case 'wrapper':
      return undefined
    default:
      return unhandled(structure)
  }
}

/** The fields that `node` itself declares. */
export function fieldsOf(node: Node): readonly Field[] {
  return asObject(node)?.fields ?? []
}

/** The keys under which a field is looked for in a mode. */
export function keysRead(field: Field, mode: Mode): readonly string[] {
  return mode === 'encode' ? [field.key] : field.wireKeys
}

/** The field that is read from this key and from no other. */
export function fieldReading(node: Node, key: string, mode: Mode): Field | undefined {
  return fieldsOf(node).find((field) => {
    const keys = keysRead(field, mode)
    return keys.length === 1 && keys[0] === key
  })
}

/** The field that encoding writes under this key. */
export function fieldWriting(node: Node, key: string): Field | undefined {
  return fieldsOf(node).find(({ wireKey }) => wireKey === key)
}

/** Makes a function that works out a fact from all the nodes of a type, once for each type. */
export function cachedPerType<Fact>(find: (parts: Node[]) => Fact): (node: Node) => Fact {
  const known = new WeakMap<Node, Fact>()
  return (node) => {
    if (!known.has(node)) known.set(node, find([...reachableFrom(node)]))
    return known.get(node) as Fact
  }
}

/** Whether matching a type may call a user's function. */
export const hasCallbacks = cachedPerType((parts) => parts.some(({ callbacks }) => callbacks.length > 0))
