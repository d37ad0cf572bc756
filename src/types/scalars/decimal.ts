import { type Failure, wrongType } from '../../engine/failure.js'
import { BIGINT, NUMBER, STRING } from '../../engine/kind.js'
import type { RuleMessage } from '../../engine/rule-message.js'
import { withMessage } from '../rules/rule.js'
import { maxScale } from '../rules/scale.js'
import { bigint, TOO_MANY_DIGITS } from './bigint.js'
import { compareDecimals, hasTooManyDigits, MAX_DIGITS, movePoint, plainDecimal, scaleOf } from './digits.js'
import { OrderedType } from './ordered.js'
import type { Scalar } from './scalar.js'

const DECIMAL = /^([+-]?)(\d+|(?=\.))(\.\d+)?$/
const WITH_EXPONENT = /^([+-]?(?:\d+(?:\.\d+)?|\.\d+))e([+-]?\d+)$/i

/** Up to 15 significant digits survive the trip through a double; a longer number may have been rounded. */
function keptItsDigits(value: number): boolean {
  return Number.isSafeInteger(value) || (Math.abs(value) < 1e15 && Number(value.toPrecision(15)) === value)
}

function readPlain(given: string): string | Failure | undefined {
  const [text, sign, whole = '', fraction = ''] = DECIMAL.exec(given) ?? []
  if (text === undefined) return undefined
  const digits = (whole.replace(/^0+/, '') || '0') + fraction
  if (hasTooManyDigits(text) || hasTooManyDigits(digits)) return TOO_MANY_DIGITS
  return sign === '-' && /[1-9]/.test(digits) ? `-${digits}` : digits
}

/** Java, Python and decimal.js write very small and very large decimals with an exponent. */
function readExponent(text: string): string | Failure | undefined {
  const [, mantissa, exponent] = WITH_EXPONENT.exec(text) ?? []
  if (mantissa === undefined) return undefined
  const places = Number(exponent)
  const isTooLong = Math.abs(places) > MAX_DIGITS || hasTooManyDigits(mantissa)
  if (isTooLong) return TOO_MANY_DIGITS
  const plain = movePoint(mantissa, places)
  const marks = Number(mantissa.startsWith('-')) + Number(scaleOf(mantissa) > places)
  return plain.length - marks > MAX_DIGITS ? TOO_MANY_DIGITS : plain
}

export const decimal: Scalar<string> = {
  kinds: STRING | NUMBER,
  convert(input, mode) {
    if (typeof input === 'number') return keptItsDigits(input) ? plainDecimal(input) : undefined
    return typeof input === 'string' ? readPlain(mode === 'params' ? input.trim() : input) : undefined
  },
  lenient: {
    kinds: BIGINT,
    convert(input, mode) {
      if (typeof input === 'string') return readExponent(mode === 'params' ? input.trim() : input)
      if (typeof input !== 'bigint' || mode !== 'encode') return undefined
      return bigint.convert(input, mode) === input ? String(input) : TOO_MANY_DIGITS
    },
  },
  wrongType: wrongType('decimal'),
  needsDigits: true,
  compare: compareDecimals,
  schema: (direction) => ({
    type: direction === 'input' ? ['string', 'number'] : 'string',
    pattern:
      direction === 'input' ? '^[+-]?([0-9]+(\\.[0-9]+)?|\\.[0-9]+)([eE][+-]?[0-9]+)?$' : '^-?[0-9]+(\\.[0-9]+)?$',
  }),
}

/** An exact decimal number, held as a string. */
export class DecimalType<out Name extends string = 'Valid'> extends OrderedType<string, string | number, Name> {
  declare readonly '~renamed': DecimalType<this['~as']>
  declare readonly '~changed': DecimalType

  /** At most this many decimal places, as written: `'1.50'` has two. */
  scale(places: number, message?: RuleMessage): DecimalType {
    return this.changed(this.core.and(withMessage(maxScale(places), message, 'scale')))
  }
}
