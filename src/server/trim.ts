import { TooDeep } from '../engine/failure.js'
import { isObject } from '../engine/kind.js'
import type { AnyMatch } from '../engine/match.js'
import { type Node, Wrapper } from '../engine/node.js'
import { type Eventual, settle } from '../engine/pending.js'
import { readKey } from '../engine/values.js'
import { ANYTHING } from '../masking/secrets.js'
import { ArrayNode } from '../types/collections/array-node.js'
import { RecordNode } from '../types/collections/record.js'
import { TupleNode } from '../types/collections/tuple.js'
import { PipeNode } from '../types/combinators/pipe.js'
import { SumNode } from '../types/combinators/sum.js'
import { TaggedNode } from '../types/combinators/tagged.js'
import { TransformNode } from '../types/combinators/transform.js'
import { jsonForm } from '../types/opaque/open.js'
import { StructNode } from '../types/struct/struct-node.js'

/** `json` for a reply that was given as JSON text, and so has the keys and forms of the wire already. */
export type ReplyMode = 'json' | 'encode'

interface Encoder {
  readonly mode: ReplyMode
  encode(node: Node, value: unknown): Eventual<AnyMatch>
}

/** A part of a value: its key on the wire, the node that describes it if any does, and the part itself. */
type Piece = readonly [key: string, node: Node | undefined, value: unknown]

/** The wire of a broken reply that is sent all the same: encoded wherever it fits, and without undeclared keys. */
export async function trim(node: Node | undefined, value: unknown, encoder: Encoder, room: number): Promise<unknown> {
  if (node) {
    const whole = await settle(encoder.encode(node, value))
    if (whole.valid) return whole.value
  }
  const [container, content] = narrow(node, value, encoder.mode)
  const form = jsonForm(content)
  if (typeof form !== 'object' || form === null) return typeof form === 'bigint' ? String(form) : form
  if (room <= 0) throw new TooDeep()
  const entries: [string, unknown][] = []
  for (const [key, inner, part] of piecesOf(container, content as object, form, encoder.mode)) {
    entries.push([key, await trim(inner, part, encoder, room - 1)])
  }
  return Array.isArray(form) ? entries.map(([, wire]) => wire) : Object.fromEntries(entries)
}

/** Goes through wrappers and sums to the node that comes closest to describing the value. */
function narrow(node: Node | undefined, value: unknown, mode: ReplyMode): [Node | undefined, unknown] {
  if (node instanceof SumNode) return narrow(node.dispatch(mode).contenders(value)[0]?.node, value, mode)
  if (node instanceof TaggedNode && mode === 'encode')
    return isObject(value) ? narrow(node.byName().get(value.type), value.value, mode) : [undefined, value]
  if (node instanceof PipeNode) return narrow(node.next.isPolicy ? node.inner : node.next, value, mode)
  if (node instanceof TransformNode && node.backward) return [undefined, value]
  return node instanceof Wrapper ? narrow(node.inner, value, mode) : [node, value]
}

function piecesOf(node: Node | undefined, value: object, form: object, mode: ReplyMode): Piece[] {
  if (Array.isArray(form)) {
    const nodeAt = (index: number): Node | undefined =>
      node instanceof ArrayNode ? node.item : node instanceof TupleNode ? (node.items[index] ?? node.rest) : undefined
    return form.map((item, index) => [String(index), nodeAt(index), item])
  }
  if (node instanceof RecordNode) return Object.entries(form).map(([key, item]) => [key, node.value, item])
  if (!(node instanceof StructNode)) return []
  const { nodes, unknown } = node.options
  const others =
    unknown === 'loose' ? Object.entries(form).filter(([key]) => !nodes.has(key) && !node.wireKeys.has(key)) : []
  return [
    ...node.fields.map((field): Piece => {
      const keys = mode === 'json' ? field.wireKeys : [field.key]
      const parts = keys.map((key) => readKey(value, key) ?? readKey(form, key))
      return [field.wireKey, field.node, parts.find((part) => part !== undefined)]
    }),
    ...others.map(([key, item]): Piece => [key, ANYTHING, item]),
  ]
}
