import { demandText } from '../../engine/definition.js'
import { maxItems, minItems } from '../rules/count.js'
import { withRule } from '../rules/rule.js'
import { Type } from '../type.js'
import { ArrayNode, type ArrayOptions } from './array-node.js'

/** A list. `Other` is what it takes in place of one, after `wrap` or `separator`. */
export class ArrayType<out Item, out ItemWire, out Name extends string = 'Valid', out Other = never> extends Type<
  Item[],
  ItemWire[] | Other,
  Name
> {
  declare readonly '~renamed': ArrayType<Item, ItemWire, this['~as'], Other>
  /** @internal */
  declare readonly core: ArrayNode

  /** At least this many items. */
  min(count: number): ArrayType<Item, ItemWire, 'Valid', Other> {
    return this.having({ rules: withRule(this.core.options.rules, minItems(count)) })
  }

  /** At most this many items. A longer list is refused without a look at them. */
  max(count: number): ArrayType<Item, ItemWire, 'Valid', Other> {
    return this.having({ rules: withRule(this.core.options.rules, maxItems(count)) })
  }

  /** No two matched items may be deeply equal. */
  unique(): ArrayType<Item, ItemWire, 'Valid', Other> {
    return this.having({ unique: true })
  }

  /** Also takes a lone value, as a list of one. */
  wrap(): ArrayType<Item, ItemWire, 'Valid', Other | ItemWire> {
    return this.having({ wrap: true })
  }

  /** Also takes text such as `1,2,3`, whose pieces are trimmed and read in `params` mode. */
  separator(separator: string): ArrayType<Item, ItemWire, 'Valid', Other | string> {
    demandText(separator, 'A separator')
    return this.having({ separator })
  }

  private having<Result>(options: Partial<ArrayOptions>): Result {
    return this.changed(new ArrayNode(this.core.item, { ...this.core.options, ...options }))
  }
}
