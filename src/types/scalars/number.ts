import { demand } from '../../engine/definition.js'
import { builtIn, wrongType } from '../../engine/failure.js'
import { BIGINT, type Mode, NUMBER } from '../../engine/kind.js'
import type { RuleMessage } from '../../engine/rule-message.js'
import { bound } from '../rules/bound.js'
import { multipleOf } from '../rules/multiple.js'
import { type Limit, withMessage } from '../rules/rule.js'
import { Type } from '../type.js'
import type { Lenient, Scalar, ScalarNode } from './scalar.js'

const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d+)?|\.\d+)$/
// `5.0` is five, but `5.000` is five thousand to half the world.
const PLAIN_INTEGER = /^[+-]?\d+(?:\.00?)?$/

const TOO_BIG = builtIn('too_big', { max: Number.MAX_SAFE_INTEGER })
const TOO_SMALL = builtIn('too_small', { min: Number.MIN_SAFE_INTEGER })

/** Up to 15 digits with perhaps a point between them, which is nearly every number in a URL. Exact, as all fit a double. */
function readShort(text: string, takesPoint: boolean): number | undefined {
  if (text.length === 0 || text.length > 15) return undefined
  let digits = 0
  let scale = 0
  for (let index = 0; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 0x30
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit
      scale *= 10
    } else if (takesPoint && text[index] === '.' && scale === 0 && index < text.length - 1) scale = 1
    else return undefined
  }
  return scale === 0 ? digits : digits / scale
}

function toNumber(input: unknown, mode: Mode, spelling: RegExp): number {
  if (typeof input === 'number') return input
  if (mode !== 'params' || typeof input !== 'string') return Number.NaN
  return readShort(input, spelling === PLAIN_NUMBER) ?? (spelling.test(input.trim()) ? Number(input) : Number.NaN)
}

/** Database drivers give a `bigint` for a count or a 64-bit column. It is sent as a number where that loses no digit. */
const fromBigint: Lenient<number> = {
  kinds: BIGINT,
  convert(input, mode) {
    if (typeof input !== 'bigint' || mode !== 'encode') return undefined
    return Number.isSafeInteger(Number(input)) ? Number(input) : input > 0 ? TOO_BIG : TOO_SMALL
  },
}

export const number: Scalar<number> = {
  kinds: NUMBER,
  convert(input, mode) {
    const value = toNumber(input, mode, PLAIN_NUMBER)
    return Number.isFinite(value) ? value : undefined
  },
  wrongType: wrongType('number'),
  lenient: fromBigint,
  keepsWire: true,
  fits: (input) => `Number.isFinite(${input})`,
  schema: () => ({ type: 'number' }),
}

export const integer: Scalar<number> = {
  kinds: NUMBER,
  convert(input, mode) {
    const value = toNumber(input, mode, PLAIN_INTEGER)
    if (!Number.isInteger(value)) return undefined
    // Past the safe range, digits have been lost already.
    return Number.isSafeInteger(value) ? value : value > 0 ? TOO_BIG : TOO_SMALL
  },
  wrongType: wrongType('integer'),
  lenient: fromBigint,
  keepsWire: true,
  fits: (input) => `Number.isSafeInteger(${input})`,
  schema: () => ({ type: 'integer' }),
}

/** A finite number, or a safe integer. */
export class NumberType<out Name extends string = 'Valid'> extends Type<number, number, Name> {
  declare readonly '~renamed': NumberType<this['~as']>
  /** @internal */
  declare readonly core: ScalarNode<number>

  /** This or more. */
  min(limit: number, message?: RuleMessage): NumberType {
    return this.bounded('min', limit, message)
  }

  /** This or less. */
  max(limit: number, message?: RuleMessage): NumberType {
    return this.bounded('max', limit, message)
  }

  /** More than this. */
  above(limit: number, message?: RuleMessage): NumberType {
    return this.bounded('above', limit, message)
  }

  /** Less than this. */
  below(limit: number, message?: RuleMessage): NumberType {
    return this.bounded('below', limit, message)
  }

  /** A whole multiple of the step, computed in decimal: 0.3 is a multiple of 0.1. */
  multipleOf(step: number, message?: RuleMessage): NumberType {
    return this.changed(this.core.and(withMessage(multipleOf(step), message, 'multipleOf')))
  }

  private bounded(method: Limit['method'], limit: number, message?: RuleMessage): NumberType {
    demand(Number.isFinite(limit), `${method}() needs a finite number`)
    return this.changed(this.core.and(withMessage(bound(method, limit, limit), message, method)))
  }
}
