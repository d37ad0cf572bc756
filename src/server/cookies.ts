import { parseCookie } from 'cookie'

/** A cookie's text, or nothing if it is not escaped UTF-8. The header holds one byte in each character. */
function decode(sent: string): string | undefined {
  const bare = sent.length > 1 && sent.startsWith('"') && sent.endsWith('"') ? sent.slice(1, -1) : sent
  try {
    return decodeURIComponent(bare.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`))
  } catch {
    return undefined
  }
}

/** A request's cookies: as the app's plugin has read them or, if it has none, from the header. */
export function cookiesOf(request: object, header: unknown): object {
  const { cookies } = request as { cookies?: object | null }
  return cookies ?? (typeof header === 'string' ? parseCookie(header, { decode }) : {})
}
