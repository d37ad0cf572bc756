import { isIpv6 } from './ip.js'

// Only single characters repeat here: a repeated group, such as `%XX` or a segment, overflows the stack on long text.
// So `%` passes as a plain character, and BAD_ESCAPE looks at what follows it.
const PLAIN = "-\\w.~!$&'()*+,;=%"
const AUTHORITY = `(?:[${PLAIN}:]*@)?(\\[[^\\]]*\\]|[${PLAIN}]*)(?::(\\d*))?(?=[/?#]|$)`
const BAD_ESCAPE = /%(?![\da-f]{2})/i
const FUTURE_IP = /^\[v[\da-f]+\.[-\w.~!$&'()*+,;=:]+\]$/i
const LONE_SURROGATE = /\p{Cs}/u

/** The grammar of a URI, in which the path, the query and the fragment may also hold the characters in `more`. */
function grammar(more: string): RegExp {
  const rest = `[${PLAIN}:@/?${more}]*`
  return new RegExp(`^[a-z][a-z\\d+.-]*:(?://${AUTHORITY}|(?!//))${rest}(?:#${rest})?$`, 'i')
}

const URI = grammar('')
// Browsers leave these unescaped, so people paste them.
const ADDRESS = grammar('[\\]|\\xa0-\\uffff')
const NEEDS_HOST = /^(?:https?|wss?|ftp):/i
const ONLY_SCHEME = /^[^:]*:\/*$/
/** A host that `URL` is sure to take, unless it has an `xn--` label. One that ends in a number is read as an address. */
const PLAIN_HOST = /^[a-z\d.-]*\.[a-z]+$/
const MAX_PORT = 65_535

/** Whether the text is a URI (RFC 3986). It needs a scheme, so a relative reference is not one. */
export function isUri(text: string): boolean {
  const parts = URI.exec(text)
  if (!parts || BAD_ESCAPE.test(text)) return false
  const [, host = ''] = parts
  return !host.startsWith('[') || isIpv6(host.slice(1, -1)) || FUTURE_IP.test(host)
}

/** Whether the text is an address, of any scheme, that `URL` takes without having to repair it. */
export function isUrl(text: string): boolean {
  const parts = ADDRESS.exec(text)
  if (!parts || BAD_ESCAPE.test(text) || LONE_SURROGATE.test(text)) return false
  const [, host = '', port = ''] = parts
  if (!NEEDS_HOST.test(text)) return !ONLY_SCHEME.test(text) && parseUrl(text) !== undefined
  if (host === '' || Number(port) > MAX_PORT || (host.startsWith('[') && !isIpv6(host.slice(1, -1)))) return false
  return (PLAIN_HOST.test(host) && !host.includes('xn--')) || parseUrl(`http://${host}`) !== undefined
}

/** Like `URL.parse`, which older browsers lack. */
export function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text)
  } catch {
    return undefined
  }
}
