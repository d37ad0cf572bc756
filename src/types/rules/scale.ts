import { demandCount } from '../../engine/definition.js'
import { builtIn } from '../../engine/failure.js'
import { scaleOf } from '../scalars/digits.js'
import type { Rule } from './rule.js'

/** Counts decimal places as written, zeros too: `1.000` for a price is more likely a thousand than one. */
export function maxScale(scale: number): Rule<string> {
  demandCount(scale, 'scale()')
  return {
    holds: (decimal) => scaleOf(decimal) <= scale,
    failure: builtIn('too_precise', { scale }),
    // A pattern cannot count the places of a decimal with an exponent.
    schema: { pattern: scale === 0 ? '^[^.]*$|[eE]' : `^[^.]*(\\.[0-9]{1,${scale}})?$|[eE]` },
  }
}
