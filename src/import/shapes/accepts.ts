import { isKeyed } from '../../engine/values.js'
import { multipleOf } from '../../types/rules/multiple.js'
import { FORMATS } from './formats.js'
import { matchesPattern } from './patterns.js'
import { type Bounds, type NumberShape, type ObjectShape, optionsOf, type Shape, type StringShape } from './shape.js'

function isWithin({ min, max }: Bounds, value: number): boolean {
  return value >= min && value <= max
}

/** Whether a shape takes one of the document's own values, such as a default or a member of an enum. */
export function accepts(shape: Shape, value: unknown): boolean {
  switch (shape.kind) {
    case 'any':
      return true
    case 'ref':

    case 'union':
      return optionsOf(shape).some((option) => accepts(option, value))
    case 'values':
      return (shape.values as readonly unknown[]).includes(value)
    case 'string':
      return typeof value === 'string' && acceptsText(shape, value)
    case 'number':
      return Number.isFinite(value) && acceptsNumber(shape, value as number)
    case 'list':
      return (
        Array.isArray(value) &&
        isWithin(shape, value.length) &&
        value.every((item, index) => accepts(shape.first[index] ?? shape.rest, item)) &&
        (!shape.unique || new Set(value.map((item) => JSON.stringify(item))).size === value.length)
      )
    case 'object':
      return isKeyed(value) && acceptsObject(shape, value)
    default:
      return false
  }
}

function acceptsText(shape: StringShape, text: string): boolean {
  return (
    isWithin(shape, [...text].length) &&
    FORMATS.get(shape.format)?.type.match(text).valid !== false &&
    shape.patterns.every((pattern) => matchesPattern(pattern, text))
  )
}

function acceptsNumber(shape: NumberShape, value: number): boolean {
  return (
    isWithin(shape, value) &&
    value > shape.above &&
    value < shape.below &&
    (!shape.isInteger || Number.isInteger(value)) &&
    (!shape.isInt32 || (value | 0) === value) &&
    shape.steps.every((step) => multipleOf(step).holds(value))
  )
}

function acceptsObject(shape: ObjectShape, value: Record<string, unknown>): boolean {
  const { fields, others, keys } = shape
  const fits = (expected: Shape | undefined, given: unknown): boolean => !expected || accepts(expected, given)
  return (
    isWithin(shape, Object.keys(value).length) &&
    [...fields].every(([key, { isRequired }]) => !isRequired || Object.hasOwn(value, key)) &&
    Object.entries(value).every(([key, part]) => fits(keys, key) && fits(fields.get(key)?.shape ?? others, part))
  )
}
