import { TooDeep } from '../../engine/failure.js'
import { isObject } from '../../engine/kind.js'
import { asObject, itemAt, keysRead } from '../../engine/lookup.js'
import type { AnyMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { type Eventual, settle } from '../../engine/pending.js'
import { unhandled } from '../../engine/structure.js'
import { readKey } from '../../engine/values.js'
import { ANYTHING, jsonForm } from '../../types/opaque/open.js'
import type { ReplyMode } from './content.js'

interface Encoder {
  readonly mode: ReplyMode
  encode(node: Node, value: unknown): Eventual<AnyMatch>
}

/** A part of a value: its key on the wire, the node that describes it if any does, and the part itself. */
type Member = readonly [key: string, node: Node | undefined, value: unknown]

/** The wire of a broken reply under `replies: 'report'`: encoded wherever it fits, and without undeclared keys. */
export async function encodeWhatFits(
  node: Node | undefined,
  value: unknown,
  encoder: Encoder,
  room: number,
): Promise<unknown> {
  if (node) {
    const whole = await settle(encoder.encode(node, value))
    if (whole.valid) return whole.value
  }
  const [container, content] = narrow(node, value, encoder.mode)
  const form = jsonForm(content)
  if (typeof form !== 'object' || form === null) return typeof form === 'bigint' ? String(form) : form
  if (room <= 0) throw new TooDeep()
  const entries: [string, unknown][] = []
  for (const [key, inner, part] of membersOf(container, content as object, form, encoder.mode)) {
    entries.push([key, await encodeWhatFits(inner, part, encoder, room - 1)])
  }
  return Array.isArray(form) ? entries.map(([, wire]) => wire) : Object.fromEntries(entries)
}

/** Goes through wrappers and sums to the node that comes closest to describing the value. */
function narrow(node: Node | undefined, value: unknown, mode: ReplyMode): [Node | undefined, unknown] {
  if (!node) return [undefined, value]
  const { structure } = node
  switch (structure.kind) {
    case 'choice':
      return narrow(structure.pick(value, mode), value, mode)
    case 'tagged':
      if (mode !== 'encode') return narrow(structure.inner, value, mode)
      return isObject(value) ? narrow(structure.branchNamed(value.type), value.value, mode) : [undefined, value]
    case 'pipe':
      return narrow(structure.next.isPolicy ? structure.first : structure.next, value, mode)
    case 'transform':
      return narrow(structure.hasEncoder ? undefined : structure.inner, value, mode)
    case 'wrapper':
      return narrow(structure.inner, value, mode)
    case 'leaf':
    case 'list':
    case 'tuple':
    case 'object':
      return [node, value]
    default:
      return unhandled(structure)
  }
}

function membersOf(node: Node | undefined, value: object, form: object, mode: ReplyMode): Member[] {
  if (Array.isArray(form)) return form.map((item, index) => [String(index), node && itemAt(node, index), item])
  const object = node && asObject(node)
  if (!object) return []
  const { fields, keepsOthers, otherValue = ANYTHING } = object
  const declared = new Set(fields.flatMap(({ key, wireKeys }) => [key, ...wireKeys]))
  const others = keepsOthers ? Object.entries(form).filter(([key]) => !declared.has(key)) : []
  return [
    ...fields.map((field): Member => {
      const parts = keysRead(field, mode).map((key) => readKey(value, key) ?? readKey(form, key))
      return [field.wireKey, field.node, parts.find((part) => part !== undefined)]
    }),
    ...others.map(([key, item]): Member => [key, otherValue, item]),
  ]
}
