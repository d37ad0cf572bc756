import type { Entry } from '../reading/entry.js'
import { areDisjoint } from './disjoint.js'
import { keepingKeysOf } from './keep-keys.js'
import { ANY, noted, optionsOf, type Shape, type UnionShape, unionOf } from './shape.js'

/** Past this many options, comparing each with each would take too long. */
const MAX_COMPARED = 1000

export const AMBIGUOUS = 'A value that fits several branches is accepted too.'

/** Makes a union behave as its `anyOf` or `oneOf` does, where a sum would not, or notes that it cannot. */
export function settleUnion(union: UnionShape): Shape {
  const { cause, options } = union
  if (!cause) return flattened(union)
  if (options.length > MAX_COMPARED) {
    return noted(flattened(union), [
      cause.note('There are too many branches to compare. The first that fits is taken.'),
    ])
  }
  const overlaps = options.map((option, index) =>
    options.filter((other, at) => at !== index && !areDisjoint(option, other)),
  )
  const isAmbiguous = cause.key === 'oneOf' && overlaps.some((others) => others.length > 0)
  const notes = isAmbiguous ? [cause.note(AMBIGUOUS)] : []
  const kept = options.map((option, index) => keepingKeys(option, overlaps[index] as Shape[], cause))
  return noted(flattened({ ...union, options: widestFirst(kept, overlaps, cause) }), notes)
}

/**
 * Under `anyOf`, a value has the keys of every branch that it fits. Under `oneOf` it has those of one, but encoding
 * takes the first branch that fits, which must not drop them. A branch that only has less than another goes after it.
 */
function keepingKeys(option: Shape, others: readonly Shape[], cause: Entry): Shape {
  const isRival = (other: Shape): boolean =>
    optionsOf(other).some(({ kind }) => kind === 'any') ||
    ((cause.key === 'anyOf' || mayTake(option, other)) && drops(other, option, cause))
  return keepingKeysOf(option, others.filter(isRival), cause)
}

function drops(shape: Shape, other: Shape, cause: Entry): boolean {
  return keepingKeysOf(shape, [other], cause) !== shape
}

/** Whether a value with only the keys of `other` can have all that `shape` requires. */
function mayTake(shape: Shape, other: Shape): boolean {
  const keepsAll = (given: Shape): boolean => given.kind !== 'object' || given.others !== undefined
  const has = (given: Shape, key: string): boolean =>
    keepsAll(given) || (given.kind === 'object' && given.fields.has(key))
  return optionsOf(shape).some((taker) =>
    optionsOf(other).some(
      (given) =>
        taker.kind !== 'object' ||
        [...taker.fields].every(([key, field]) => !field.isRequired || field.only || has(given, key)),
    ),
  )
}

/** Orders the options by how many others have keys that they would drop. */
function widestFirst(kept: readonly Shape[], overlaps: readonly Shape[][], cause: Entry): Shape[] {
  const rank = (option: Shape, index: number): number =>
    (overlaps[index] as Shape[]).filter((other) => mayTake(option, other) && drops(option, other, cause)).length
  const ranked = kept.map((option, index) => ({ option, rank: rank(option, index) }))
  return ranked.sort((left, right) => left.rank - right.rank).map(({ option }) => option)
}

/** The union without nested unions or repeats, and with all its single values in one option. */
function flattened(union: UnionShape): Shape {
  const isPlain = (option: Shape): option is UnionShape => option.kind === 'union' && !option.cause
  const nested = union.options.filter(isPlain)
  const options = [...new Set(union.options.flatMap((option) => (isPlain(option) ? option.options : option)))]
  const notesOf = (shapes: readonly Shape[]): Shape['notes'] =>
    [union, ...nested, ...shapes].flatMap(({ notes = [] }) => notes)
  if (options.some(({ kind }) => kind === 'any')) return noted(ANY, notesOf(options))
  const singles = options.filter((option) => option.kind === 'values')
  const values: Shape = { kind: 'values', values: [...new Set(singles.flatMap((option) => option.values))] }
  const merged = options.flatMap((option) => (option === singles[0] ? values : option.kind === 'values' ? [] : option))
  return noted(unionOf(merged), notesOf(singles))
}
