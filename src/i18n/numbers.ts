import type { Params } from '../engine/issue.js'

/** The params that are quantities. A status, or a value that must be sent exactly so, is not among them. */
const QUANTITIES = ['min', 'max', 'limit', 'of', 'scale']

/** The codes whose bound is a value and not a count, so that it may be a year. */
const VALUE_BOUNDS = ['too_small', 'too_big', 'not_above', 'not_below']
const YEAR = /^(19|20|21)\d\d$/

/** The bound of a bigint or a decimal. */
const DIGITS = /^(-?)(\d{1,1000})(?:\.(\d+))?$/

/** The params of a built-in code, with each quantity written as `locale` writes numbers. No digit is lost. */
export function withLocalNumbers(code: string, params: Params, locale: string): Params {
  const local = { ...params }
  for (const name of QUANTITIES) {
    const value = params[name]
    if (typeof value !== 'number' && typeof value !== 'string') continue
    // No language groups the digits of a year, and every one can read four digits without a separator.
    if (!(VALUE_BOUNDS.includes(code) && YEAR.test(String(value)))) local[name] = localNumber(value, locale)
  }
  return local
}

function localNumber(value: number | string, locale: string): string {
  // Adding zero turns -0 into 0.
  if (typeof value === 'number') return (value + 0).toLocaleString(locale, { maximumSignificantDigits: 21 })
  const [, sign, whole, fraction] = DIGITS.exec(value) ?? []
  if (whole === undefined) return value
  // Intl rounds a long fraction and drops its trailing zeros, so it writes only the whole part and the decimal sign.
  const decimalSign = (0.5).toLocaleString(locale).charAt(1)
  return sign + BigInt(whole).toLocaleString(locale) + (fraction === undefined ? '' : decimalSign + fraction)
}
