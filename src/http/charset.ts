import { builtIn, type Failure } from '../engine/failure.js'

export const INVALID_ENCODING = builtIn('invalid_encoding')

/** What bytes 0x80 to 0x9f mean in Windows-1252. Some versions of Node.js decode them as Latin-1 controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

/** The charset that the first bytes give away: a byte-order mark, or the zeros of ASCII in a wider encoding. */
export function sniffCharset([first, second, third, fourth]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8'
  if (first === 0 && second === 0) return 'utf-32be'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return 'utf-16be'
  if (!((first === 0xff && second === 0xfe) || second === 0)) return undefined
  return third === 0 && fourth === 0 ? 'utf-32le' : 'utf-16le'
}

export function isUtf8Label(charset: string | undefined): boolean {
  return charset === undefined || charset === 'utf-8' || charset === 'utf8'
}

/** Text from bytes, without its byte-order mark. Nothing is guessed: bytes that do not fit are a failure, never `�`. */
export function decodeText(bytes: Uint8Array, charset: string | undefined): string | Failure {
  return decodeAs(bytes, sniffCharset(bytes) ?? charset ?? 'utf-8')
}

/** `decodeText`, for bytes whose charset is certain. */
export function decodeAs(bytes: Uint8Array, charset: string): string | Failure {
  try {
    const decoder = new TextDecoder(charset, { fatal: true })
    const text = decoder.decode(bytes)
    if (decoder.encoding !== 'windows-1252') return text
    // `TextDecoder` takes ASCII for Windows-1252, which would garble UTF-8 under that label.
    if (/^(us-)?ascii$/i.test(charset) && /\P{ASCII}/u.test(text)) return INVALID_ENCODING
    return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80))
  } catch {
    return INVALID_ENCODING
  }
}
