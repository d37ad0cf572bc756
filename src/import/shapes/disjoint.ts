import { accepts } from './accepts.js'
import { ANY, type Bounds, type NumberShape, type ObjectShape, optionsOf, type Shape } from './shape.js'

/** How many levels of lists and objects are searched for a difference. */
const DEPTH = 3
/** How many pairs one search compares before it gives up. */
const MAX_PAIRS = 10_000

/** Whether it is certain that no value fits both shapes. */
export function areDisjoint(left: Shape, right: Shape): boolean {
  return new Search().separates(left, right, DEPTH)
}

function areApart(left: Bounds, right: Bounds): boolean {
  return left.max < right.min || right.max < left.min
}

function liesBelow(low: NumberShape, high: NumberShape): boolean {
  return low.below <= Math.max(high.min, high.above) || low.max <= high.above
}

class Search {
  private pairs = 0

  separates(left: Shape, right: Shape, depth: number): boolean {
    const others = optionsOf(right)
    return optionsOf(left).every((one) => others.every((other) => this.excludes(one, other, depth)))
  }

  private excludes(left: Shape, right: Shape, depth: number): boolean {
    if (left === right || left.kind === 'any' || right.kind === 'any' || ++this.pairs > MAX_PAIRS) return false
    if (left.kind === 'values') return !left.values.some((value) => accepts(right, value))
    if (right.kind === 'values') return this.excludes(right, left, depth)
    if (left.kind === 'string' && right.kind === 'string') return areApart(left, right)
    if (left.kind === 'number' && right.kind === 'number') {
      return areApart(left, right) || liesBelow(left, right) || liesBelow(right, left)
    }
    if (left.kind === 'list' && right.kind === 'list') {
      const [one, other] = [left.first[0] ?? left.rest, right.first[0] ?? right.rest]
      return areApart(left, right) || (depth > 0 && left.min + right.min > 0 && this.separates(one, other, depth - 1))
    }
    if (left.kind === 'object' && right.kind === 'object') {
      return depth > 0 && (this.requiresOther(left, right, depth - 1) || this.requiresOther(right, left, depth - 1))
    }
    return left.kind !== right.kind
  }

  /** Whether one object requires a key with a value that the other cannot have there. */
  private requiresOther(left: ObjectShape, right: ObjectShape, depth: number): boolean {
    for (const [key, { isRequired, only, shape }] of left.fields) {
      const other = right.fields.get(key)
      if (!isRequired || only || other?.only) continue
      if (this.separates(shape, other?.shape ?? right.others ?? ANY, depth)) return true
    }
    return false
  }
}
