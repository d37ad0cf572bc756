// The builders of string formats that need more than a test and a code.
import { demand, demandKeys } from '../../engine/definition.js'
import { type BuiltInCode, builtIn, worded } from '../../engine/failure.js'
import { DATE } from '../../engine/kind.js'
import { isPlainObject } from '../../engine/values.js'
import { isEmail, isUnicodeEmail } from '../formats/email.js'
import { isDate, parseDateTime } from '../formats/time.js'
import { isUrl } from '../formats/uri.js'
import { format, restorePlus } from '../rules/format.js'
import { natural, type Rule } from '../rules/rule.js'
import type { Lenient } from './scalar.js'
import { StringNode, type StringOptions, StringType } from './string.js'

const NO_DOT = builtIn('invalid_email', { missing: 'dot' })
const DOTTED_DOMAIN = /@[^@]*\.[^@]*$/
const BAD_ADDRESS = worded('invalid_url', {}, { key: 'invalid_url_address' })
const MS_PER_DAY = 86_400_000
const SCHEME = /^[a-z][a-z\d+.-]*$/i

/** A string that follows a format. In `params` mode, spaces around it are ignored. */
export function formatType(rule: Rule<string>, options?: StringOptions): StringType {
  return new StringType(new StringNode({ cleanParam: (text) => text.trim(), ...options }, [rule]))
}

/** Database drivers give a day as a `Date` at midnight UTC. With any other time, the day would depend on a zone. */
const fromMidnight: Lenient<string> = {
  kinds: DATE,
  convert: (input, mode) =>
    mode === 'encode' && input instanceof Date && input.getTime() % MS_PER_DAY === 0
      ? input.toISOString().slice(0, -'T00:00:00.000Z'.length)
      : undefined,
}

/** A day, as a string such as `2026-12-31`. */
export function isoDate(): StringType {
  return formatType(format('date', 'invalid_date', isDate), { lenient: fromMidnight })
}

/** A format with an offset, whose values are ordered as instants on the day that `prefix` gives them. */
export function zonedType(rule: Rule<string>, prefix: string): StringType {
  const instant = (text: string): number => Number(parseDateTime(prefix + text))
  const order = (left: string, right: string): number => instant(left) - instant(right) || 0
  return formatType(rule, { cleanParam: (text) => restorePlus(text.trim()), order })
}

/** A time without a zone. In a range, `10:00` and `10:00:00` are the same time. */
export function localType(expression: RegExp, code: BuiltInCode, holds: (text: string) => boolean): StringType {
  const digits = (text: string, other: string): string =>
    text.replace(/\D/g, '').padEnd(text.length + other.length, '0')
  const order = (left: string, right: string): number => natural(digits(left, right), digits(right, left))
  return formatType(format({ pattern: expression.source }, code, holds), { order })
}

/** A builder's options. One that serves as a callback, as in `names.map(t.email)`, gets arguments that are none. */
function optionsIn(given: unknown[], keys: string[], builder: string): Record<string, unknown> {
  const [options] = given
  if (given.length > 1 || !isPlainObject(options)) return {}
  demandKeys(options, keys, `the options of ${builder}`)
  return options
}

/** An email address, as RFC 5321 defines it, with stricter or wider rules. */
export function email(options?: {
  /** Refuses a domain without a dot, as in `ann@gmail`. */
  readonly requireDot?: boolean | undefined
  /** Takes characters beyond ASCII, as in `post@bücher.example`. */
  readonly unicode?: boolean | undefined
}): StringType
/** An email address, as RFC 5321 defines it. */
export function email(): StringType
export function email(...given: unknown[]): StringType {
  const { requireDot = false, unicode = false } = optionsIn(given, ['requireDot', 'unicode'], 't.email()')
  demand(typeof requireDot === 'boolean' && typeof unicode === 'boolean', 'The options of t.email() must be booleans')
  const holds = unicode ? isUnicodeEmail : isEmail
  const schema = { format: unicode ? 'idn-email' : 'email', ...(requireDot && { pattern: DOTTED_DOMAIN.source }) }
  return formatType(
    format(schema, 'invalid_email', requireDot ? (text) => holds(text) && (DOTTED_DOMAIN.test(text) || NO_DOT) : holds),
  )
}

/** An address with one of the given protocols. */
export function url(options?: {
  /** Without the colon. `['http', 'https']` by default. */
  readonly protocols?: readonly string[] | undefined
}): StringType
/**
 * An http or https address that `new URL` takes, with its host in ASCII. After the host, `[`, `]`, `|` and characters
 * beyond ASCII need no escape.
 */
export function url(): StringType
export function url(...given: unknown[]): StringType {
  const { protocols = ['http', 'https'] } = optionsIn(given, ['protocols'], 't.url()')
  demand(
    Array.isArray(protocols) &&
      protocols.length > 0 &&
      protocols.every((name) => typeof name === 'string' && SCHEME.test(name)),
    "In t.url(), protocols must be a list of names without the colon, such as ['https']",
  )
  const names = protocols.join('|')
  const start = new RegExp(`^(?:${names.replace(/[+.]/g, '\\$&')}):`, 'i')
  const wrongProtocol =
    names !== 'http|https' && builtIn('invalid_url', { expected: 'protocol', protocols: Object.freeze([...protocols]) })
  return formatType(
    format('uri', 'invalid_url', (text) => (start.test(text) ? isUrl(text) || BAD_ADDRESS : wrongProtocol)),
  )
}
