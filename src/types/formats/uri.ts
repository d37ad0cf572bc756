import { isIpv6 } from './ip.js'

// Only single characters repeat here: a repeated group, such as `%XX` or a segment, overflows the stack on long text.
// So `%` passes as a plain character, and BAD_ESCAPE looks at what follows it.
const PLAIN = "-\\w.~!$&'()*+,;=%"
const AUTHORITY = `(?:[${PLAIN}:]*@)?(\\[[^\\]]*\\]|[${PLAIN}]*)(?::(\\d*))?(?=[/?#]|$)`
const REST = `[${PLAIN}:@/?]*`
const URI = new RegExp(`^[a-z][a-z\\d+.-]*:(?://${AUTHORITY}|(?!//))${REST}(?:#${REST})?$`, 'i')
const BAD_ESCAPE = /%(?![\da-f]{2})/i
const FUTURE_IP = /^\[v[\da-f]+\.[-\w.~!$&'()*+,;=:]+\]$/i
const HTTP = /^https?:/i
const MAX_PORT = 65_535

/** Whether the text is a URI (RFC 3986). It needs a scheme, so a relative reference is not one. */
export function isUri(text: string): boolean {
  return parseUri(text) !== undefined
}

/** Whether the text is an http or https URI with a host, and no port above 65535. */
export function isUrl(text: string): boolean {
  const uri = HTTP.test(text) ? parseUri(text) : undefined
  return uri !== undefined && uri.host !== '' && Number(uri.port) <= MAX_PORT
}

function parseUri(text: string): { host: string; port: string } | undefined {
  const parts = URI.exec(text)
  if (!parts || BAD_ESCAPE.test(text)) return undefined
  const [, host = '', port = ''] = parts
  return !host.startsWith('[') || isIpv6(host.slice(1, -1)) || FUTURE_IP.test(host) ? { host, port } : undefined
}
