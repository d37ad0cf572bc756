import { fitsIpv6 } from './ip.js'

const ATOM = "[\\w!#$%&'*+/=?^`{|}~-]+"
const QUOTED = '"(?:[ !#-[\\]-~]|\\\\[ -~])*"'
const LABEL = '[a-zA-Z\\d]+(?:-+[a-zA-Z\\d]+)*'
const MAILBOX = new RegExp(`^(?:${ATOM}(?:\\.${ATOM})*|${QUOTED})@(?:${LABEL}(?:\\.${LABEL})*|\\[[\\w:.]+\\])$`)
const LONG_LABEL = /[^.]{64}/
const OCTETS = /^\d{1,3}(?:\.\d{1,3}){3}$/
const IPV6_TAG = /^IPv6:/i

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

/** Mail has its own address grammar: octets may have leading zeros, and `::` stands for at least two groups. */
function isAddress(text: string): boolean {
  return IPV6_TAG.test(text) ? fitsIpv6(text.replace(IPV6_TAG, ''), isOctets, 2) : isOctets(text)
}

function isOctets(text: string): boolean {
  return OCTETS.test(text) && text.split('.').every((octet) => Number(octet) <= 255)
}
