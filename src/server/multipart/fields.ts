// Which types describe a field of a form, such as `photos` or `items[0][photo]`.
import { ARRAY, OBJECT } from '../../engine/kind.js'
import { asWrapper, itemAt } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'

/** A longer name is left to the match, which refuses it or reads it as one key. */
const MAX_KEYS = 129

/** A type that may get a field's value. */
export interface Target {
  readonly node: Node
  /** The way to it in the type, without the positions in lists. */
  readonly route: string
  /** How many values the lists on that way have room for. */
  readonly room: number
}

/** What a type says about one field. */
export interface FieldTypes {
  /** The keys that lead to it. */
  readonly path: readonly (string | number)[]
  /** The nodes at that place. */
  readonly targets: readonly Target[]
  /** The same, with the item of each list in place of that list. A repeated field fills it. */
  readonly itemTargets: readonly Target[]
  /** Whether a strict struct would report it as unknown. */
  readonly isRefused: boolean
}

function firstsOf(node: Node, route: string, room: number): Target[] {
  return node
    .firstNodes('params')
    .map((first) => ({ node: asWrapper(first.node, 'range')?.inner ?? first.node, route, room }))
}

function below({ node, route, room }: Target, key: string): Target[] {
  const { structure } = node
  if (structure.kind === 'list')
    return /^\d*$/.test(key) ? firstsOf(structure.item, route, room * structure.maxItems) : []
  const field = structure.kind === 'object' && structure.fields.find(({ wireKeys }) => wireKeys.includes(key))
  if (field) return firstsOf(field.node, `${route}/${field.index}`, room)
  const other =
    (/^\d+$/.test(key) && itemAt(node, Number(key))) || (structure.kind === 'object' && structure.otherValue)
  if (!other) return []
  const isFixed = structure.kind === 'tuple' && Number(key) < structure.items.length
  return isFixed ? firstsOf(other, `${route}/${key}`, room) : firstsOf(other, `${route}/*`, Number.POSITIVE_INFINITY)
}

function keysIn(name: string, roots: readonly Target[]): string[] {
  const isOneKey = roots.some(
    ({ node: { structure } }) =>
      structure.kind === 'object' && structure.fields.some(({ wireKeys }) => wireKeys.includes(name)),
  )
  const open = name.indexOf('[')
  if (isOneKey || open <= 0 || !name.endsWith(']')) return [name]
  return [name.slice(0, open), ...name.slice(open + 1, -1).split('][', MAX_KEYS)]
}

export function typesOfField(body: Node, name: string): FieldTypes {
  let targets = firstsOf(body, '', 1)
  let isRefused = false
  const keys = keysIn(name, targets)
  for (const key of keys) {
    const found = targets.flatMap((target) => below(target, key))
    isRefused ||=
      found.length === 0 &&
      targets.some(({ node: { structure } }) => structure.kind === 'object' && structure.refusesOthers)
    // Branches of a sum often share their parts.
    targets = found.filter(({ node }, index) => found.findIndex((other) => other.node === node) === index)
  }
  const itemsOf = (target: Target): Target[] => {
    const { structure } = target.node
    if (structure.kind === 'tuple')
      return target.node.children.flatMap((node) =>
        firstsOf(node, target.route, structure.rest ? Number.POSITIVE_INFINITY : target.room * structure.items.length),
      )
    return structure.kind === 'list' ? below(target, '') : [target]
  }
  const path = keys
    .filter((key, index) => index === 0 || key !== '')
    .map((key, index) => (index > 0 && /^\d{1,4}$/.test(key) ? Number(key) : key))
  return { path, targets, itemTargets: targets.flatMap(itemsOf), isRefused }
}

/** Whether a node is a struct, a record, a list or a tuple. */
export function isContainer(node: Node): boolean {
  return node.structure.kind !== 'leaf' && Boolean(node.kinds('json') & (ARRAY | OBJECT))
}
