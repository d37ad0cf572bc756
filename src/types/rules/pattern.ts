import { demand } from '../../core/definition.js'
import { builtIn } from '../../core/failure.js'
import type { JsonSchema } from '../../core/schema.js'
import type { Rule } from './rule.js'

export function pattern(given: RegExp): Rule<string> {
  demand(given instanceof RegExp, 'pattern() needs a RegExp')
  // A global or sticky expression would carry its position from one match to the next.
  const expression = new RegExp(given.sticky ? `^(?:${given.source})` : given.source, given.flags.replace(/[gy]/g, ''))
  return {
    holds: (text) => expression.test(text),
    emit: (code, text) => `${code.constant(expression)}.test(${text})`,
    failure: builtIn('pattern', { pattern: given.source }),
    get schema(): JsonSchema {
      return isPortable(expression) ? { pattern: expression.source } : {}
    },
  }
}

/** JSON Schema has no flags, and reads every pattern as Unicode. */
function isPortable({ source, flags }: RegExp): boolean {
  try {
    return /^d?u?$/.test(flags) && new RegExp(source, 'u').unicode
  } catch {
    return false
  }
}
