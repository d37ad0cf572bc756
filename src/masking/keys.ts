// Tells keys that are names from keys that are data, since a secret can arrive in a key too.

const MAX_NAME_LENGTH = 64
const NAME = /^[\p{L}_$@#][\p{L}\p{M}\p{N}_$@.[\] -]*$/u
const LONG_NUMBER = /\d{3}/
const MARKUP = /["{}<>\r\n]/

/** Whether a key looks like the name of a field. */
export function isName(key: string): boolean {
  return key.length <= MAX_NAME_LENGTH && NAME.test(key) && !LONG_NUMBER.test(key)
}

/** Whether a key is a piece of JSON, XML or a multipart body that was read as a form. */
export function isMarkup(key: string): boolean {
  return MARKUP.test(key)
}

/** A key, and the parts that it has between brackets, any of which may stand in the path of an error. */
export function withBracketParts(key: string): string[] {
  return [key, ...key.split(/[[\]]/)]
}
