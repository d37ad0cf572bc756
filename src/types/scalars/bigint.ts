import { builtIn, wrongType } from '../../engine/failure.js'
import { BIGINT, NUMBER, STRING } from '../../engine/kind.js'
import { hasTooManyDigits, MAX_DIGITS } from './digits.js'
import type { Scalar } from './scalar.js'

export const TOO_MANY_DIGITS = builtIn('too_long', { max: MAX_DIGITS })
const LIMIT = 10n ** BigInt(MAX_DIGITS)
const SPELLING = '^[+-]?[0-9]+$'
const WHOLE_NUMBER = new RegExp(SPELLING)

export const bigint: Scalar<bigint> = {
  kinds: BIGINT | STRING | NUMBER,
  convert(input, mode) {
    if (typeof input === 'bigint') return input < LIMIT && input > -LIMIT ? input : TOO_MANY_DIGITS
    if (typeof input !== 'string') return Number.isSafeInteger(input) ? BigInt(input as number) : undefined
    const text = mode === 'params' ? input.trim() : input
    if (!WHOLE_NUMBER.test(text)) return undefined
    return hasTooManyDigits(text) ? TOO_MANY_DIGITS : BigInt(text)
  },
  wrongType: wrongType('bigint'),
  needsDigits: true,
  toWire: String,
  schema: (direction) => ({ type: direction === 'input' ? ['string', 'integer'] : 'string', pattern: SPELLING }),
}
