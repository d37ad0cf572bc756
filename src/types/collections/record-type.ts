import type { RuleMessage } from '../../engine/rule-message.js'
import { maxItems, minItems } from '../rules/count.js'
import { type Rule, withMessage, withRule } from '../rules/rule.js'
import { Type } from '../type.js'
import { RecordNode } from './record.js'

/** An object with any number of keys. */
export class RecordType<out Value, out Wire, out Name extends string = 'Valid'> extends Type<Value, Wire, Name> {
  declare readonly '~renamed': RecordType<Value, Wire, this['~as']>
  /** @internal */
  declare readonly core: RecordNode

  /** At least this many keys. */
  min(count: number, message?: RuleMessage): RecordType<Value, Wire> {
    return this.having({ ...withMessage(minItems(count), message, 'min'), schema: { minProperties: count } })
  }

  /** At most this many keys. A larger record is refused without matching any of them. */
  max(count: number, message?: RuleMessage): RecordType<Value, Wire> {
    return this.having({ ...withMessage(maxItems(count), message, 'max'), schema: { maxProperties: count } })
  }

  private having(rule: Rule<number>): RecordType<Value, Wire> {
    const { key, value, rules } = this.core
    return this.changed(new RecordNode(key, value, withRule(rules, rule)))
  }
}
