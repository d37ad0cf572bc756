import { demand } from '../../engine/definition.js'
import { Failure } from '../../engine/failure.js'
import { bound } from '../rules/bound.js'
import { Type } from '../type.js'
import type { ScalarNode } from './scalar.js'

/** A date, a bigint or a decimal: a value with an order, which travels as a string. */
export class OrderedType<out Value, out Wire, out Name extends string = 'Valid'> extends Type<Value, Wire, Name> {
  declare readonly '~renamed': OrderedType<Value, Wire, this['~as']>
  declare readonly '~changed': OrderedType<Value, Wire>
  /** @internal */
  declare readonly core: ScalarNode<unknown>

  /** This or more; for a date, this or later. */
  min(limit: Value | Wire): this['~changed'] {
    return this.bounded('min', limit)
  }

  /** This or less; for a date, this or earlier. */
  max(limit: Value | Wire): this['~changed'] {
    return this.bounded('max', limit)
  }

  private bounded(method: 'min' | 'max', given: unknown): this['~changed'] {
    const { scalar } = this.core
    const limit = scalar.convert(given instanceof Date ? new Date(given) : given, 'json')
    demand(
      limit !== undefined && !(limit instanceof Failure),
      `${method}() needs a valid ${scalar.wrongType.params.expected}`,
    )
    return this.changed(this.core.and(bound(method, limit, String(scalar.toWire?.(limit) ?? limit), scalar.compare)))
  }
}
