import { demand } from '../../engine/definition.js'
import { Failure } from '../../engine/failure.js'
import type { RuleMessage } from '../../engine/rule-message.js'
import { bound } from '../rules/bound.js'
import { withMessage } from '../rules/rule.js'
import { Type } from '../type.js'
import type { ScalarNode } from './scalar.js'

/** A date, a bigint or a decimal: a value with an order, which travels as a string. */
export class OrderedType<out Value, out Wire, out Name extends string = 'Valid'> extends Type<Value, Wire, Name> {
  declare readonly '~renamed': OrderedType<Value, Wire, this['~as']>
  declare readonly '~changed': OrderedType<Value, Wire>
  /** @internal */
  declare readonly core: ScalarNode<unknown>

  /** This or more; for a date, this or later. */
  min(limit: Value | Wire, message?: RuleMessage): this['~changed'] {
    return this.bounded('min', limit, message)
  }

  /** This or less; for a date, this or earlier. */
  max(limit: Value | Wire, message?: RuleMessage): this['~changed'] {
    return this.bounded('max', limit, message)
  }

  private bounded(method: 'min' | 'max', given: unknown, message?: RuleMessage): this['~changed'] {
    const { scalar } = this.core
    const limit =
      scalar.lenient?.convert(given, 'json') ?? scalar.convert(given instanceof Date ? new Date(given) : given, 'json')
    demand(
      limit !== undefined && !(limit instanceof Failure),
      `${method}() needs a valid ${scalar.wrongType.params.expected}`,
    )
    const rule = bound(method, limit, String(scalar.toWire?.(limit) ?? limit), scalar.compare)
    return this.changed(this.core.and(withMessage(rule, message, method)))
  }
}
