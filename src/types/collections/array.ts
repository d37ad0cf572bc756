import { demandText } from '../../engine/definition.js'
import { builtIn } from '../../engine/failure.js'
import { type RuleMessage, reworded } from '../../engine/rule-message.js'
import { maxItems, minItems } from '../rules/count.js'
import { withMessage, withRule } from '../rules/rule.js'
import { Type } from '../type.js'
import { ArrayNode, type ArrayOptions } from './array-node.js'

const NOT_UNIQUE = builtIn('not_unique')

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
  min(count: number, message?: RuleMessage): ArrayType<Item, ItemWire, 'Valid', Other> {
    return this.having({ rules: withRule(this.core.options.rules, withMessage(minItems(count), message, 'min')) })
  }

  /** At most this many items. A longer list is refused without a look at them. */
  max(count: number, message?: RuleMessage): ArrayType<Item, ItemWire, 'Valid', Other> {
    return this.having({ rules: withRule(this.core.options.rules, withMessage(maxItems(count), message, 'max')) })
  }

  /**
   * No two matched items may be deeply equal. An instance with private fields is compared by its `toJSON`, or else
   * equals only itself.
   */
  unique(message?: RuleMessage): ArrayType<Item, ItemWire, 'Valid', Other>
  /** No two matched items may have deeply equal keys, as in `unique((line) => line.sku)`. */
  unique(keyOf: (item: Item) => unknown, message?: RuleMessage): ArrayType<Item, ItemWire, 'Valid', Other>
  unique(first?: RuleMessage | ((item: Item) => unknown), last?: RuleMessage): unknown {
    const keyOf = typeof first === 'function' ? (first as (item: unknown) => unknown) : undefined
    const failure = reworded(NOT_UNIQUE, typeof first === 'function' ? last : (first ?? last), 'unique()')
    // A second rule on whole items takes the place of the first.
    const others = this.core.options.unique?.filter((rule) => rule.keyOf !== keyOf) ?? []
    return this.having({ unique: [...others, { keyOf, failure }] })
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
