import { TooDeep } from '../../engine/failure.js'
import { isObject, OBJECT } from '../../engine/kind.js'
import { asLeaf, itemAt } from '../../engine/lookup.js'
import type { AnyMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual, inOrder } from '../../engine/pending.js'
import { type ObjectStructure, type PipeStructure, unhandled } from '../../engine/structure.js'
import { readKey, setKey } from '../../engine/values.js'
import { ANYTHING, jsonForm } from '../../types/opaque/open.js'
import type { ReplyMode } from './content.js'

type Parts = Record<string, unknown>

/** Stands for a key that is left out, and for a value that does not fit the type that was tried. */
const DROPPED = Symbol('dropped')

/**
 * Drops the keys that a type declares under neither a field's name nor its wire key, and changes no value. It is for
 * the replies of hooks and error handlers, which may be values or wire forms. If nothing is dropped from a value, the
 * very same value comes back.
 */
export class Trimmer {
  constructor(
    private readonly match: (node: Node, value: unknown, mode: ReplyMode) => Eventual<AnyMatch>,
    /** The form that is tried first. */
    private readonly mode: ReplyMode,
  ) {}

  /** The match of a value in the first form that fits or, if neither does, in the likelier form. */
  matchEitherForm(node: Node, value: unknown): Eventual<AnyMatch> {
    const other = this.mode === 'json' ? 'encode' : 'json'
    return after(this.match(node, value, this.mode), (first) =>
      first.valid ? first : after(this.match(node, value, other), (second) => (second.valid ? second : first)),
    )
  }

  /** With no node, an object keeps no keys. */
  trim(node: Node | undefined, value: unknown, room: number): Eventual<unknown> {
    const form = jsonForm(value)
    if (typeof form !== 'object' || form === null) return value
    if (room <= 0) throw new TooDeep()
    const byItems = (): Eventual<unknown> =>
      mapParts(value, (key, part) =>
        Array.isArray(form) ? this.trim(node && itemAt(node, +key), part, room - 1) : DROPPED,
      )
    if (!node) return byItems()
    const { structure } = node
    switch (structure.kind) {
      case 'list':
      case 'tuple':
        return byItems()
      case 'object':
        if (Array.isArray(form)) return byItems()
        return mapParts(value, (key, part) => {
          const nodes = nodesAt(structure, key)
          return nodes.length === 0 ? DROPPED : this.trimByFirstFit(nodes, part, room - 1)
        })
      case 'wrapper':
        return this.trim(structure.inner, value, room)
      case 'choice': {
        const likeliest = structure.pick(value, 'encode')
        return this.trimByFirstFit(
          [...new Set([...(likeliest ? [likeliest] : []), ...structure.branches])],
          value,
          room,
        )
      }
      case 'tagged': {
        const branch = isObject(form) && 'value' in form ? structure.branchNamed(form.type) : undefined
        if (!branch) return this.trim(structure.inner, value, room)
        return mapParts(value, (key, part) =>
          key === 'type' ? part : key === 'value' ? this.trim(branch, part, room - 1) : DROPPED,
        )
      }
      case 'pipe':
        return this.trimByPipe(structure, value, room)
      case 'transform':
        return after(this.trimIfFits(structure.inner, value, room), (trimmed) => {
          if (trimmed !== DROPPED) return trimmed
          // No type declares the keys of what a callback made, so only its wire form is safe to send.
          return after(this.match(node, value, 'encode'), (wire) => (wire.valid ? wire.value : {}))
        })
      case 'leaf':
        if (structure.holds !== 'foreign') return node.kinds('json') & OBJECT ? value : byItems()
        return after(this.match(node, value, 'json'), (read) => keepKeysOf(read.valid ? read.value : {}, value, room))
      default:
        return unhandled(structure)
    }
  }

  /** A key must get past each step that reads the value in the form that it has. */
  private trimByPipe({ first, next }: PipeStructure, value: unknown, room: number): Eventual<unknown> {
    if (next.isPolicy) return this.trim(first, value, room)
    if (first.isPolicy || asLeaf(first, 'anything')) return this.trim(next, value, room)
    return after(this.trimIfFits(first, value, room), (once) => {
      if (once === DROPPED) return this.trim(next, value, room)
      return after(this.trimIfFits(next, once, room), (twice) => (twice === DROPPED ? once : twice))
    })
  }

  private trimIfFits(node: Node, value: unknown, room: number): Eventual<unknown> {
    return after(this.matchEitherForm(node, value), ({ valid }) => (valid ? this.trim(node, value, room) : DROPPED))
  }

  private trimByFirstFit(nodes: readonly Node[], value: unknown, room: number): Eventual<unknown> {
    if (nodes.length === 1 || typeof value !== 'object') return this.trim(nodes[0], value, room)
    let result: unknown = DROPPED
    const tried = inOrder(nodes.length, (index) =>
      after(this.trimIfFits(nodes[index] as Node, value, room), (trimmed) => {
        result = trimmed
        return trimmed === DROPPED
      }),
    )
    return after(tried, () => (result === DROPPED ? this.trim(undefined, value, room) : result))
  }
}

/** The types that may describe the value under a key. One field's name can be another's wire key. */
function nodesAt({ fields, keepsOthers, otherValue = ANYTHING }: ObjectStructure, key: string): Node[] {
  const declaring = fields.filter((field) => field.key === key || field.wireKey === key || field.wireKeys.includes(key))
  if (declaring.length > 0) return declaring.map(({ node }) => node)
  return keepsOthers ? [otherValue] : []
}

/** Another library's schema does not list its keys, but its result shows which it knows. */
function keepKeysOf(result: unknown, value: unknown, room: number): Eventual<unknown> {
  const form = jsonForm(value)
  if (result === value || typeof form !== 'object' || form === null) return value
  if (room <= 0) throw new TooDeep()
  const known = Object(result) as Parts
  return mapParts(value, (key, part) => (Object.hasOwn(known, key) ? keepKeysOf(known[key], part, room - 1) : DROPPED))
}

/** The JSON form of a list or an object with each part changed or dropped; or the value itself, if none was. */
function mapParts(value: unknown, change: (key: string, part: unknown) => Eventual<unknown>): Eventual<unknown> {
  const form = jsonForm(value) as Parts
  const keys = Object.keys(form)
  const copy = (Array.isArray(form) ? [] : {}) as Parts
  let isSame = true
  const done = inOrder(keys.length, (index) => {
    const key = keys[index] as string
    const part = readKey(form, key)
    return after(change(key, part), (changed) => {
      if (changed !== DROPPED) setKey(copy, key, changed)
      isSame &&= Object.is(changed, part)
      return true
    })
  })
  return after(done, () => (isSame ? value : copy))
}
