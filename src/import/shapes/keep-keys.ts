import type { Entry } from '../reading/entry.js'
import { areDisjoint } from './disjoint.js'
import { ANY, isNothing, noted, type ObjectShape, optionsOf, type Shape } from './shape.js'
import { mapFields, mapParts, throughReference } from './walk.js'

/** How many objects one call may look at. A type that contains itself has no end of them. */
const BUDGET = 2000

/**
 * The shape, changed so that it drops no key, at any depth, that one of the rivals describes; itself if it drops none.
 * A struct drops what it does not declare, while in JSON Schema several schemas can describe one value.
 */
export function keepingKeysOf(shape: Shape, rivals: readonly Shape[], cause: Entry): Shape {
  const keeper = new KeyKeeper()
  const kept = keeper.keep(shape, rivals)
  const isPartial = keeper.isCut && kept !== shape
  return isPartial
    ? noted(kept, [cause.note('Deep within the value, keys that only another branch describes are dropped.')])
    : kept
}

class KeyKeeper {
  /** Whether it stopped short of the end. */
  isCut = false
  private budget = BUDGET
  /** The objects that are being changed, each with its rivals. */
  private readonly trail: (readonly [Shape, readonly Shape[]])[] = []

  keep(shape: Shape, given: readonly Shape[]): Shape {
    const own = optionsOf(shape)
    const rivals = given.flatMap(optionsOf).filter((rival) => !own.includes(rival))
    if (rivals.length === 0) return shape
    if (shape.kind === 'ref') return throughReference(shape, (inner) => this.keep(inner, rivals))
    if (shape.kind === 'union') return mapParts(shape, (option) => this.keep(option, rivals))
    if (shape.kind !== 'list' && shape.kind !== 'object') return shape
    const alike = rivals.filter((rival) => rival.kind === shape.kind && !areDisjoint(shape, rival))
    if (alike.length === 0) return shape
    return this.enter(shape, alike, () => {
      if (shape.kind === 'object') return this.keepInObject(shape, alike as ObjectShape[])
      const items = alike.flatMap((rival) => (rival.kind === 'list' ? [...rival.first, rival.rest] : []))
      return mapParts(shape, (item) => this.keep(item, items))
    })
  }

  /** A shape that meets the same rivals within itself needs the same change there, which only a cycle could give. */
  private enter(shape: Shape, rivals: readonly Shape[], change: () => Shape): Shape {
    const isRepeat = this.trail.some(([outer, its]) => outer === shape && rivals.every((rival) => its.includes(rival)))
    if (isRepeat || --this.budget < 0) {
      this.isCut = true
      return shape
    }
    this.trail.push([shape, rivals])
    const changed = change()
    this.trail.pop()
    return changed
  }

  private keepInObject(shape: ObjectShape, rivals: readonly ObjectShape[]): Shape {
    const isDropped = (rival: ObjectShape): boolean =>
      (rival.others !== undefined && !isNothing(rival.others)) ||
      [...rival.fields].some(([key, field]) => !shape.fields.has(key) && !isNothing(field.shape))
    const under = (key: string): Shape[] =>
      rivals.flatMap((rival) => rival.fields.get(key)?.shape ?? rival.others ?? [])
    const undeclared = rivals.flatMap((rival) => [
      ...[...rival.fields].flatMap(([key, field]) => (shape.fields.has(key) ? [] : field.shape)),
      ...(rival.others ? [rival.others] : []),
    ])
    const others = shape.others ? this.keep(shape.others, undeclared) : rivals.some(isDropped) ? ANY : undefined
    return mapFields(shape, (field, key) => this.keep(field, under(key)), others)
  }
}
