import { FORMATS } from '../shapes/formats.js'
import type { Bounds, NumberShape, StringShape } from '../shapes/shape.js'
import type { Scope } from './scope.js'
import { chain, list, literal, regExp } from './text.js'

/** A call of the method, unless the limit is none. */
function limit(method: string, value: number): string[] {
  return Number.isFinite(value) ? [`.${method}(${value})`] : []
}

export function countCalls({ min, max }: Bounds): string[] {
  return [...(min > 0 ? limit('min', min) : []), ...limit('max', max)]
}

export function stringCode(shape: StringShape, scope: Scope): string {
  const { code = 't.string()', helper } = FORMATS.get(shape.format) ?? {}
  const patterns = shape.patterns.map((pattern) => `.pattern(${regExp(pattern)})`)
  return chain(helper ? scope.helper(helper) : code, [...countCalls(shape), ...patterns])
}

export function numberCode({ isInteger, isInt32, min, max, above, below, steps }: NumberShape, scope: Scope): string {
  const isWithin = (bound: number): boolean => Math.max(min, above) >= -bound && Math.min(max, below) <= bound
  const isSafe = isWithin(isInt32 ? 2 ** 31 - 1 : Number.MAX_SAFE_INTEGER)
  const start = !isInteger ? 't.number()' : isSafe ? 't.integer()' : scope.helper(isInt32 ? 'int32' : 'integer')
  return chain(start, [
    ...(min > above ? limit('min', min) : limit('above', above)),
    ...(max < below ? limit('max', max) : limit('below', below)),
    ...steps.flatMap((step) => limit('multipleOf', step)),
  ])
}

export function valuesCode(values: readonly unknown[]): string {
  const [first] = values
  if (values.length === 2 && values.every((value) => typeof value === 'boolean')) return 't.boolean()'
  if (values.length > 1) return `t.enum(${list(values.map(literal))})`
  return first === null ? 't.null()' : `t.literal(${literal(first)})`
}
