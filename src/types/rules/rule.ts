import type { Code } from '../../engine/compile/code.js'
import type { FunctionBuilder } from '../../engine/compile/generate.js'
import { demand } from '../../engine/definition.js'
import type { Failure } from '../../engine/failure.js'
import type { Place } from '../../engine/place.js'
import { type RuleMessage, reworded } from '../../engine/rule-message.js'
import { both, type JsonSchema } from '../../engine/schema.js'

/** One built-in constraint on a value that already has the right kind. */
export interface Rule<Value> {
  /** May give a more exact failure than `failure` in place of `false`. */
  holds(value: Value): boolean | Failure
  /** The same test in code, where that beats calling `holds`. */
  emit?(code: FunctionBuilder, value: string): string
  readonly failure: Failure
  readonly schema: JsonSchema
  /** Set on a bound, so that two bounds that contradict each other are refused. */
  readonly limit?: Limit
  /** Text longer than this breaks the rule by so much that no other rule runs. */
  readonly cutoff?: number
}

export interface Limit {
  readonly method: 'min' | 'max' | 'above' | 'below'
  readonly value: unknown
}

export type Compare<Value> = (left: Value, right: Value) => number

export function natural(left: unknown, right: unknown): number {
  return (left as number) < (right as number) ? -1 : (left as number) > (right as number) ? 1 : 0
}

/** The rule with the text or code that the user gave as the last argument of `method`. */
export function withMessage<Value>(rule: Rule<Value>, message: RuleMessage | undefined, method: string): Rule<Value> {
  return { ...rule, failure: reworded(rule.failure, message, `${method}()`) }
}

/** The rules with one more. Throws if nothing could then match. */
export function withRule<Value>(
  rules: readonly Rule<Value>[],
  rule: Rule<Value>,
  compare: Compare<never> = natural,
): Rule<Value>[] {
  const all = [...rules, rule]
  const limits = (...methods: string[]): Limit[] =>
    all.flatMap(({ limit }) => (limit && methods.includes(limit.method) ? limit : []))
  for (const low of limits('min', 'above')) {
    for (const high of limits('max', 'below')) {
      const order = compare(low.value as never, high.value as never)
      const leavesRoom = order < 0 || (order === 0 && low.method === 'min' && high.method === 'max')
      demand(leavesRoom, `Nothing can match both ${low.method}(${low.value}) and ${high.method}(${high.value})`)
    }
  }
  return all
}

/** Reports every rule that the value breaks, and tells whether it broke none. */
export function checkRules<Value>(rules: readonly Rule<Value>[], value: Value, at: Place): boolean {
  for (const { cutoff, failure } of rules) {
    if (cutoff === undefined || (value as string).length <= cutoff) continue
    at.fail(failure)
    return false
  }
  let ok = true
  for (const rule of rules) {
    const result = rule.holds(value)
    if (result === true) continue
    at.fail(result || rule.failure)
    ok = false
  }
  return ok
}

/** `checkRules`, in code. `onBroken` is the statement that follows each report. */
export function emitRules<Value>(rules: readonly Rule<Value>[], code: Code, value: string, onBroken: string): void {
  for (const { cutoff, failure } of rules) {
    if (cutoff) code.line(`if (${value}.length > ${cutoff}) { ${code.report(failure)} ${onBroken} } else`)
  }
  code.block('', () => {
    for (const rule of rules) {
      const result = code.variable(emitHolds(rule, code, value))
      code.line(`if (${result} !== true) { ${code.report(`${result} || ${code.constant(rule.failure)}`)} ${onBroken} }`)
    }
  })
}

/** A test, in code, that a value breaks no rule. */
export function emitAllHold<Value>(rules: readonly Rule<Value>[], code: FunctionBuilder, value: string): string {
  const cutoffs = rules.flatMap(({ cutoff }) => (cutoff ? `${value}.length <= ${cutoff}` : []))
  return [...cutoffs, ...rules.map((rule) => `(${emitHolds(rule, code, value)}) === true`)].join(' && ') || 'true'
}

function emitHolds<Value>(rule: Rule<Value>, code: FunctionBuilder, value: string): string {
  return rule.emit?.(code, value) ?? `${code.constant(rule.holds)}(${value})`
}

export function describeRules<Value>(base: JsonSchema, rules: readonly Rule<Value>[]): JsonSchema {
  return rules.reduce((schema, rule) => both(schema, rule.schema), base)
}
