import { ANY, type Mode } from '../engine/kind.js'
import { type Node, reachableFrom, Wrapper } from '../engine/node.js'
import { ArrayNode } from '../types/collections/array-node.js'
import { RecordNode } from '../types/collections/record.js'
import { TupleNode } from '../types/collections/tuple.js'
import { LabelNode } from '../types/combinators/label.js'
import { PipeNode } from '../types/combinators/pipe.js'
import { SumNode } from '../types/combinators/sum.js'
import { TaggedNode } from '../types/combinators/tagged.js'
import { TransformNode } from '../types/combinators/transform.js'
import { OpenNode } from '../types/opaque/open.js'
import { StandardNode } from '../types/opaque/standard.js'
import type { Field } from '../types/struct/field.js'
import { StructNode } from '../types/struct/struct-node.js'

/** A fact about a node and all that it is made of, worked out once. */
export function factOf<Fact>(find: (parts: Node[]) => Fact): (node: Node) => Fact {
  const known = new WeakMap<Node, Fact>()
  return (node) => {
    if (!known.has(node)) known.set(node, find([...reachableFrom(node)]))
    return known.get(node) as Fact
  }
}

function isMarked(node: Node): boolean {
  return node instanceof LabelNode && node.label.metadata?.sensitive === true
}

/** Whether any part of a type is `sensitive`. */
export const holdsSecret = factOf((parts) => parts.some(isMarked))

function fieldsOf(node: Node): readonly Field[] {
  return node instanceof StructNode ? node.fields : []
}

export function fieldsIn(nodes: readonly Node[]): Field[] {
  return nodes.flatMap(fieldsOf)
}

/** Whether the parts of a value may come out in other places than they went in. */
const reshapes = factOf(
  (parts) =>
    parts.some((part) => part instanceof TransformNode || part instanceof StandardNode || part instanceof TaggedNode) ||
    parts.some((part) => part instanceof StructNode && part.options.positional) ||
    fieldsIn(parts).some(({ key, wireKeys }) => wireKeys.length !== 1 || wireKeys[0] !== key),
)

/**
 * Every node that might look at a value, in any branch of a sum and any step of a pipe. Gives `undefined` if the value
 * is sensitive, or holds something sensitive in a place that only a callback knows.
 */
export function readersOf(nodes: readonly Node[], value: unknown, mode: Mode): Node[] | undefined {
  const encodes = mode === 'encode'
  const seen = new Set(nodes)
  const readers: Node[] = []
  for (const node of seen) {
    if (isMarked(node) || (isOpaque(node, encodes) && holdsSecret(node))) return undefined
    if (node instanceof PipeNode) {
      const [near, far] = encodes ? [node.next, node.inner] : [node.inner, node.next]
      seen.add(near)
      if (!reshapes(near)) seen.add(far)
      else if (holdsSecret(far)) return undefined
    } else if (node instanceof SumNode || (node instanceof Wrapper && !(encodes && node instanceof TaggedNode))) {
      for (const child of node.children) seen.add(child)
    } else {
      readers.push(node)
      // A lone value may stand for a list of one.
      if (node instanceof ArrayNode && !Array.isArray(value)) seen.add(node.item)
      if (node instanceof RecordNode && holdsSecret(node.key)) return undefined
      if (!encodes && fieldsOf(node).some((field) => field.extractor && holdsSecret(field.node))) return undefined
    }
  }
  return readers
}

/** What a `map` or `refined` gave can have any shape. */
function isOpaque(node: Node, encodes: boolean): boolean {
  return encodes && node instanceof TransformNode
}

/** A key without what tends to vary in its spelling. */
export function normaliseKey(key: string): string {
  return key.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '')
}

/** The names of a type's sensitive fields, spelt plainly. */
export const secretNames = factOf((parts) =>
  fieldsIn(parts)
    .filter(({ node }) => !readersOf([node], undefined, 'json'))
    .flatMap(({ key, wireKeys }) => [key, ...wireKeys].map(normaliseKey))
    .filter((name) => name !== ''),
)

export const ANYTHING: Node = new OpenNode()

/** `t.unknown()`, under which no key counts as undeclared. */
export function isOpen(node: Node): boolean {
  return node instanceof OpenNode && node.kinds() === ANY
}

/** Where positions have a meaning, one item too few or too many may have moved the others. */
export function takesList(node: Node, length: number): boolean {
  if (node instanceof TupleNode) return node.rest ? length >= node.items.length : length === node.items.length
  if (node instanceof StructNode) return node.options.positional === true && length === node.fields.length
  return node instanceof ArrayNode
}

export function itemOf(node: Node, index: number): Node | undefined {
  if (node instanceof ArrayNode) return node.item
  if (node instanceof TupleNode) return node.items[index] ?? node.rest
  return node instanceof StructNode && node.options.positional ? node.fields[index]?.node : undefined
}

export function keysOf(field: Field, mode: Mode): readonly string[] {
  return mode === 'encode' ? [field.key] : field.wireKeys
}

/** A header is found in any letter case. */
function reads(field: Field, key: string, mode: Mode): boolean {
  return keysOf(field, mode).some(
    (own) => own === key || (mode === 'params' && own.toLowerCase() === key.toLowerCase()),
  )
}

/** The types that a node declares for one key of an object. */
export function declaredAt(node: Node, key: string, mode: Mode): Node[] {
  if (node instanceof TaggedNode) return key === 'value' ? [node.inner] : key === 'type' ? [ANYTHING] : []
  const fields = fieldsOf(node)
    .filter((field) => reads(field, key, mode))
    .map((field) => field.node)
  const item = /^\d+$/.test(key) ? itemOf(node, Number(key)) : undefined
  return item ? [...fields, item] : fields
}

/** Whether an object with these keys lacks a secret that is expected of it, which may then be under any other key. */
export function missesSecret(readers: readonly Node[], keys: readonly string[], mode: Mode): boolean {
  const isSent = (field: Field): boolean => keys.some((key) => reads(field, key, mode))
  return readers.some((node) =>
    node instanceof StructNode
      ? node.fields.some((field) => holdsSecret(field.node) && !isSent(field))
      : holdsSecret(node) && !(node instanceof RecordNode),
  )
}
