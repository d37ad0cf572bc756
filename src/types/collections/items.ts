import { FAILED, REQUIRED, wrongType } from '../../engine/failure.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual, inOrder } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Rule } from '../rules/rule.js'

export const NOT_A_LIST = wrongType('array')
export const NOT_AN_OBJECT = wrongType('object')

/** The most parts that some rules allow. The parts of a larger list or record are not even looked at. */
export function mostOf(rules: readonly Rule<number>[]): number {
  return Math.min(...rules.flatMap(({ limit }) => (limit?.method === 'max' ? (limit.value as number) : [])))
}

/** Matches parts one after another, to the end or to the error limit, and tells whether all were valid. */
export function eachPart(count: number, at: Place, match: (index: number) => Eventual<unknown>): Eventual<boolean> {
  let ok = true
  const next = (value: unknown): boolean => {
    if (value === FAILED) ok = false
    return ok || !at.run.stopped
  }
  return after(
    inOrder(count, (index) => after(match(index), next)),
    () => ok,
  )
}

/** Matches one item of a list. JSON would write a gap as `null`, which nobody declared. */
export function readItem(node: Node, item: unknown, at: Place): Eventual<unknown> {
  const result = at.read(node, item)
  if (at.mode !== 'encode' || !at.run.forJson) return result
  return after(result, (wire) => (wire === undefined ? at.fail(REQUIRED) : wire))
}
