import { demand } from '../../engine/definition.js'
import { builtIn, type Failure, isTooDeep } from '../../engine/failure.js'
import type { JsonSchema } from '../../engine/schema.js'
import { emitFixedPattern } from './fixed-pattern.js'
import type { Rule } from './rule.js'

/** No regular expression runs out of stack on shorter text. */
export const LONG_TEXT = 10_000
export const TOO_LONG_FOR_PATTERN = builtIn('too_long_for_pattern')

export function pattern(given: RegExp): Rule<string> {
  demand(given instanceof RegExp, 'pattern() needs a RegExp')
  // A global or sticky expression would carry its position from one match to the next.
  const expression = new RegExp(given.sticky ? `^(?:${given.source})` : given.source, given.flags.replace(/[gy]/g, ''))
  const holds = (text: string): boolean | Failure => {
    try {
      return expression.test(text)
    } catch (error) {
      // A repeated group takes stack for each repetition.
      if (text.length > LONG_TEXT && isTooDeep(error)) return TOO_LONG_FOR_PATTERN
      throw error
    }
  }
  return {
    holds,
    emit: (code, text) =>
      `(${emitFixedPattern(expression, code, text)}) || (${text}.length > ${LONG_TEXT} ? ${code.constant(holds)}(${text}) : ${code.constant(expression)}.test(${text}))`,
    failure: builtIn('pattern', { pattern: given.source }),
    schema: portable(expression),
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
