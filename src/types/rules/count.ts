import { quote } from '../../engine/compile/quote.js'
import { demandCount } from '../../engine/definition.js'
import { builtIn } from '../../engine/failure.js'
import type { Rule } from './rule.js'

export function minItems(min: number): Rule<number> {
  demandCount(min, 'min()')
  return {
    holds: (count) => count >= min,
    emit: (_, count) => `${count} >= ${quote(min)}`,
    failure: builtIn('too_few', { min }),
    schema: { minItems: min },
    limit: { method: 'min', value: min },
  }
}

export function maxItems(max: number): Rule<number> {
  demandCount(max, 'max()')
  return {
    holds: (count) => count <= max,
    emit: (_, count) => `${count} <= ${quote(max)}`,
    failure: builtIn('too_many', { max }),
    schema: { maxItems: max },
    limit: { method: 'max', value: max },
  }
}
