import * as zlib from 'node:zlib'

type Decompress = (bytes: Uint8Array, options: { maxOutputLength: number }) => Buffer

/** The most bytes of JSON that are held back or decompressed in order to be checked. More are a broken reply. */
export const MAX_CHECKED_BYTES = 16 * 1024 * 1024

const DECOMPRESSORS = new Map<string, Decompress | undefined>([
  ['gzip', zlib.gunzipSync],
  ['deflate', zlib.inflateSync],
  ['br', zlib.brotliDecompressSync],
  // From Node.js 22.15 on.
  ['zstd', Reflect.get(zlib, 'zstdDecompressSync')],
])

/** A reply's bytes without their `Content-Encoding`. What cannot be decompressed stays as it is, and so is no JSON. */
export function unpack(bytes: Uint8Array, encoding: unknown, maxOutputLength = MAX_CHECKED_BYTES): Uint8Array {
  try {
    return DECOMPRESSORS.get(String(encoding).toLowerCase())?.(bytes, { maxOutputLength }) ?? bytes
  } catch {
    return bytes
  }
}
