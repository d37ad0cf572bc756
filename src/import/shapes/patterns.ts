import { createContext, Script } from 'node:vm'
import { ImportError, PATTERN_TIMEOUT_MS, tooMany } from '../limits.js'

/** An escape, a whole class, a count, or one other character. */
const TOKEN = /\\[pPu]\{[^}]*\}|\\.|\[(?:\\.|[^\]\\])*\]|\{\d+(?:,\d*)?\}|\{,\d+\}|./gsu
const CLASS_TOKEN = /\\[pPu]\{[^}]*\}|\\.|./gsu
const NEEDLESS_ESCAPE = /^\\[^a-zA-Z\d^$\\.*+?()[\]{}|/]$/u
const SET = /^\\(?:[dsw]$|p\{)/i
/** Modifiers and repeated group names compile only on newer versions of Node.js. A POSIX class compiles, but means something else. */
const UNPORTABLE = /(?<!\\)\(\?[ims-]|\(\?<(\w+)>.*\(\?<\1>|\[:[a-z]+:\]/s

function mendClass(text: string): string {
  const tokens = text.match(CLASS_TOKEN) as string[]
  const isBesideSet = (index: number): boolean => SET.test(tokens[index - 1] ?? '') || SET.test(tokens[index + 1] ?? '')
  const mend = (token: string, index: number): string => {
    if (token === '\\-' || (token === '-' && isBesideSet(index))) return '\\-'
    return NEEDLESS_ESCAPE.test(token) ? token.slice(1) : token
  }
  return tokens.map(mend).join('')
}

/** Respells what every engine takes as plain text, but the flag `u` refuses: `\_`, `[\w-.]` and a lone brace. */
function mended(source: string): string {
  return source.replace(TOKEN, (token) => {
    if (NEEDLESS_ESCAPE.test(token)) return token.slice(1)
    if (/^[{}\]]$/.test(token)) return `\\${token}`
    return token.startsWith('[') ? mendClass(token) : token
  })
}

/** A document's pattern, if JavaScript can run it with the same meaning. JSON Schema reads patterns as Unicode. */
export function compilePattern(source: string): RegExp | undefined {
  if (UNPORTABLE.test(source)) return undefined
  for (const spell of [String, mended]) {
    try {
      const pattern = new RegExp(spell(source), 'u')
      // One that is too large fails only at its first use.
      matchesPattern(pattern, '')
      return pattern
    } catch (error) {
      if (error instanceof ImportError) throw error
    }
  }
  return undefined
}

const FILTER = new Script('texts.filter((text) => pattern.test(text))')
const context = createContext()

/** Those of the document's own texts that match a pattern. It has a time limit, since both come from a stranger. */
export function matching(pattern: RegExp, texts: readonly string[]): string[] {
  try {
    return FILTER.runInContext(Object.assign(context, { pattern, texts }), { timeout: PATTERN_TIMEOUT_MS })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error
    throw new ImportError(
      `The pattern ${pattern} runs for ${tooMany(PATTERN_TIMEOUT_MS, 'ms')}, on the document's own text.`,
    )
  } finally {
    context.texts = undefined
  }
}

export function matchesPattern(pattern: RegExp, text: string): boolean {
  return matching(pattern, [text]).length > 0
}
