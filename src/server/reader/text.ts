// Makes strings from the bytes of a body. None of them keeps the body, or any other part of it, alive.
import { BYTES } from './bytes.js'
import { unitOfEscape } from './escapes.js'
import { type Scanner, STOP } from './scanner.js'

const { SPACE, QUOTE, BACKSLASH, LETTER_U } = BYTES

/** From this length on, V8 makes a substring as a view that keeps the whole string alive. */
const SHORTEST_VIEW = 13
const WINDOW_BYTES = 2048

/** Cuts ASCII out of a window of the body, since a call into Node.js for each string would cost more than the string. */
export class AsciiText {
  private window = ''
  private start = 0

  constructor(private readonly bytes: Buffer) {}

  /** Text that may be kept. */
  copy(start: number, end: number): string {
    if (end - start > WINDOW_BYTES) return this.bytes.toString('latin1', start, end)
    const text = this.view(start, end)
    // Joining two strings and cutting the result makes a copy, which holds only this text.
    return text.length < SHORTEST_VIEW ? text : ` ${text}`.slice(1)
  }

  view(start: number, end: number): string {
    if (start < this.start || end > this.start + this.window.length) {
      this.window = this.bytes.toString('latin1', start, Math.max(end, start + WINDOW_BYTES))
      this.start = start
    }
    return this.window.substring(start - this.start, end - this.start)
  }
}

const SCRATCH_BYTES = 32_768
const scratch = Buffer.alloc(SCRATCH_BYTES + 4)
const units = new DataView(scratch.buffer, scratch.byteOffset, scratch.length)

/** Takes the string that starts at the scanner, with any escapes and in any script. */
export function decodeString(scanner: Scanner): string {
  const { bytes, length } = scanner
  let at = scanner.at + 1
  let text = ''
  for (let size = 0; at < length; size += 2) {
    if (size >= SCRATCH_BYTES) {
      text += scratch.toString('utf16le', 0, size)
      size = 0
    }
    let unit = bytes[at] as number
    if (unit < 0x80) {
      if (unit === QUOTE) {
        scanner.at = at + 1
        return text + scratch.toString('utf16le', 0, size)
      }
      if (unit < SPACE) break
      if (unit !== BACKSLASH) at++
      else {
        unit = unitOfEscape(bytes, at)
        if (unit < 0) break
        at += bytes[at + 1] === LETTER_U ? 6 : 2
      }
    } else if (unit < 0xe0) {
      unit = ((unit & 0x1f) << 6) | tail(bytes, at + 1)
      at += 2
    } else if (unit < 0xf0) {
      unit = ((unit & 0x0f) << 12) | (tail(bytes, at + 1) << 6) | tail(bytes, at + 2)
      at += 3
    } else {
      // Beyond 16 bits, a character is a pair of surrogates.
      const point =
        ((unit & 0x07) << 18) | (tail(bytes, at + 1) << 12) | (tail(bytes, at + 2) << 6) | tail(bytes, at + 3)
      units.setUint16(size, 0xd800 + ((point - 0x10000) >> 10), true)
      size += 2
      unit = 0xdc00 + (point & 0x3ff)
      at += 4
    }
    units.setUint16(size, unit, true)
  }
  throw STOP
}

/** The six bits that a later byte of a UTF-8 character holds. */
function tail(bytes: Buffer, at: number): number {
  return (bytes[at] as number) & 0x3f
}
