// Spelled out digit by digit: V8 runs a counted repeat such as `{8}` as a loop, which is much slower.
const UUID = new RegExp(`^${'xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx'.replaceAll('x', '[\\da-fA-F]')}$`)

/** Whether the text is a UUID (RFC 9562) of any version and variant, in any letter case. */
export function isUuid(text: string): boolean {
  return UUID.test(text)
}
