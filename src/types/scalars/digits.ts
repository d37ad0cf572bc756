import { spellingOf } from '../../engine/json-source.js'
import type { Place } from '../../engine/place.js'

/** The most digits in a bigint or a decimal. Turning digits into a number takes more than linear time. */
export const MAX_DIGITS = 1000
/** The largest exponent of an unquoted bigint, lest a few bytes stand for a thousand digits. */
const MAX_EXPONENT = 100

/** A finite number with no exponent: `1e-7` is `0.0000001`. */
export function plainDecimal(value: number): string {
  const [mantissa = '', exponent] = String(value).split('e')
  return exponent === undefined ? mantissa : movePoint(mantissa, Number(exponent))
}

/** A slice of these takes no room of its own, so that a short exponent costs little until its digits are read. */
const ZEROS = '0'.repeat(2 * MAX_DIGITS)

/** A decimal with its point moved to the right by at most `MAX_DIGITS` places. Zeros at its end stay. */
export function movePoint(decimal: string, places: number): string {
  const digits = decimal.replace(/\D/g, '').replace(/^0+/, '')
  const sign = digits && decimal.startsWith('-') ? '-' : ''
  const scale = scaleOf(decimal) - places
  if (scale <= 0) return digits ? sign + digits + ZEROS.slice(0, -scale) : '0'
  if (scale < digits.length) return `${sign}${digits.slice(0, -scale)}.${digits.slice(-scale)}`
  return `${sign}0.${ZEROS.slice(0, scale - digits.length)}${digits}`
}

/** The number of decimal places. */
export function scaleOf(decimal: string): number {
  const point = decimal.indexOf('.')
  return point < 0 ? 0 : decimal.length - point - 1
}

/** A decimal as a whole number of its last place, given at least as many places as it has. */
export function toUnits(decimal: string, scale: number): bigint {
  return BigInt(decimal.replace('.', '') + '0'.repeat(scale - scaleOf(decimal)))
}

export function compareDecimals(left: string, right: string): number {
  const scale = Math.max(scaleOf(left), scaleOf(right))
  return Math.sign(Number(toUnits(left, scale) - toUnits(right, scale)))
}

export function hasTooManyDigits(text: string): boolean {
  if (text.length <= MAX_DIGITS) return false
  return text.length > MAX_DIGITS + 2 || text.replace(/\D/g, '').length > MAX_DIGITS
}

/** A number as a decimal with all the digits that were sent, where those are known. Zeros at the end are no digits. */
export function withSentDigits(input: number, at: Place): number | string {
  const sent = spellingOf(input, at)
  const [mantissa = '', exponent = '0'] = sent?.split(/e/i) ?? []
  if (sent === undefined || !/[1-9]/.test(mantissa)) return input
  // The scalar then treats it as if it were in quotes.
  if (Math.abs(Number(exponent)) > MAX_EXPONENT || hasTooManyDigits(mantissa)) return sent
  const plain = movePoint(mantissa, Number(exponent))
  if (!plain.includes('.')) return plain
  let end = plain.length
  while (plain[end - 1] === '0') end--
  return plain.slice(0, plain[end - 1] === '.' ? end - 1 : end)
}
