import { demand } from '../../engine/definition.js'
import { builtIn } from '../../engine/failure.js'
import { plainDecimal, scaleOf, toUnits } from '../scalars/digits.js'
import type { Rule } from './rule.js'

/** Divides numbers in decimal, as they are written, so that 0.3 is a multiple of 0.1. */
export function multipleOf(step: number): Rule<number> {
  demand(Number.isFinite(step) && step > 0, 'multipleOf() needs a number above 0')
  const stepText = plainDecimal(step)
  return {
    holds(value) {
      if (Number.isSafeInteger(value) && Number.isSafeInteger(step)) return value % step === 0
      const text = plainDecimal(value)
      const scale = Math.max(scaleOf(text), scaleOf(stepText))
      return toUnits(text, scale) % toUnits(stepText, scale) === 0n
    },
    failure: builtIn('not_multiple', { of: step }),
    schema: { multipleOf: step },
  }
}
