import { isHostname } from './hostname.js'
import { fitsIpv6 } from './ip.js'
import { parseUrl } from './uri.js'

const ATOM = "[\\w!#$%&'*+/=?^`{|}~-]+"
const QUOTED = '"(?:[ !#-[\\]-~]|\\\\[ -~])*"'
const LABEL = '[a-zA-Z\\d]+(?:-+[a-zA-Z\\d]+)*'
const MAILBOX = new RegExp(`^(?:${ATOM}(?:\\.${ATOM})*|${QUOTED})@(?:${LABEL}(?:\\.${LABEL})*|\\[[\\w:.]+\\])$`)
const LONG_LABEL = /[^.]{64}/
const OCTETS = /^\d{1,3}(?:\.\d{1,3}){3}$/
const IPV6_TAG = /^IPv6:/i
const BEYOND_ASCII = /\P{ASCII}/gu
// Controls, spaces and what is not drawn, apart from the two joiners that some scripts need.
const INVISIBLE = /(?![ \p{Join_C}])[\p{C}\p{Z}\p{DI}]/u
const UNICODE_DOMAIN = /^[-.a-zA-Z\d\P{ASCII}]+$/u

// RFC 5321, 4.5.3.1: a path has at most 256 characters, two of which are its angle brackets.
const MAX_LENGTH = 254
const MAX_LOCAL_LENGTH = 64

/** Whether the text is a Mailbox (RFC 5321): a plain or quoted local part, then a domain or an address literal. */
export function isEmail(text: string): boolean {
  if (text.length > MAX_LENGTH || !MAILBOX.test(text)) return false
  const isLiteral = text[text.length - 1] === ']'
  // Most addresses are too short for any part to be over its limit.
  if (text.length <= MAX_LOCAL_LENGTH && !isLiteral) return true
  const at = text.lastIndexOf('@')
  const domain = text.slice(at + 1)
  return at <= MAX_LOCAL_LENGTH && (isLiteral ? isAddress(domain.slice(1, -1)) : !LONG_LABEL.test(domain))
}

/** `isEmail`, also with characters beyond ASCII on either side of the `@` (RFC 6531). */
export function isUnicodeEmail(text: string): boolean {
  if (isEmail(text)) return true
  if (text.length > MAX_LENGTH || INVISIBLE.test(text)) return false
  const at = text.lastIndexOf('@') + 1
  // The limits are in bytes, so each character counts as that many letters.
  const local = text.slice(0, at).replace(BEYOND_ASCII, (char) => 'a'.repeat(new TextEncoder().encode(char).length))
  const domain = text.slice(at)
  if (domain.search(BEYOND_ASCII) < 0) return isEmail(local + domain)
  const encoded = UNICODE_DOMAIN.test(domain) && parseUrl(`http://${domain}`)?.hostname
  return encoded ? isHostname(encoded) && isEmail(local + encoded) : false
}

/** Mail has its own address grammar: octets may have leading zeros, and `::` stands for at least two groups. */
function isAddress(text: string): boolean {
  return IPV6_TAG.test(text) ? fitsIpv6(text.replace(IPV6_TAG, ''), isOctets, 2) : isOctets(text)
}

function isOctets(text: string): boolean {
  return OCTETS.test(text) && text.split('.').every((octet) => Number(octet) <= 255)
}
