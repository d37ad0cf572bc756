import { builtIn, type Failure } from '../../engine/failure.js'
import { lacksZone } from '../formats/time.js'
import type { Rule } from './rule.js'

/** A string format. `name` is JSON Schema's word for it. */
export function format(name: string, code: string, holds: (text: string) => boolean): Rule<string> {
  return { holds, failure: builtIn(code), schema: { format: name } }
}

/** A format with a time zone, whose error says so when that is all that is missing. */
export function zonedFormat(name: string, code: string, holds: (text: string) => boolean): Rule<string> {
  return { ...format(name, code, holds), explain: zoneAdvice(code) }
}

/** Gives the failure for some text: the plain one, or the one that says that only the zone is missing. */
export function zoneAdvice(code: string): (text: string) => Failure {
  const [plain, zoneless] = [builtIn(code), builtIn(code, { missing: 'zone' })]
  const needsDay = code === 'invalid_date_time'
  return (text) => (lacksZone(text) && text.includes('-') === needsDay ? zoneless : plain)
}

/** In a query, the plus of an offset arrives as a space unless the sender escaped it. */
export function restorePlus(text: string): string {
  return text.replace(/(:\d\d(?:\.\d+)?) (\d\d:\d\d)$/, '$1+$2')
}
