const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/
const GROUPS = /^[\da-f]{1,4}(?::[\da-f]{1,4})*$/i
const MAX_IPV6_LENGTH = 45

/** Whether the text is four decimal octets. Leading zeros are refused, since some systems read them as octal. */
export function isIpv4(text: string): boolean {
  return IPV4.test(text)
}

/** Whether the text is an IPv6 address (RFC 4291), without brackets, zone or prefix length. */
export function isIpv6(text: string): boolean {
  return fitsIpv6(text, isIpv4, 1)
}

/** The IPv6 grammar. RFCs differ on the IPv4 address at its end, and on the fewest groups that `::` may stand for. */
export function fitsIpv6(text: string, isTail: (text: string) => boolean, minElided: number): boolean {
  if (text.length > MAX_IPV6_LENGTH) return false
  const tailStart = text.lastIndexOf(':') + 1
  const halves = (isTail(text.slice(tailStart)) ? `${text.slice(0, tailStart)}0:0` : text).split('::')
  let groups = 0
  for (const half of halves) {
    if (half === '') continue
    if (!GROUPS.test(half)) return false
    groups += half.split(':').length
  }
  return halves.length === 1 ? groups === 8 : halves.length === 2 && groups + minElided <= 8
}
