import { type Attempt, adopt, attempt, isFatal, once, remembering, warnOfExceptions } from './attempt.js'
import { FAILED } from './failure.js'
import { DATE, OBJECT } from './kind.js'
import type { Node } from './node.js'
import { after, type Eventual } from './pending.js'
import type { Place } from './place.js'
import { LENIENT } from './run.js'

/** Whether a node takes a `Date` itself. If it refuses one, its JSON form is not tried, so no callback runs twice. */
export function takesDates(node: Node): boolean {
  return node.firstNodes('encode').some((first) => (first.node.kinds(first.mode) & (DATE | OBJECT)) === DATE)
}

function fitsStrictly({ value, concessions }: Attempt): boolean {
  return value !== FAILED && !(concessions & LENIENT)
}

/**
 * Encodes a value as it is or, failing that, as its `toJSON` result. A form that needs no lenient conversion goes first.
 * If neither fits, reports the closer one.
 */
export function encodeEitherForm(node: Node, value: { toJSON(): unknown }, at: Place): Eventual<unknown> {
  if (value instanceof Date && takesDates(node)) return at.visit(node, value)
  let hasForm = false
  const inJsonForm = (here: Place): Eventual<unknown> =>
    after(
      once(encodeEitherForm, value, here, () => value.toJSON()),
      (form) => {
        hasForm = form !== FAILED
        return here.proceed(node, form)
      },
    )
  const isBetter = (second: Attempt, first: Attempt): boolean => {
    if (first.value !== FAILED) return fitsStrictly(second)
    if (second.value !== FAILED || isFatal(first)) return second.value !== FAILED
    // Of a `Decimal` that breaks a rule, the first attempt says only that it is an object.
    const takesNoObject = !(value instanceof Date || node.kinds('encode') & OBJECT)
    return !hasForm || takesNoObject || second.errors.length < first.errors.length
  }
  const choose = (first: Attempt): Eventual<unknown> => {
    if (fitsStrictly(first)) return adopt(at, first)
    return after(attempt(at, inJsonForm), (second) => {
      if (!isBetter(second, first)) return adopt(at, first)
      if (second.value !== FAILED) warnOfExceptions(at, first)
      return adopt(at, second)
    })
  }
  return remembering(at, () =>
    after(
      attempt(at, (here) => here.visit(node, value), fitsStrictly),
      choose,
    ),
  )
}
