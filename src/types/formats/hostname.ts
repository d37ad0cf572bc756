import { followsIdna } from './idna.js'

const LABEL = /^(?!-)[a-z\d-]{1,63}(?<!-)$/i
const ENCODED_LABEL = /(?:^|\.)xn--/i
const MAX_LENGTH = 253

/** Whether the text is a host name (RFC 1123) without a final dot, whose `xn--` labels follow IDNA2008. */
export function isHostname(text: string): boolean {
  if (text.length > MAX_LENGTH || !text.split('.').every((label) => LABEL.test(label))) return false
  return !ENCODED_LABEL.test(text) || followsIdna(text.toLowerCase().split('.'))
}
