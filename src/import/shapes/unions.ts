import type { Entry } from '../reading/entry.js'
import { areDisjoint } from './disjoint.js'
import type { EncodingOrder } from './encoding-order.js'
import type { KeyKeeper } from './keep-keys.js'
import { ANY, noted, optionsOf, type Shape, type UnionShape, unionOf } from './shape.js'

/** Past this many options, comparing each with each would take too long. */
const MAX_COMPARED = 1000

export const AMBIGUOUS = 'A value that fits several branches is accepted too.'

/** Makes a union behave as its `anyOf` or `oneOf` does, where a sum would not, or notes that it cannot. */
export function settleUnion(union: UnionShape, cause: Entry, keeper: KeyKeeper, order: EncodingOrder): Shape {
  const { options } = union
  const settled = (changed: readonly Shape[], ...messages: string[]): Shape =>
    noted(
      { ...union, options: changed, cause: undefined },
      messages.map((message) => cause.note(message)),
    )
  if (options.length > MAX_COMPARED)
    return settled(options, 'There are too many branches to compare. The first that fits is taken.')

  const ranked = options.map((option, index) => {
    const overlapping = options.filter((other, at) => at !== index && !areDisjoint(option, other))
    // Under `anyOf`, a value has the keys of every branch that it fits. Under `oneOf` it has those of one, but encoding
    // takes the first branch that fits, which must not drop them.
    const rivals = overlapping.filter((other) => cause.key === 'anyOf' || mayTake(option, other))
    // A branch that only has less than another needs no change, as long as it goes after that one.
    const isWider = (other: Shape): boolean =>
      isPlainStruct(other) && isPlainStruct(option) && !keeper.drops(other, [option])
    const shape = keeper.keeping(
      option,
      rivals.filter((other) => !isWider(other)),
    )
    return {
      shape,
      overlaps: overlapping.length > 0,
      rank:
        rivals.filter((other) => keeper.drops(shape, [other])).length +
        order.rankOf(
          shape,
          options.filter((other) => other !== option && mayTake(option, other)),
        ),
    }
  })
  const ordered = ranked.sort((left, right) => left.rank - right.rank).map(({ shape }) => shape)
  return cause.key === 'oneOf' && ranked.some(({ overlaps }) => overlaps)
    ? settled(ordered, AMBIGUOUS)
    : settled(ordered)
}

/** Of two such branches, a sum takes the one that keeps more. */
function isPlainStruct(shape: Shape): boolean {
  return optionsOf(shape).every(
    (option) => option.kind === 'values' || (option.kind === 'object' && !option.conditional),
  )
}

/** Whether a value with only the keys of `other` can have all that `shape` requires. */
function mayTake(shape: Shape, other: Shape): boolean {
  const has = (given: Shape, key: string): boolean => given.kind !== 'object' || given.fields.has(key)
  return optionsOf(shape).some((taker) =>
    optionsOf(other).some(
      (given) =>
        taker.kind !== 'object' ||
        [...taker.fields].every(([key, field]) => !field.isRequired || field.only || has(given, key)),
    ),
  )
}

function isFile({ kind }: Shape): boolean {
  return kind === 'file'
}

/** The union without nested unions or repeats, and with all its single values in one option. */
export function flattened(union: UnionShape): Shape {
  const isPlain = (option: Shape): option is UnionShape => option.kind === 'union'
  const nested = union.options.filter(isPlain)
  const options = [...new Set(union.options.flatMap((option) => (isPlain(option) ? option.options : option)))]
  const notesOf = (shapes: readonly Shape[]): Shape['notes'] =>
    [union, ...nested, ...shapes].flatMap(({ notes = [] }) => notes)
  if (options.some(({ kind }) => kind === 'any')) {
    // Any value of JSON does not cover a file.
    const [files, others] = [options.filter(isFile), options.filter((option) => !isFile(option))]
    return noted(unionOf([...files, ANY]), notesOf(others))
  }
  const singles = options.filter((option) => option.kind === 'values')
  const values: Shape = { kind: 'values', values: [...new Set(singles.flatMap((option) => option.values))] }
  const merged = options.flatMap((option) => (option === singles[0] ? values : option.kind === 'values' ? [] : option))
  return noted(unionOf(merged), notesOf(singles))
}
