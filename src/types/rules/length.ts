import { quote } from '../../engine/compile/quote.js'
import { demandCount } from '../../engine/definition.js'
import { builtIn } from '../../engine/failure.js'
import type { Rule } from './rule.js'

function codePoints(text: string): number {
  let count = 0
  for (let index = 0; index < text.length; count++) index += (text.codePointAt(index) as number) > 0xffff ? 2 : 1
  return count
}

// A code point is one or two UTF-16 units, so most strings need no counting.

export function minLength(min: number): Rule<string> {
  demandCount(min, 'min()')
  const holds = (text: string): boolean => text.length >= 2 * min - 1 || codePoints(text) >= min
  return {
    holds,
    emit: (code, text) => `${text}.length >= ${quote(2 * min - 1)} || ${code.constant(holds)}(${text})`,
    failure: builtIn('too_short', { min }),
    schema: { minLength: min },
    limit: { method: 'min', value: min },
  }
}

export function maxLength(max: number): Rule<string> {
  demandCount(max, 'max()')
  const holds = (text: string): boolean => text.length <= max || (text.length <= 2 * max && codePoints(text) <= max)
  return {
    holds,
    emit: (code, text) => `${text}.length <= ${quote(max)} || ${code.constant(holds)}(${text})`,
    failure: builtIn('too_long', { max }),
    schema: { maxLength: max },
    limit: { method: 'max', value: max },
    // Text that is a little too long still gets all its errors, as a form needs.
    cutoff: 2 * max + 16,
  }
}
