// What can be decided only once every reference has its shape.

import { accepts } from './accepts.js'
import { EncodingOrder } from './encoding-order.js'
import { KeyKeeper } from './keep-keys.js'
import { type Definition, type Field, isNothing, type ListShape, noted, type ObjectShape, type Shape } from './shape.js'
import { flattened, settleUnion } from './unions.js'
import { cached, mapParts, searchFor, shapesIn } from './walk.js'

/**
 * Gives a function that finishes a shape and its parts, and that may add to the definitions. With `fills`, the
 * document's defaults stand in for absent keys.
 */
export function settler(definitions: Definition[], fills: boolean): (shape: Shape) => Shape {
  const changesValue = searchFor((shape) =>
    shape.kind === 'object'
      ? !shape.others || [...shape.fields.values()].some(({ only, fallback }) => only || (fills && fallback))
      : shape.kind === 'string' && shape.format === 'date-time',
  )

  /** `unique()` compares matched items, and two that differ may come out the same. */
  const settleList = (list: ListShape): Shape => {
    if (!list.unique || (list.first.length === 0 && !changesValue(list.rest))) return list
    return noted({ ...list, unique: undefined }, [list.unique.note('That the items differ is not checked.')])
  }

  const settleObject = (object: ObjectShape): ObjectShape => {
    const fields = new Map([...object.fields].map(([key, field]) => [key, withDefault(field)]))
    return { ...object, fields }
  }

  const [keeper, order] = [new KeyKeeper(definitions), new EncodingOrder()]
  const settle = cached((given: Shape): Shape => {
    if ('conditional' in given && given.conditional) {
      return settle(keeper.keeping({ ...given, conditional: undefined }, given.conditional))
    }
    if (given.kind === 'union' && given.cause) return settle(settleUnion(given, given.cause, keeper, order))
    const shape = mapParts(given, settle)
    if (shape.kind === 'union') return flattened(shape)
    return shape.kind === 'list' ? settleList(shape) : shape.kind === 'object' && fills ? settleObject(shape) : shape
  })
  return settle
}

function withDefault(field: Field): Field {
  const { fallback, shape, isRequired } = field
  if (!fallback || isRequired || isNothing(shape)) return field
  if (!accepts(shape, fallback.value)) {
    const note = fallback.note('The default breaks its own schema, and is not used.')
    return { ...field, fallback: undefined, shape: noted(shape, [note]) }
  }
  // An object would be matched in its turn, and may need the same default again within itself.
  const holdsObject = [fallback.value].flat().some((value) => typeof value === 'object' && value !== null)
  return holdsObject && [...shapesIn(shape)].some(({ kind }) => kind === 'ref')
    ? field
    : { ...field, filled: fallback.value }
}
