import { fillBuiltIn } from '../engine/built-in-text.js'
import type { Params } from '../engine/issue.js'
import { findText, isInstant } from '../engine/text.js'
import { catalogues } from './languages/index.js'
import { spellingOf } from './tags.js'

/** The params that are quantities. A status, or a value that must be sent exactly so, is not among them. */
const QUANTITIES = ['min', 'max', 'limit', 'of', 'scale']

/** The codes whose bound is a value and not a count, so that it may be a year. */
const VALUE_BOUNDS = ['too_small', 'too_big', 'not_above', 'not_below']
const YEAR = /^(19|20|21)\d\d$/

/** The bound of a bigint or a decimal. */
const DIGITS = /^(-?)(\d{1,1000})(?:\.(\d+))?$/

/** What a sentence needs that Intl's dates lack: "1er janvier", and one full stop after "2026 г.". */
const DATE_CORRECTIONS: Readonly<Record<string, readonly [RegExp, string]>> = {
  fr: [/ au 1 /, ' au 1er '],
  ru: [/\.\.$/, '.'],
}

/** The filled built-in text in `language`, if there is one. `chain` is all that the reader asked for, best first. */
export function builtInText(
  key: string,
  params: Params,
  language: string,
  chain: readonly string[],
): string | undefined {
  const template = findText(catalogues.get(language), key, params, language)
  if (!template?.includes('{{')) return template
  // Mexico and Spain share their texts, but not their decimal sign.
  const locale = spellingOf(chain.find((tag) => tag.startsWith(`${language}-`)) ?? language) ?? language
  const text = fillBuiltIn(template, language === 'en' ? params : withLocalNumbers(key, params, locale), locale)
  const correction = isInstant(params.min ?? params.max) && DATE_CORRECTIONS[language]
  return correction ? text?.replace(...correction) : text
}

/** The params of a built-in code, with each quantity written as `locale` writes numbers. No digit is lost. */
function withLocalNumbers(code: string, params: Params, locale: string): Params {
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
