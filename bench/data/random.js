export const INPUTS = 64

// Seeded, so that every process builds the same inputs.
let state = 1

/** A whole number from `min` to `max`. */
export function between(min, max) {
  state = (state * 48271) % 2147483647
  return min + (state % (max - min + 1))
}

export const pick = (choices) => choices[between(0, choices.length - 1)]
export const listOf = (length, make) => Array.from({ length }, (_, index) => make(index))
export const letters = (length, alphabet) => listOf(length, () => pick(alphabet)).join('')

const WORDS = 'parcel north window amber river quiet seven garden letter copper market evening bridge paper'.split(' ')

export const words = (count) => listOf(count, () => pick(WORDS)).join(' ')
export const email = () => `${pick(WORDS)}.${pick(WORDS)}${between(1, 99)}@${pick(WORDS)}.example.com`

export function uuid() {
  const hex = (length) => letters(length, '0123456789abcdef')
  return `${hex(8)}-${hex(4)}-4${hex(3)}-${pick('89ab')}${hex(3)}-${hex(12)}`
}

/** The value as a server gets it: V8 lays out parsed objects and strings differently from built ones. */
export const throughJson = (value) => JSON.parse(JSON.stringify(value))

/** The 64 inputs of a workload. They do not depend on what was generated before. */
export function inputs(make, count = INPUTS) {
  state = 20260101
  return throughJson(listOf(count, make))
}

/** A copy of a value, with the change that `change` makes to it. */
export function changed(value, change) {
  const copy = throughJson(value)
  change(copy)
  return copy
}

/** A copy of an object with other values for some fields. An `undefined` one is removed. */
export const withFields = (value, fields) => throughJson({ ...value, ...fields })
