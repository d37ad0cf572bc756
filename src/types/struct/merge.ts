// `merge` and `mergeDeep`. Fields are encoded and matched again, except an unchanged one that this could alter.
import { adopt, attempt } from '../../engine/attempt.js'
import { conclude, startUserMatch } from '../../engine/evaluate.js'
import { FAILED } from '../../engine/failure.js'
import { cachedPerType } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import { after } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { MatchOptions } from '../../engine/run.js'
import { copy, isPlainObject, readKey, setKey } from '../../engine/values.js'
import { LabelNode } from '../combinators/label.js'
import { observe } from '../matching/instrument.js'
import { demandSync } from '../matching/top-level.js'
import { ANYTHING, roundTrips } from '../opaque/open.js'
import { runRules } from './rules.js'
import { StructNode } from './struct-node.js'
import { isUndeclared } from './unknown-keys.js'

export type MergeOptions = Omit<MatchOptions, 'mode'>

type Values = Record<string, unknown>

/** Whether each value of a type comes back from its wire as it was. A sum may take another branch on the way back. */
const survivesRoundTrip = cachedPerType((parts) =>
  parts.every(({ structure }) => {
    if (structure.kind === 'leaf') return structure.holds !== 'foreign'
    if (structure.kind === 'object') return !structure.fields.some(({ extractor }) => extractor)
    if (structure.kind === 'pipe') return structure.next.isPolicy
    return structure.kind === 'wrapper' || structure.kind === 'list' || structure.kind === 'tuple'
  }),
)

/** Gives the match of a struct's value with the changes made. */
export function merge(node: Node, value: object, changes: object, isDeep: boolean, options?: MergeOptions): unknown {
  demandSync(node, 'encodeAsync')
  const at = startUserMatch(options, false, 'encode')
  roundTrips.add(at.run)
  // Unlike other matches that encode, this one gives a value.
  at.run.matched = node
  const [before, given] = [{ ...value }, { ...changes }]
  const input = merged(before, given, isDeep ? at.room : 1)
  const work = () =>
    conclude(
      node,
      at.guard(() => mergeObject(node, before, given, isDeep, at)),
      at,
    )
  const details = () => ({ kind: 'type', input: { value: input, node, mode: 'encode' } }) as const
  return node.name === undefined ? work() : observe(node.name, input, details, work)
}

function merged(value: unknown, changes: unknown, room: number): unknown {
  if (!isPlainObject(value) || !isPlainObject(changes) || room <= 0) return changes
  const entries = Object.entries(changes).map(([key, change]) => [key, merged(readKey(value, key), change, room - 1)])
  return { ...value, ...Object.fromEntries(entries) }
}

/** Finds the struct behind the wrappers that do not look at its value. Any other type has to see the whole. */
function mergeObject(node: Node, value: Values, changes: Values, isDeep: boolean, at: Place): unknown {
  if (node instanceof StructNode) return at.room > 0 ? mergeFields(node, value, changes, isDeep, at) : at.tooDeep()
  const { structure } = node
  if (structure.kind !== 'wrapper' || structure.role === 'check' || structure.role === 'range') {
    return rematch(node, merged(value, changes, at.room), at)
  }
  const here = node instanceof LabelNode ? at.within(node.scope) : at
  const result = mergeObject(structure.inner, value, changes, isDeep, here)
  return structure.role === 'frozen' ? copy(result, at.room, new Set()) : result
}

function mergeFields(struct: StructNode, value: Values, changes: Values, isDeep: boolean, at: Place): unknown {
  const { nodes, unknown, rest = ANYTHING } = struct.options
  const input = { ...value, ...changes }
  const isKept = (key: string): boolean => input[key] !== undefined && !nodes.has(key) && isUndeclared(struct, key)
  const output: Values = {}
  const failed: string[] = []
  for (const key of [...nodes.keys(), ...(unknown === 'loose' ? Object.keys(input).filter(isKept) : [])]) {
    const [node, here, old, next] = [nodes.get(key) ?? rest, at.down(key), readKey(value, key), readKey(input, key)]
    let result: unknown
    if (old !== undefined && next === old) result = (survivesRoundTrip(node) ? rematch : keep)(node, old, here)
    else if (isDeep && isPlainObject(old) && isPlainObject(next)) result = mergeObject(node, old, next, true, here)
    else result = rematch(node, next, here)
    if (result === FAILED) failed.push(key)
    else if (result !== undefined) setKey(output, key, result)
    if (at.run.stopped) return FAILED
  }
  return runRules(struct, { input, output, values: output, failed }, at) && failed.length === 0 ? output : FAILED
}

function rematch(node: Node, value: unknown, at: Place): unknown {
  const wire = at.read(node, value)
  return wire === FAILED ? FAILED : at.as('json').read(node, wire)
}

/** Checks an unchanged value by encoding it. Where a `map` or another library's transform has no way back, it is trusted. */
function keep(node: Node, value: unknown, at: Place): unknown {
  return after(
    attempt(at, (here) => here.read(node, value)),
    (tried) =>
      tried.errors.some(({ reason: { code } }) => code === 'not_reversible' || code === 'invalid') ||
      adopt(at, tried) !== FAILED
        ? value
        : FAILED,
  )
}
