import { type BuiltInCode, builtIn, type Failure } from '../../engine/failure.js'
import type { JsonSchema } from '../../engine/schema.js'
import { lacksZone } from '../formats/time.js'
import type { Rule } from './rule.js'

/** A string format. `schema` is JSON Schema's word for it or, where it has none, the keywords that say the same. */
export function format(schema: string | JsonSchema, code: BuiltInCode, holds: Rule<string>['holds']): Rule<string> {
  return { holds, failure: builtIn(code), schema: typeof schema === 'string' ? { format: schema } : schema }
}

/** A format with a time zone, whose error says so when that is all that is missing. */
export function zonedFormat(name: string, code: BuiltInCode, holds: (text: string) => boolean): Rule<string> {
  const advice = zoneAdvice(code)
  return format(name, code, (text) => holds(text) || advice(text))
}

/** Gives the failure for some text: the plain one, or the one that says that only the zone is missing. */
export function zoneAdvice(code: BuiltInCode): (text: string) => Failure {
  const [plain, zoneless] = [builtIn(code), builtIn(code, { missing: 'zone' })]
  const needsDay = code === 'invalid_date_time'
  return (text) => (lacksZone(text) && text.includes('-') === needsDay ? zoneless : plain)
}

/** In a query, the plus of an offset arrives as a space unless the sender escaped it. */
export function restorePlus(text: string): string {
  return text.replace(/(:\d\d(?:\.\d+)?) (\d\d:\d\d)$/, '$1+$2')
}
