import { BYTES } from './bytes.js'
import { nearestDouble } from './long-number.js'
import { Scanner, STOP } from './scanner.js'
import { AsciiText, decodeString } from './text.js'

const {
  QUOTE,
  MINUS,
  POINT,
  ZERO,
  NINE,
  LOWER_CASE,
  OPEN_LIST,
  OPEN_OBJECT,
  CLOSE_OBJECT,
  LETTER_E,
  LETTER_N,
  LETTER_T,
} = BYTES

/** A whole number below this is still exact with one more digit. One division then rounds it as `JSON.parse` would. */
const EXACT = 1e14
/** The largest power of ten that is exact. */
const MAX_SCALE = 1e22
/** The most by which further digits may shift an exact number. */
const MAX_SHIFT = 1e4

/** What the generated reader works with: a scanner that also builds values. */
export class Cursor extends Scanner {
  /** Whether all that has been read is what a match would give, so that none is needed. */
  fits = false
  /** How many more bytes may be skipped in search of tags, which would take quadratic time in a recursive type. */
  private lookAhead = 2 * this.length

  private readonly ascii = new AsciiText(this.bytes)

  /** The next value, whole. */
  value(): unknown {
    const byte = this.next()
    if (byte === QUOTE) return this.string()
    if (byte < OPEN_LIST) return this.number()
    const start = this.at
    if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      this.skip()
      return this.parseFrom(start)
    }
    this.skipScalar(byte)
    return byte === LETTER_N ? null : byte === LETTER_T
  }

  key(): string {
    if (this.next() !== QUOTE) throw STOP
    return this.noteKey(this.string())
  }

  /** The first value under a key of the object that starts here, unless it is a list or an object. Nothing is taken. */
  peek(key: string): unknown {
    const start = this.at
    let found: unknown
    for (let more = this.lookAhead > 0 && this.open(CLOSE_OBJECT); more; more = this.hasMore(CLOSE_OBJECT)) {
      const isWanted = this.key() === key
      this.colon()
      if (isWanted) {
        const byte = this.next()
        if (byte !== OPEN_LIST && byte !== OPEN_OBJECT) found = this.value()
        break
      }
      this.skip()
    }
    this.lookAhead -= this.at - start
    this.at = start
    return found
  }

  private string(): string {
    const start = this.at + 1
    const end = this.endOfPlainText(start, true)
    if (this.byteAt(end) !== QUOTE) return decodeString(this)
    this.at = end + 1
    return this.ascii.copy(start, end)
  }

  private number(): number {
    const start = this.at
    const isNegative = this.byteAt(start) === MINUS
    const first = isNegative ? start + 1 : start
    let at = first
    let byte = this.byteAt(at)
    let point = -1
    // The number is (head * shift + rest) / scale.
    let head = 0
    let shift = 1
    let rest = 0
    let scale = 1
    for (; ; byte = this.byteAt(++at)) {
      if (byte < ZERO || byte > NINE) {
        if (byte !== POINT || point >= 0) break
        point = at
        continue
      }
      if (head < EXACT) head = head * 10 + (byte - ZERO)
      else {
        shift *= 10
        rest = rest * 10 + (byte - ZERO)
      }
      if (point >= 0) scale *= 10
    }
    const wholeDigits = (point < 0 ? at : point) - first
    const isWellFormed = (wholeDigits === 1 || (wholeDigits > 1 && this.bytes[first] !== ZERO)) && point !== at - 1
    if (!isWellFormed || (byte | LOWER_CASE) === LETTER_E || scale > MAX_SCALE || shift > MAX_SHIFT)
      return this.anyNumber()
    const size = shift > 1 ? nearestDouble(head, shift, rest, scale) : point < 0 ? head : head / scale
    if (Number.isNaN(size)) return this.anyNumber()
    this.at = at
    return isNegative ? -size : size
  }

  private anyNumber(): number {
    const start = this.at
    this.skipNumber()
    return Number(this.ascii.view(start, this.at))
  }
}
