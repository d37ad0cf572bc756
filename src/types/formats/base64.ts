// A repeated group of four would overflow the stack on long text, so the length is tested apart.
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/

/** The same test as one pattern, for JSON Schema. */
export const BASE64_PATTERN = '^([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$'

/** Whether the text is padded base64 (RFC 4648, section 4), without spaces or line breaks. */
export function isBase64(text: string): boolean {
  return text.length % 4 === 0 && BASE64.test(text)
}
