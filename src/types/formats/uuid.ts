const UUID = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/i

/** Whether the text is a UUID (RFC 9562) of any version and variant, in any letter case. */
export function isUuid(text: string): boolean {
  return UUID.test(text)
}
