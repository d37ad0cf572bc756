// What a type says about secrets: which of its nodes may see a value, and whether any of them is `sensitive`.
import type { Mode } from '../engine/kind.js'
import { asObject, asWrapper, cachedPerType, fieldsOf, innerOf, itemAt, keysRead } from '../engine/lookup.js'
import { type Node, reachableFrom } from '../engine/node.js'
import { type Field, unhandled } from '../engine/structure.js'
import { ANYTHING } from '../types/opaque/open.js'

function isSensitive(node: Node): boolean {
  return asWrapper(node, 'label')?.metadata?.sensitive === true
}

/** The fields that `omit` or `pick` left out of a struct. An input may still have them. */
function omittedFrom(node: Node): readonly Field[] {
  return asObject(node)?.omitted ?? []
}

function omittedRestsOf(node: Node): readonly Node[] {
  return asObject(node)?.omittedRests ?? []
}

/** `cachedPerType`, over the types of omitted fields too. */
function cachedWithOmitted<Fact>(find: (parts: Node[]) => Fact): (node: Node) => Fact {
  return cachedPerType((parts) => {
    const all = new Set(parts)
    for (const part of all) {
      for (const node of [...omittedFrom(part).map((field) => field.node), ...omittedRestsOf(part)])
        if (!all.has(node)) for (const each of reachableFrom(node)) all.add(each)
    }
    return find([...all])
  })
}

/** Whether an input of a type may hold something `sensitive`. */
export const holdsSecret = cachedWithOmitted((parts) => parts.some(isSensitive))

/** Whether a matched value of a type may hold something `sensitive`. Omitted fields are gone by then. */
export const keepsSecret = cachedPerType((parts) => parts.some(isSensitive))

/** Whether a type has a record whose keys are `sensitive`, or that is so as a whole. */
export const hasSecretKeys = cachedWithOmitted((parts) => {
  const secretParts = new Set(parts.filter(isSensitive).flatMap((node) => [...reachableFrom(node)]))
  return parts.some((node) => {
    const otherKey = asObject(node)?.otherKey
    return (otherKey && holdsSecret(otherKey)) || (secretParts.has(node) && asObject(node)?.otherValue)
  })
})

/** Whether the whole value of a node is `sensitive` or is made from such a value, rather than just holding one. */
export function isSecretAsAWhole(root: Node): boolean {
  const nodes = new Set([root])
  for (const node of nodes) {
    if (isSensitive(node) || node.metadata.sensitive) return true
    const { structure } = node
    for (const next of structure.kind === 'choice' ? structure.branches : [innerOf(node) ?? node]) nodes.add(next)
  }
  return false
}

/** The fixed defaults that are or hold a secret, each with the node that says which part of it is. */
export const secretDefaults = cachedPerType((parts) =>
  parts.flatMap((node) => {
    const within = isSensitive(node) ? [...reachableFrom(node)] : keepsSecret(node) ? [node] : []
    const fallbacks = within.flatMap((part) => [asWrapper(part, 'default')?.fallback])
    return fallbacks
      .filter((value) => value !== undefined && typeof value !== 'function')
      .map((value) => ({ node, value }))
  }),
)

/** Every name and wire key that a type declares for a field. */
export const declaredKeys = cachedWithOmitted(
  (parts) => new Set(parts.flatMap(allFieldsOf).flatMap(({ key, wireKeys }) => [key, ...wireKeys])),
)

function allFieldsOf(node: Node): Field[] {
  return [...fieldsOf(node), ...omittedFrom(node)]
}

/** Whether a node itself may move the parts of a value to other keys or positions. */
function movesParts({ structure }: Node): boolean {
  switch (structure.kind) {
    case 'transform':
    case 'tagged':
      return true
    case 'leaf':
      return structure.holds === 'foreign'
    case 'object':
      return (
        structure.isPositional ||
        structure.fields.some(({ key, wireKeys }) => wireKeys.length !== 1 || wireKeys[0] !== key)
      )
    case 'list':
    case 'tuple':
    case 'choice':
    case 'pipe':
    case 'wrapper':
      return false
    default:
      return unhandled(structure)
  }
}

const reshapes = cachedPerType((parts) => parts.some(movesParts))

/** What one node does with a value: whether it reads the value itself, and which nodes it hands it to. */
interface Handling {
  readonly reads: boolean
  readonly next: readonly Node[]
}

/** How a node handles a value; `undefined` if only a callback knows where in the value its secret is. */
function handlingOf(node: Node, value: unknown, encodes: boolean): Handling | undefined {
  const { structure } = node
  const passes = (...next: Node[]): Handling => ({ reads: false, next })
  const reads = (...next: Node[]): Handling => ({ reads: true, next })
  switch (structure.kind) {
    case 'wrapper':
      return passes(structure.inner)
    case 'choice':
      return { reads: false, next: structure.branches }
    case 'transform':
      // What a `map` or `refined` gave can have any shape.
      return encodes && holdsSecret(node) ? undefined : passes(structure.inner)
    case 'tagged':
      return encodes ? reads() : passes(structure.inner)
    case 'pipe': {
      const [earlier, later] = encodes ? [structure.next, structure.first] : [structure.first, structure.next]
      if (!reshapes(earlier)) return passes(earlier, later)
      return holdsSecret(later) ? undefined : passes(earlier)
    }
    case 'list':
      // A lone value may stand for a list of one.
      return Array.isArray(value) ? reads() : reads(structure.item)
    case 'object': {
      const extractsSecret = !encodes && structure.fields.some((field) => field.extractor && holdsSecret(field.node))
      return extractsSecret || (structure.otherKey && holdsSecret(structure.otherKey)) ? undefined : reads()
    }
    case 'tuple':
    case 'leaf':
      return reads()
    default:
      return unhandled(structure)
  }
}

/**
 * Every node that might read a value, in any branch of a sum and any step of a pipe. Gives `undefined` if the value
 * must be masked whole: it is sensitive, or holds something sensitive in a place that only a callback knows.
 */
export function candidatesFor(nodes: readonly Node[], value: unknown, mode: Mode): Node[] | undefined {
  const seen = new Set(nodes)
  const candidates: Node[] = []
  for (const node of seen) {
    const handling = isSensitive(node) ? undefined : handlingOf(node, value, mode === 'encode')
    if (!handling) return undefined
    if (handling.reads) candidates.push(node)
    for (const next of handling.next) seen.add(next)
  }
  return candidates
}

/** A key in lower case and without punctuation, so that `api_key` and `apiKey` compare equal. */
export function normaliseKey(key: string): string {
  return key.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '')
}

/** The normalised names of a type's sensitive fields. */
export const secretNames = cachedWithOmitted((parts) =>
  parts
    .flatMap(allFieldsOf)
    .filter(({ node }) => !candidatesFor([node], undefined, 'json'))
    .flatMap(({ key, wireKeys }) => [key, ...wireKeys].map(normaliseKey))
    .filter((name) => name !== ''),
)

/** Whether a list of this length fits. In a tuple, a missing or extra item may have moved a secret. */
export function takesList({ structure }: Node, length: number): boolean {
  switch (structure.kind) {
    case 'list':
      return true
    case 'tuple':
      return structure.rest ? length >= structure.items.length : length === structure.items.length
    case 'object':
      // Leaving a field out moves those after it, but the sender may not know.
      return structure.isPositional && length === structure.fields.length && !structure.omitted?.length
    case 'leaf':
    case 'choice':
    case 'tagged':
    case 'pipe':
    case 'transform':
    case 'wrapper':
      return false
    default:
      return unhandled(structure)
  }
}

/** Whether a field may be read from a key. In `params` mode case is ignored, since the key may be a header's name. */
function mayRead(field: Field, key: string, mode: Mode): boolean {
  return keysRead(field, mode).some(
    (own) => own === key || (mode === 'params' && own.toLowerCase() === key.toLowerCase()),
  )
}

/** The types that a node declares for one key of an object. */
export function declaredAt(node: Node, key: string, mode: Mode): Node[] {
  const { structure } = node
  if (structure.kind === 'tagged') return key === 'value' ? [structure.inner] : key === 'type' ? [ANYTHING] : []
  const fields = fieldsOf(node)
    .filter((field) => mayRead(field, key, mode))
    .map((field) => field.node)
  const item = /^\d+$/.test(key) ? itemAt(node, Number(key)) : undefined
  return item ? [...fields, item] : fields
}

/** The types of the omitted fields and rests that would have read this key, if they hold a secret. */
export function omittedAt(node: Node, key: string, mode: Mode): Node[] {
  const fields = omittedFrom(node).filter((field) => field.key === key || mayRead(field, key, mode))
  return [...fields.map((field) => field.node), ...omittedRestsOf(node)].filter(holdsSecret)
}

/** Whether a key such as `a[b]` names an undeclared key within a value that is secret as a whole. */
export function leadsIntoSecret(candidates: readonly Node[], key: string, declared: ReadonlySet<string>): boolean {
  const parts = key.split(/[[\]]+/)
  let nodes: readonly Node[] | undefined = candidates
  for (const part of parts) {
    if (!nodes && !declared.has(part) && !/^\d{0,4}$/.test(part)) return true
    const below: Node[] | undefined = nodes?.flatMap((node) => [
      ...declaredAt(node, part, 'params'),
      ...(asObject(node)?.otherValue ? [asObject(node)?.otherValue as Node] : []),
    ])
    nodes = below && candidatesFor(below, undefined, 'params')
  }
  return false
}

/** Whether an object with these keys lacks a secret that its type expects. It may then be under any other key. */
export function lacksSecretField(candidates: readonly Node[], keys: readonly string[], mode: Mode): boolean {
  const isMissing = (field: Field): boolean => holdsSecret(field.node) && !keys.some((key) => mayRead(field, key, mode))
  const isExtracted = (field: Field): boolean => field.extractor !== undefined && holdsSecret(field.node)
  return candidates.some(
    (node) => (asObject(node)?.fields.some(isMissing) ?? holdsSecret(node)) || omittedFrom(node).some(isExtracted),
  )
}
