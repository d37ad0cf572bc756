import { builtIn, FAILED, type Failed, REPEATED } from '../engine/failure.js'
import { isBlank } from '../engine/kind.js'
import type { Pair } from './query.js'
import type { WireValue } from './wire-value.js'

export const INVALID_HEADER = builtIn('invalid_header')

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
/** These frame the message or steer the connection, so `fetch` drops or refuses them. */
const RESERVED = /^(?:host|content-length|transfer-encoding|connection|keep-alive|upgrade|expect)$/i
const UNSENDABLE = /[^\t\x20-\x7e\x80-\xff]|^[\t ]|[\t ]$/
/** An item of a list, which may hold a comma only within quotes, as an ETag does. */
const ITEM = /^(?:[^",]|"(?:[^"\\]|\\.)*")*$/

export function isHeaderName(name: string): boolean {
  return TOKEN.test(name) && !RESERVED.test(name)
}

/** Latin-1 without controls, and without the spaces around it that `fetch` would drop. */
export function isHeaderValue(value: unknown): value is string {
  return typeof value === 'string' && !UNSENDABLE.test(value)
}

/** The headers that a request's `headers` part stands for. */
export function headersOf(part: WireValue): Pair[] {
  const headers = new Map<string, string>()
  for (const [name, value] of part.entries()) {
    const isList = Array.isArray(value.wire)
    if (isList && value.items().length === 0 && value.mayBeOmitted) continue
    const text = isList && value.separator === undefined ? listOf(value) : value.joinedText()
    if (text === FAILED) continue
    if (!isHeaderName(name) || !isHeaderValue(text)) value.at.fail(INVALID_HEADER)
    else if (headers.has(name.toLowerCase())) value.at.fail(REPEATED)
    else headers.set(name.toLowerCase(), text)
  }
  return [...headers]
}

/** The `name=value` of each cookie in a request's `cookies` part. */
export function cookiesOf(part: WireValue): string[] {
  return part.entries().flatMap(([name, value]) => {
    if (Array.isArray(value.wire) && value.wire.length === 0 && value.mayBeOmitted) return []
    const text = TOKEN.test(name) ? value.joinedText() : value.at.fail(INVALID_HEADER)
    return text === FAILED ? [] : `${name}=${encodeURIComponent(text)}`
  })
}

function listOf(list: WireValue): string | Failed {
  const texts = list.items().map((item) => {
    const text = item.text()
    return text === FAILED || (text === text.trim() && ITEM.test(text)) ? text : item.refuse()
  })
  if (texts.includes(FAILED)) return FAILED
  return isBlank(texts.join(',')) ? list.refuse() : texts.join(',')
}
