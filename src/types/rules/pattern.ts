import { demand } from '../../engine/definition.js'
import { builtIn } from '../../engine/failure.js'
import type { JsonSchema } from '../../engine/schema.js'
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
      return portable(expression)
    },
  }
}

/** JSON Schema has no flags, and reads every pattern as Unicode, where a needless escape such as `\-` is an error. */
function portable({ source, flags }: RegExp): JsonSchema {
  const inHex = (escaped: string, sign: string): string =>
    /[ !"#%&',:;<=>@_`~-]/.test(sign) ? `\\x${sign.charCodeAt(0).toString(16)}` : escaped
  const spelling = [source, source.replace(/\\(.)/g, inHex)].find(isUnicode)
  return /^d?u?$/.test(flags) && spelling !== undefined ? { pattern: spelling } : {}
}

function isUnicode(source: string): boolean {
  try {
    return new RegExp(source, 'u').unicode
  } catch {
    return false
  }
}
