// The escapes of JSON strings.

function table(entries: Iterable<readonly [character: string, value: number]>): Int8Array {
  const values = new Int8Array(256).fill(-1)
  for (const [character, value] of entries) values[character.charCodeAt(0)] = value
  return values
}

const HEX_DIGITS = table([...'0123456789abcdefABCDEF'].map((digit) => [digit, Number.parseInt(digit, 16)]))
const LETTERS = table([...'"\\/bfnrt'].map((letter) => [letter, JSON.parse(`"\\${letter}"`).charCodeAt(0)]))

/** The UTF-16 unit for which the escape at this offset stands, or a negative number if it is none. */
export function unitOfEscape(bytes: Buffer, at: number): number {
  if (at + 1 >= bytes.length) return -1
  const letter = bytes[at + 1] as number
  if (letter !== 0x75 || at + 5 >= bytes.length) return LETTERS[letter] as number
  return (hexAt(bytes, at + 2) << 12) | (hexAt(bytes, at + 3) << 8) | (hexAt(bytes, at + 4) << 4) | hexAt(bytes, at + 5)
}

function hexAt(bytes: Buffer, at: number): number {
  return HEX_DIGITS[bytes[at] as number] as number
}
