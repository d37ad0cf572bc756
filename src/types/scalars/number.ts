import { demand } from '../../core/definition.js'
import { builtIn, wrongType } from '../../core/failure.js'
import { type Mode, NUMBER } from '../../core/kind.js'
import { bound } from '../rules/bound.js'
import { multipleOf } from '../rules/multiple.js'
import type { Limit } from '../rules/rule.js'
import { Type } from '../type.js'
import type { Scalar, ScalarNode } from './scalar.js'

const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d+)?|\.\d+)$/
// `5.0` is five, but `5.000` is five thousand to half the world.
const PLAIN_INTEGER = /^[+-]?\d+(?:\.00?)?$/

const TOO_BIG = builtIn('too_big', { max: Number.MAX_SAFE_INTEGER })
const TOO_SMALL = builtIn('too_small', { min: Number.MIN_SAFE_INTEGER })

function toNumber(input: unknown, mode: Mode, spelling: RegExp): number {
  if (typeof input === 'number') return input
  return mode === 'params' && typeof input === 'string' && spelling.test(input.trim()) ? Number(input) : Number.NaN
}

export const number: Scalar<number> = {
  kinds: NUMBER,
  convert(input, mode) {
    const value = toNumber(input, mode, PLAIN_NUMBER)
    return Number.isFinite(value) ? value : undefined
  },
  wrongType: wrongType('number'),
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
  fits: (input) => `Number.isSafeInteger(${input})`,
  schema: () => ({ type: 'integer' }),
}

/** A finite number, or a safe integer. */
export class NumberType<out Name extends string = 'Valid'> extends Type<number, number, Name> {
  declare readonly '~renamed': NumberType<this['~as']>
  /** @internal */
  declare readonly core: ScalarNode<number>

  /** This or more. */
  min(limit: number): NumberType {
    return this.bounded('min', limit)
  }

  /** This or less. */
  max(limit: number): NumberType {
    return this.bounded('max', limit)
  }

  /** More than this. */
  above(limit: number): NumberType {
    return this.bounded('above', limit)
  }

  /** Less than this. */
  below(limit: number): NumberType {
    return this.bounded('below', limit)
  }

  /** A whole multiple of the step, judged in decimal: 0.3 is a multiple of 0.1. */
  multipleOf(step: number): NumberType {
    return this.changed(this.core.and(multipleOf(step)))
  }

  private bounded(method: Limit['method'], limit: number): NumberType {
    demand(Number.isFinite(limit), `${method}() needs a finite number`)
    return this.changed(this.core.and(bound(method, limit, limit)))
  }
}
