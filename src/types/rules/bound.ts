import { quote } from '../../engine/compile/quote.js'
import { builtIn } from '../../engine/failure.js'
import { type Compare, type Limit, natural, type Rule } from './rule.js'

const BOUNDS = {
  min: { code: 'too_small', param: 'min', keyword: 'minimum', operator: '>=', allows: (order: number) => order >= 0 },
  max: { code: 'too_big', param: 'max', keyword: 'maximum', operator: '<=', allows: (order: number) => order <= 0 },
  above: {
    code: 'not_above',
    param: 'limit',
    keyword: 'exclusiveMinimum',
    operator: '>',
    allows: (order: number) => order > 0,
  },
  below: {
    code: 'not_below',
    param: 'limit',
    keyword: 'exclusiveMaximum',
    operator: '<',
    allows: (order: number) => order < 0,
  },
} as const

/** A limit on any ordered value. `shown` is its wire form, which is what the error tells. */
export function bound<Value>(
  method: Limit['method'],
  limit: Value,
  shown: string | number,
  compare: Compare<Value> = natural,
): Rule<Value> {
  const { code, param, keyword, operator, allows } = BOUNDS[method]
  const rule: Rule<Value> = {
    holds: (value) => allows(compare(value, limit)),
    failure: builtIn(code, { [param]: shown }),
    schema: {},
    limit: { method, value: limit },
  }
  if (typeof limit !== 'number') return rule
  return { ...rule, emit: (_, value) => `${value} ${operator} ${quote(limit)}`, schema: { [keyword]: limit } }
}
