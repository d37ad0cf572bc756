// TypeScript types for the definitions that the compiler cannot infer: those that contain themselves, and large ones.
import {
  choicesIn,
  type Definition,
  type Field,
  isNothing,
  type ListShape,
  type ObjectShape,
  optionsOf,
  type Shape,
} from '../shapes/shape.js'
import type { Scope } from './scope.js'
import { extensionOf, fieldComment, isMadeRequired, isRecord } from './structs.js'
import { literal, object, typeKey } from './text.js'

/** Whether the static type of a shape's values is `unknown`. */
function isUnknown(shape: Shape): boolean {
  return [...choicesIn(shape)].some((each) => each.kind === 'any' || isNothing(each))
}

function alternatives(shape: Shape, scope: Scope): string[] {
  switch (shape.kind) {
    case 'ref':
      return [scope.declarationOf(shape.target).identifier]
    case 'union':
      return isNothing(shape) ? ['unknown'] : shape.options.flatMap((option) => alternatives(option, scope))
    case 'values': {
      const isBoolean = shape.values.includes(true) && shape.values.includes(false)
      return shape.values.map((value) => (isBoolean && typeof value === 'boolean' ? 'boolean' : literal(value)))
    }
    case 'string':
      return [shape.format === 'date-time' ? 'Date' : 'string']
    case 'number':
      return ['number']
    case 'list':
      return [listType(shape, scope)]
    case 'object':
      return [objectType(shape, scope)]
    default:
      return ['unknown']
  }
}

/** The type of a shape's values. */
export function valueType(shape: Shape, scope: Scope): string {
  return [...new Set(alternatives(shape, scope))].join(' | ')
}

/** The same, fit to stand before `[]` or `?`. */
function operand(shape: Shape, scope: Scope): string {
  const types = [...new Set(alternatives(shape, scope))]
  return types.length > 1 ? `(${types.join(' | ')})` : types.join('')
}

function listType({ first, rest, min }: ListShape, scope: Scope): string {
  const more = `${operand(rest, scope)}[]`
  if (first.length === 0) return more
  const lastRequired = first.findLastIndex((item, index) => index < min && !isUnknown(item))
  const items = first.map((item, index) => (index > lastRequired ? `${operand(item, scope)}?` : valueType(item, scope)))
  return `[${[...items, ...(isNothing(rest) ? [] : [`...${more}`])].join(', ')}]`
}

function objectType(shape: ObjectShape, scope: Scope): string {
  const { fields, others } = shape
  if (isRecord(shape)) return object([`[key: string]: ${valueType(others as Shape, scope)}`], '')
  const { bases, inherited, own } = extensionOf(shape, scope)
  const ownKeys = new Set(own.map(([key]) => key))
  const typeOf = (key: string, field: Field): string => {
    const isInherited = !ownKeys.has(key) || isMadeRequired(field, inherited.get(key))
    const base = isInherited ? bases.findLast((each) => (each.shape as ObjectShape).fields.has(key)) : undefined
    if (!base || !holdsOverride(base, scope)) return valueType(field.shape, scope)
    const type = `${scope.declarationOf(base).identifier}[${literal(key)}]`
    return field.isRequired && !inherited.get(key)?.isRequired ? `${type} & ({} | null)` : type
  }
  const member = ([key, field]: [string, Field]): string => {
    const isPresent = (field.isRequired || field.filled !== undefined) && !isUnknown(field.shape)
    return `${fieldComment(field)}${typeKey(key)}${isPresent ? '' : '?'}: ${typeOf(key, field)}`
  }
  return object([...[...fields].map(member), ...(others && !isNothing(others) ? ['[key: string]: unknown'] : [])], '')
}

/** Whether a struct is an override or extends one. The document then no longer says what its fields hold. */
export function holdsOverride(definition: Definition, scope: Scope): boolean {
  const { shape } = definition
  if (scope.declarationOf(definition).override !== undefined) return true
  return (
    shape.kind === 'object' &&
    extensionOf(shape, scope).bases.some((base) => base !== definition && holdsOverride(base, scope))
  )
}

/** The kinds that a shape has on the wire. That is enough to show that a field of this type must be sent. */
export function wireKinds(shape: Shape, scope: Scope): string {
  const choices = [...choicesIn(shape)]
  const isOverridden = (each: Shape): boolean =>
    each.kind === 'ref' && scope.declarationOf(each.target).override !== undefined
  if (isUnknown(shape) || choices.some(isOverridden)) return 'unknown'
  const kinds = optionsOf(shape).flatMap((each) => {
    if (each.kind === 'values') return each.values.map((value) => (value === null ? 'null' : typeof value))
    return each.kind === 'list' ? 'unknown[]' : each.kind
  })
  return [...new Set(kinds)].join(' | ')
}
