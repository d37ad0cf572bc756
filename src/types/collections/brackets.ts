import { builtIn, Failure, TooDeep } from '../../engine/failure.js'
import { isObject } from '../../engine/kind.js'

/** List indexes in keys must be below this. They only order the items, so a large one allocates nothing. */
export const MAX_INDEX = 10_000

/** A key may have this many pairs of brackets. Each makes an object, at many times the cost of its three bytes. */
const MAX_BRACKETS = 128

const TOO_MANY = builtIn('too_many', { max: MAX_INDEX })
const INDEX = /^(?:0|[1-9]\d*)$/

type Tree = Record<string, unknown>

/** `a[0][b]` is `['a', '0', 'b']`. A key that is not of that form, or whose head is not `wanted`, is itself alone. */
function split(key: string, wanted: (head: string, key: string) => boolean): string[] {
  const open = key.indexOf('[')
  if (open <= 0 || !key.endsWith(']')) return [key]
  const head = key.slice(0, open)
  if (!wanted(head, key)) return [key]
  const parts = [head, ...key.slice(open + 1, -1).split('][', MAX_BRACKETS + 1)]
  if (parts.some((part) => part.includes('[') || part.includes(']'))) return [key]
  if (parts.length > MAX_BRACKETS + 1) throw new TooDeep(MAX_BRACKETS)
  return parts
}

/** Unlike `Object.create(null)`, this starts as a small object and not as a hash table. */
function emptyTree(): Tree {
  return Object.setPrototypeOf({}, null)
}

/**
 * Gathers keys such as `a[]`, `a[0]` and `a[0][b]` under `a`, where `wanted` says so. Other keys stay as they are.
 * Throws `TooDeep` for a key with too many brackets.
 */
export function gatherBrackets(input: Tree, wanted: (head: string, key: string) => boolean): Tree {
  const keys = Object.keys(input)
  if (!keys.some((key) => key.endsWith(']'))) return input
  const root = emptyTree()
  /** Every list or object in the tree that is no branch itself, with the branch among its items if it has one. */
  const leaves = new Map<unknown, Tree | undefined>()
  const branchIn = (value: unknown): Tree | undefined =>
    typeof value !== 'object' || value === null ? undefined : leaves.has(value) ? leaves.get(value) : (value as Tree)
  // A key that is sent in two shapes keeps both, as a repeated key does, so that neither is lost unseen.
  const add = (tree: Tree, key: string, value: unknown, branch = branchIn(tree[key])): void => {
    const stored = key in tree ? [tree[key], value].flat() : value
    tree[key] = stored
    if (stored !== branch && typeof stored === 'object') leaves.set(stored, branch)
  }
  const descend = (tree: Tree, key: string): Tree => {
    let branch = branchIn(tree[key])
    if (!branch) {
      branch = emptyTree()
      add(tree, key, branch, branch)
    }
    return branch
  }
  for (const key of keys) {
    const parts = split(key, wanted)
    const isList = parts.length > 1 && parts.at(-1) === ''
    if (isList) parts.pop()
    const last = parts.pop() as string
    add(parts.reduce(descend, root), last, isList ? [input[key]].flat() : input[key])
  }
  return root
}

/** Whether this is a list as keys such as `a[0]` and `a[1]` leave it: an object with only indexes for keys. */
export function isIndexed(input: unknown): input is Tree {
  const keys = isObject(input) ? Object.keys(input) : []
  return keys.length > 0 && keys.every((key) => INDEX.test(key))
}

/** The items of a list, with the indexes under which they were sent if those are not their positions. */
export interface Items {
  readonly items: readonly unknown[]
  readonly indexes?: readonly number[]
}

/** The items of a list in `params` mode. */
export function itemsOf(input: unknown): Items | Failure {
  if (!isIndexed(input)) return { items: Array.isArray(input) ? input : [input] }
  // Objects list such keys in ascending order.
  const indexes = Object.keys(input).map(Number)
  return indexes.some((index) => index >= MAX_INDEX) ? TOO_MANY : { items: Object.values(input), indexes }
}

/**
 * The same, where the first `count` indexes are positions, so that a gap among them is an absent item. Later ones only
 * order the items, as in a list, so that a short key cannot call for thousands of defaults.
 */
export function byPosition(input: unknown, count: number): readonly unknown[] | Failure {
  const sent = itemsOf(input)
  if (sent instanceof Failure) return sent
  if (!sent.indexes) return sent.items
  const items: unknown[] = []
  for (const [position, index] of sent.indexes.entries()) {
    items[Math.min(index, Math.max(count, items.length))] = sent.items[position]
  }
  return items
}
