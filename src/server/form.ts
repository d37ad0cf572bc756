import { Failure } from '../engine/failure.js'
import { decodeAs } from '../http/charset.js'

/** Fields by key; a repeated key gives a list. */
export type Fields = Record<string, string | string[]>

/** Whether every escape in a query or a form is complete and is UTF-8, so that any parser reads it right. */
export function isWellEscaped(text: string): boolean {
  try {
    if (text.includes('%')) decodeURIComponent(text)
    return true
  } catch {
    return false
  }
}

/** `text` holds one byte in each character. A `%` that starts no escape stands for itself. */
function decodePart(text: string, charset: string): string | Failure {
  const spaced = text.replaceAll('+', ' ')
  if (!/[%\x80-\xff]/.test(spaced)) return spaced
  const bytes = spaced.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  return decodeAs(Buffer.from(bytes, 'latin1'), charset)
}

/** The field in which a browser (`_charset_`) or a service such as PayPal (`charset`) names the charset of a form. */
const CHARSET_FIELDS = ['_charset_', 'charset'].map((name) => new RegExp(`(?:^|&)${name}=([\\w.:%-]+)(?:&|$)`, 'i'))

/**
 * The pairs of a query or a form. Unlike `URLSearchParams`, it refuses bytes that do not fit the charset. With no
 * charset given they are UTF-8 or, failing that, in the charset that a field names.
 */
export function parsePairs(text: string, charset?: string): [string, string][] | Failure {
  const pairs = pairsIn(text, charset ?? 'utf-8')
  if (charset !== undefined || !(pairs instanceof Failure)) return pairs
  const named = CHARSET_FIELDS.map((field) => field.exec(text)?.[1]).find(Boolean)
  const label = named && decodePart(named, 'utf-8')
  // The name was readable as ASCII, so the form is in no wide charset.
  return typeof label === 'string' && !/^(?:utf-?16|ucs|unicode)/i.test(label) ? pairsIn(text, label) : pairs
}

/** Unescaped bytes, which `decodeURIComponent` would not decode. */
const NEEDS_DECODER = /[\x80-\uffff]/

/** `decodePart`, for well-escaped UTF-8. */
function unescapePart(text: string): string {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text
  return spaced.includes('%') ? decodeURIComponent(spaced) : spaced
}

function pairsIn(text: string, charset: string): [string, string][] | Failure {
  const decode = charset === 'utf-8' && !NEEDS_DECODER.test(text) && isWellEscaped(text) ? unescapePart : decodePart
  const pairs: [string, string][] = []
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf('&', start)
    if (end < 0) end = text.length
    if (end === start) continue
    let cut = start
    while (cut < end && text[cut] !== '=') cut++
    const key = decode(text.slice(start, cut), charset)
    const value = decode(text.slice(cut + 1, end), charset)
    if (key instanceof Failure) return key
    if (value instanceof Failure) return value
    pairs.push([key, value])
  }
  return pairs
}

export function toFields(pairs: readonly [string, string][] | Failure): Fields | Failure {
  if (pairs instanceof Failure) return pairs
  const fields: Fields = Object.create(null)
  for (const [key, value] of pairs) {
    const known = fields[key]
    if (Array.isArray(known)) known.push(value)
    else fields[key] = known === undefined ? value : [known, value]
  }
  return fields
}

/** The query of a request's URL, as it was sent. */
export function queryIn(url: string): string {
  const start = url.indexOf('?')
  return start < 0 ? '' : url.slice(start + 1)
}
