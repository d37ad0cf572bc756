import { builtIn, type Failure } from '../engine/failure.js'
import { INVALID_JSON } from '../types/opaque/json.js'

const SPACE = /[ \t\n\r]*/y
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids them in strings
const PLAIN_TEXT = /[^"\\\x00-\x1f]*/y
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y

/**
 * `invalid_json`, with the line and column at which the text stops being JSON. Both count from 1. The parser's own
 * message is of no use: it quotes the text, and on Node.js 20 often has no position.
 */
export function invalidJsonIn(given: string): Failure {
  const text = given.charCodeAt(0) === 0xfeff ? given.slice(1) : given
  const offset = new Scanner(text).firstError()
  // Valid JSON is refused too, for a `__proto__` key.
  if (offset === undefined) return INVALID_JSON
  let [line, column] = [1, 1]
  for (let index = 0; index < offset; index++) {
    const unit = text.charCodeAt(index)
    const endsLine = unit === 0x0a || (unit === 0x0d && text.charCodeAt(index + 1) !== 0x0a)
    if (endsLine) [line, column] = [line + 1, 1]
    // The second half of a surrogate pair is no character of its own.
    else if ((unit & 0xfc00) !== 0xdc00) column++
  }
  return builtIn('invalid_json', { line, column })
}

/** Checks the syntax of JSON without building anything, and without recursion, so that any depth is safe. */
class Scanner {
  private at = 0

  constructor(private readonly text: string) {}

  firstError(): number | undefined {
    const closers: string[] = []
    do {
      if (closers.at(-1) === '}' && !(this.string() && this.take(':'))) return this.at
      const closer = this.take('{') ? '}' : this.take('[') ? ']' : undefined
      if (closer && !this.take(closer)) {
        closers.push(closer)
        continue
      }
      if (!closer && !(this.text[this.at] === '"' ? this.string() : this.skip(SCALAR))) return this.at
      while (closers.length > 0 && this.take(closers.at(-1) as string)) closers.pop()
      if (closers.length > 0 && !this.take(',')) return this.at
    } while (closers.length > 0)
    this.skip(SPACE)
    return this.at < this.text.length ? this.at : undefined
  }

  private string(): boolean {
    if (!this.take('"')) return false
    do this.skip(PLAIN_TEXT)
    while (this.skip(ESCAPE))
    if (this.text[this.at] !== '"') return false
    this.at++
    return true
  }

  /** Skips white space, and then this character if it is next. */
  private take(character: string): boolean {
    if (this.text.charCodeAt(this.at) <= 0x20) this.skip(SPACE)
    if (this.text[this.at] !== character) return false
    this.at++
    return true
  }

  private skip(token: RegExp): boolean {
    token.lastIndex = this.at
    if (!token.test(this.text)) return false
    this.at = token.lastIndex
    return true
  }
}
