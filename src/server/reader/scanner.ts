// The syntax of JSON, over bytes that are known to be UTF-8. Nothing here builds a value, and nothing recurses.
import { BYTES } from './bytes.js'
import { unitOfEscape } from './escapes.js'

const { SPACE, QUOTE, PLUS, COMMA, MINUS, POINT, ZERO, NINE, COLON, BACKSLASH, LOWER_CASE } = BYTES
const { OPEN_LIST, OPEN_OBJECT, CLOSE_OBJECT, LETTER_E, LETTER_F, LETTER_U } = BYTES

/** Thrown where reading cannot go on. After a syntax error, `at` is its offset. One object serves all, to spare a stack trace. */
export const STOP = new Error('The JSON reader has stopped')

const [TRUE, NULL, ALSE] = ['true', 'null', 'alse'].map((word) => Buffer.from(word).readInt32LE())

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= NINE
}

const HIGH_BITS = 0x80808080 | 0

export class Scanner {
  /** The offset of the next byte. */
  at = 0
  /** Whether there was a key `__proto__` or `constructor`, about which the host's own parser must decide. */
  hasPrototypeKey = false
  readonly view: DataView
  readonly length: number
  private readonly closers: number[] = []

  constructor(readonly bytes: Buffer) {
    this.length = bytes.length
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) this.at = 3
  }

  /** The byte at an offset, or -1 past the end. */
  byteAt(at: number): number {
    return at < this.length ? (this.bytes[at] as number) : -1
  }

  /** Skips white space, and gives the next byte without taking it. */
  next(): number {
    const byte = this.byteAt(this.at)
    return byte > SPACE ? byte : this.skipSpace()
  }

  /** Takes the bracket that is next, and tells whether a member follows. If none does, it takes `closer` too. */
  open(closer: number): boolean {
    this.at++
    if (this.next() !== closer) return true
    this.at++
    return false
  }

  /** Takes the comma or the `closer` after a member, and tells whether another follows. */
  hasMore(closer: number): boolean {
    const byte = this.next()
    if (byte !== COMMA && byte !== closer) throw STOP
    this.at++
    return byte === COMMA
  }

  colon(): void {
    if (this.next() !== COLON) throw STOP
    this.at++
  }

  /** Stops unless only white space is left. */
  end(): void {
    if (this.next() !== -1) throw STOP
  }

  /** Skips one whole value. */
  skip(): void {
    const { closers } = this
    let depth = 0
    do {
      if (depth > 0 && closers[depth - 1] === CLOSE_OBJECT) {
        this.skipKey()
        this.colon()
      }
      const byte = this.next()
      if (byte === QUOTE) this.skipString()
      else if (byte !== OPEN_OBJECT && byte !== OPEN_LIST) this.skipScalar(byte)
      else if (this.open(byte + 2)) {
        // Each closing bracket comes two places after its opening one.
        closers[depth++] = byte + 2
        continue
      }
      while (depth > 0 && !this.hasMore(closers[depth - 1] as number)) depth--
    } while (depth > 0)
  }

  /** Skips a key. If it has an escape, it may spell a declared key in another way, and so its text is given. */
  skipKey(): string | undefined {
    if (this.next() !== QUOTE) throw STOP
    const start = this.at
    if (this.skipString()) return this.noteKey(this.parseFrom(start) as string)
    const size = this.at - start - 2
    const first = this.bytes[start + 1]
    const mayBePrototype = (size === 9 && first === 0x5f) || (size === 11 && this.bytes[start + 4] === 0x73)
    if (mayBePrototype) this.noteKey(this.parseFrom(start) as string)
    return undefined
  }

  protected noteKey(key: string): string {
    if (key === '__proto__' || key === 'constructor') this.hasPrototypeKey = true
    return key
  }

  /** The value that has just been skipped, from where it began. */
  protected parseFrom(start: number): unknown {
    return JSON.parse(this.bytes.toString('utf8', start, this.at))
  }

  /** The offset of the next quote, backslash or control character; or, if `onlyAscii`, of any byte beyond ASCII. */
  protected endOfPlainText(from: number, onlyAscii: boolean): number {
    const { view, length } = this
    let at = from
    for (; at + 4 <= length; at += 4) {
      // Tests four bytes at once: a subtraction sets the high bit of a byte that it takes below zero.
      const four = view.getInt32(at, true)
      const borrows = ((four ^ 0x22222222) - 0x01010101) | ((four ^ 0x5c5c5c5c) - 0x01010101) | (four - 0x20202020)
      const ends = (onlyAscii ? borrows | four : borrows & ~four) & HIGH_BITS
      if (ends !== 0) return at + 3 - (Math.clz32(ends & -ends) >> 3)
    }
    for (; at < length; at++) {
      const byte = this.bytes[at] as number
      if (byte < SPACE || byte === QUOTE || byte === BACKSLASH || (onlyAscii && byte > 0x7f)) break
    }
    return at
  }

  /** Skips the string that starts here, and tells whether it has an escape. */
  private skipString(): boolean {
    let at = this.endOfPlainText(this.at + 1, false)
    let hasEscape = false
    for (let byte = this.byteAt(at); byte !== QUOTE; byte = this.byteAt(at)) {
      this.at = at
      if (byte !== BACKSLASH || unitOfEscape(this.bytes, at) < 0) throw STOP
      hasEscape = true
      at += this.bytes[at + 1] === LETTER_U ? 6 : 2
      if (this.byteAt(at) !== BACKSLASH) at = this.endOfPlainText(at, false)
    }
    this.at = at + 1
    return hasEscape
  }

  /** Skips a number, `true`, `false` or `null`, given its first byte. */
  protected skipScalar(first: number): void {
    if (first < LETTER_F) this.skipNumber()
    else {
      const at = first === LETTER_F ? this.at + 1 : this.at
      const four = at + 4 <= this.length ? this.view.getInt32(at, true) : 0
      if (first === LETTER_F ? four !== ALSE : four !== TRUE && four !== NULL) throw STOP
      this.at = at + 4
    }
  }

  /** Takes as much as is a number. Whatever is left, such as the point of `1.`, is then an error of its own. */
  protected skipNumber(): void {
    let at = this.byteAt(this.at) === MINUS ? this.at + 1 : this.at
    if (!isDigit(this.byteAt(at))) throw STOP
    at = this.byteAt(at) === ZERO ? at + 1 : this.afterDigits(at)
    if (this.byteAt(at) === POINT && isDigit(this.byteAt(at + 1))) at = this.afterDigits(at + 1)
    if ((this.byteAt(at) | LOWER_CASE) === LETTER_E) {
      const sign = this.byteAt(at + 1)
      const digits = sign === PLUS || sign === MINUS ? at + 2 : at + 1
      if (isDigit(this.byteAt(digits))) at = this.afterDigits(digits)
    }
    this.at = at
  }

  private afterDigits(from: number): number {
    let at = from
    while (isDigit(this.byteAt(at))) at++
    return at
  }

  private skipSpace(): number {
    let { at } = this
    let byte = this.byteAt(at)
    while (byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09) byte = this.byteAt(++at)
    this.at = at
    return byte
  }
}
