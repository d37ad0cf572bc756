// JSON is written as UTF-16 units into one reused buffer, and becomes a string in one step. That is about twice as
// fast as joining strings, which must be flattened afterwards. Each function takes a position and gives the next.

/** Longer text is not copied here, but joined to the result as a piece of its own. */
export const MAX_TEXT = 256
/** Writing may start anywhere up to here; the rest is room for a key and a value that are escaped throughout. */
export const FULL = 32_768

// The optimiser treats a module's own constant as known, but not an exported one.
const units = new Uint16Array(FULL + 16 * MAX_TEXT)
export const scratch = units
const bytes = Buffer.from(units.buffer)

const QUOTE = 0x22
const BACKSLASH = 0x5c
const ZERO = 0x30

let flushed = ''

export function flush(at: number): number {
  flushed += bytes.toString('utf16le', 0, 2 * at)
  return 0
}

export function start(): number {
  flushed = ''
  return 0
}

export function finish(at: number): string {
  flush(at)
  const json = flushed
  flushed = ''
  return json
}

/** Writes text that is JSON already. */
export function writeJson(json: string, at: number): number {
  if (json.length > MAX_TEXT) {
    flush(at)
    flushed += json
    return 0
  }
  for (let index = 0; index < json.length; index++) units[at + index] = json.charCodeAt(index)
  return at + json.length
}

function writeString(text: string, at: number): number {
  const { length } = text
  if (length > MAX_TEXT) return writeJson(JSON.stringify(text), at)
  units[at] = QUOTE
  for (let index = 0; index < length; index++) {
    const unit = text.charCodeAt(index)
    const isSurrogate = (unit & 0xf800) === 0xd800
    if (unit < 0x20 || unit === QUOTE || unit === BACKSLASH || isSurrogate) return writeJson(JSON.stringify(text), at)
    units[at + 1 + index] = unit
  }
  units[at + 1 + length] = QUOTE
  return at + length + 2
}

/** A number below a billion with at most six decimals has at most 15 digits, so those digits are its shortest form. */
function writeNumber(value: number, from: number): number {
  const size = Math.abs(value)
  const millionths = Math.round(size * 1e6)
  if (!(size < 1e9 && millionths / 1e6 === size)) return writeJson(JSON.stringify(value), from)
  let at = from
  if (value < 0) units[at++] = 0x2d
  const whole = size | 0
  const first = at++
  for (let power = 10; power <= whole; power *= 10) at++
  for (let rest = whole, place = at - 1; place >= first; place--) {
    const higher = (rest / 10) | 0
    units[place] = ZERO + rest - higher * 10
    rest = higher
  }
  let fraction = (millionths - whole * 1e6) | 0
  if (fraction > 0) units[at++] = 0x2e
  while (fraction > 0) {
    const digit = (fraction / 100_000) | 0
    units[at++] = ZERO + digit
    fraction = (fraction - digit * 100_000) * 10
  }
  return at
}

/** Writes any wire value. */
export function writeValue(value: unknown, at: number): number {
  if (typeof value === 'string') return writeString(value, at)
  if (typeof value === 'number') return writeNumber(value, at)
  if (typeof value === 'boolean') return writeJson(value ? 'true' : 'false', at)
  return writeJson(value === null ? 'null' : (JSON.stringify(value) ?? 'null'), at)
}
