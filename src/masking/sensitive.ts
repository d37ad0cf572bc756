// What a type says about secrets: which of its nodes may see a value, and whether any of them is `sensitive`.
import type { Mode } from '../engine/kind.js'
import { asObject, asWrapper, factOf, fieldsOf, itemAt, keysRead } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { type Field, unhandled } from '../engine/structure.js'
import { ANYTHING } from '../types/opaque/open.js'

function isSensitive(node: Node): boolean {
  return asWrapper(node, 'label')?.metadata?.sensitive === true
}

/** Whether any part of a type is `sensitive`. */
export const holdsSecret = factOf((parts) => parts.some(isSensitive))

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

const reshapes = factOf((parts) => parts.some(movesParts))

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
export const secretNames = factOf((parts) =>
  parts
    .flatMap(fieldsOf)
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
      return structure.isPositional && length === structure.fields.length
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

/** Whether an object with these keys lacks a secret that its type expects. It may then be under any other key. */
export function lacksSecretField(candidates: readonly Node[], keys: readonly string[], mode: Mode): boolean {
  const isMissing = (field: Field): boolean => holdsSecret(field.node) && !keys.some((key) => mayRead(field, key, mode))
  return candidates.some((node) => asObject(node)?.fields.some(isMissing) ?? holdsSecret(node))
}
