import { builtIn, FAILED, type Failed } from '../engine/failure.js'
import { isBlank } from '../engine/kind.js'
import { asObject } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { MAX_INDEX } from '../types/collections/brackets.js'
import { isWellFormed, join, type WireValue } from './wire-value.js'

export type Pair = readonly [key: string, text: string]

/** The keys that lead to a value: `['a', '0', 'b']` is written `a[0][b]`. */
export type Keys = readonly [string, ...string[]]

const TOO_MANY = builtIn('too_many', { max: MAX_INDEX })

export function formatPairs(pairs: readonly Pair[]): string {
  return pairs.map((pair) => pair.map(encodeURIComponent).join('=')).join('&')
}

/** The pairs of a query or a form: the inverse of `params` mode. */
export function pairsOf(part: WireValue): Pair[] {
  return fieldsOf(part).flatMap(([key, value]) => write(value, [key]))
}

/** The outermost keys of a query or a form, with their values. A key that would be misread is refused. */
export function fieldsOf(part: WireValue): [string, WireValue][] {
  const { container } = part
  return part
    .entries()
    .flatMap(([key, value]): [string, WireValue][] =>
      isWellFormed(key) && isReadAsOneKey(key, container) ? [[key, value]] : refuse(value),
    )
}

/** Whether the reader takes an outermost key as it is, as it does a declared `page[size]`. */
function isReadAsOneKey(key: string, container: Node): boolean {
  const object = asObject(container)
  return !object || key in object.unflatten({ [key]: '' })
}

export function fitsBrackets(key: string): boolean {
  return /^[^[\]]+$/.test(key) && isWellFormed(key)
}

export function write(value: WireValue, keys: Keys): Pair[] {
  if (value.isScalar) return pair(value, keys, value.text())
  const before = value.at.run.errors.length
  const pairs = Array.isArray(value.wire) ? writeList(value, keys) : writeObject(value, keys)
  const isLost = pairs.length === 0 && value.at.run.errors.length === before && !value.mayBeOmitted
  return isLost ? refuse(value) : pairs
}

function writeObject(object: WireValue, keys: Keys): Pair[] {
  return object.entries().flatMap(([key, value]) => (fitsBrackets(key) ? write(value, [...keys, key]) : refuse(value)))
}

function writeList(list: WireValue, keys: Keys): Pair[] {
  const { separator } = list
  const items = list.items()
  if (items.length === 0) return writeEmptyList(list, keys)
  if (!items.every((item) => item.isScalar)) return writeIndexed(list, items, keys)
  const texts: (string | Failed)[] =
    separator === undefined ? items.map((item) => item.text()) : [join(items, separator)]
  // Alone, a blank would stand for the whole list and not for its item.
  const under: Keys = texts.length === 1 && isBlank(texts[0]) ? [...keys, ''] : keys
  return texts.flatMap((text) => pair(list, under, text))
}

/** No pair at all would say "no list", which to a filter means everything. `key[]=` says "no items". */
function writeEmptyList(list: WireValue, keys: Keys): Pair[] {
  const dropsBlanks = list.listStructure?.keepsBlanks() === false
  const isNeeded = keys.length > 1 || !list.equalsDefault
  return dropsBlanks && isNeeded && fitsBrackets(keys[0]) ? pair(list, [...keys, ''], '') : []
}

function writeIndexed(list: WireValue, items: readonly WireValue[], keys: Keys): Pair[] {
  if (items.length > MAX_INDEX) return pair(list, keys, list.at.fail(TOO_MANY))
  // A separator cuts whatever arrives as text, and an inner list can.
  const isCut = list.separator !== undefined && items.some((item) => item.isScalar || Array.isArray(item.wire))
  return isCut ? refuse(list) : items.flatMap((item, index) => write(item, [...keys, String(index)]))
}

function pair(value: WireValue, [head, ...inner]: Keys, text: string | Failed): Pair[] {
  if (text === FAILED) return []
  return inner.length > 0 && !fitsBrackets(head) ? refuse(value) : [[nameOf([head, ...inner]), text]]
}

export function nameOf([head, ...inner]: Keys): string {
  return head + inner.map((key) => `[${key}]`).join('')
}

export function refuse(value: WireValue): never[] {
  value.refuse()
  return []
}
