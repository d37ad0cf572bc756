/** The most digits in a bigint or a decimal. Turning digits into a number takes more than linear time. */
export const MAX_DIGITS = 1000

/** A finite number with no exponent: `1e-7` is `0.0000001`. */
export function plainDecimal(value: number): string {
  const [mantissa = '', exponent] = String(value).split('e')
  if (exponent === undefined) return mantissa
  const sign = value < 0 ? '-' : ''
  const digits = mantissa.replace(/[-.]/g, '')
  const power = Number(exponent)
  return sign + (power > 0 ? digits.padEnd(power + 1, '0') : `0.${'0'.repeat(-power - 1)}${digits}`)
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
  return text.length > MAX_DIGITS + 2 || text.replace(/\D/g, '').length > MAX_DIGITS
}
