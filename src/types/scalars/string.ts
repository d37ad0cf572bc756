import { wrongType } from '../../engine/failure.js'
import { type Mode, STRING } from '../../engine/kind.js'
import type { RuleMessage } from '../../engine/rule-message.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import { maxLength, minLength } from '../rules/length.js'
import { pattern } from '../rules/pattern.js'
import { type Compare, describeRules, type Rule, withMessage, withRule } from '../rules/rule.js'
import { Type } from '../type.js'
import { type Lenient, type Scalar, ScalarNode } from './scalar.js'

export interface StringOptions {
  readonly trim?: boolean
  readonly lowercase?: boolean
  /** Cleans up the text of a format in `params` mode. */
  readonly cleanParam?: (text: string) => string
  /** How a range orders two values, where their spelling does not tell. */
  readonly order?: Compare<string>
  readonly lenient?: Lenient<string>
}

const NOT_A_STRING = wrongType('string')

function stringScalar({ trim, lowercase, cleanParam, order, lenient }: StringOptions): Scalar<string> {
  const changesText = (mode: Mode): boolean => Boolean(trim || lowercase || (cleanParam && mode === 'params'))
  return {
    kinds: STRING,
    convert(input, mode) {
      if (typeof input !== 'string') return undefined
      const text = cleanParam && mode === 'params' ? cleanParam(input) : input
      const trimmed = trim ? text.trim() : text
      return lowercase ? trimmed.toLowerCase() : trimmed
    },
    wrongType: NOT_A_STRING,
    keepsWire: !trim && !lowercase,
    ...(order && { compare: order }),
    ...(lenient && { lenient }),
    fits: (input, mode) => (changesText(mode) ? undefined : `typeof ${input} === 'string'`),
    schema: () => ({ type: 'string' }),
  }
}

export class StringNode extends ScalarNode<string> {
  constructor(
    readonly options: StringOptions = {},
    rules: readonly Rule<string>[] = [],
  ) {
    super(stringScalar(options), rules)
  }

  override and(rule: Rule<string>): StringNode {
    return new StringNode(this.options, withRule(this.rules, rule))
  }

  override schema(describer: Describer): JsonSchema {
    // The rules hold for the text after trim and lowercase, so little is certain about what is sent: trimming never lengthens it.
    const { trim, lowercase } = this.options
    if (describer.direction === 'output' || !(trim || lowercase)) return super.schema(describer)
    const certain = this.rules.filter(({ limit }) => limit?.method === 'min' && !lowercase)
    return describeRules({ type: 'string' }, certain)
  }
}

/** A string, or a format such as `t.email()`. */
export class StringType<out Name extends string = 'Valid'> extends Type<string, string, Name> {
  declare readonly '~renamed': StringType<this['~as']>
  /** @internal */
  declare readonly core: StringNode

  /** At least this many code points. */
  min(length: number, message?: RuleMessage): StringType {
    return this.changed(this.core.and(withMessage(minLength(length), message, 'min')))
  }

  /**
   * At most this many code points. No other rule runs on text that is far longer. That is past twice as many UTF-16
   * units and 16 more, so a slow pattern never sees it.
   */
  max(length: number, message?: RuleMessage): StringType {
    return this.changed(this.core.and(withMessage(maxLength(length), message, 'max')))
  }

  /**
   * Must match the expression somewhere; anchor it to match the whole. An expression that repeats a group runs out of
   * stack on some megabytes of text, which is `too_long_for_pattern`. With its own text or code, the message never
   * shows the expression, though `params` still has it.
   */
  pattern(expression: RegExp, message?: RuleMessage): StringType {
    return this.changed(this.core.and(withMessage(pattern(expression), message, 'pattern')))
  }

  /** Drops the spaces around the text before any rule sees it. */
  trim(): StringType {
    return this.changed(new StringNode({ ...this.core.options, trim: true }, this.core.rules))
  }

  /** Turns the text to lower case before any rule sees it. */
  lowercase(): StringType {
    return this.changed(new StringNode({ ...this.core.options, lowercase: true }, this.core.rules))
  }
}
