// `fetch` unpacks as much of a compressed body as there is, and does not say if its end is missing.

type Unpack = (
  packed: Uint8Array,
  options: { maxOutputLength: number },
  done: (error: Error | null, unpacked: Uint8Array) => void,
) => void

type Zlib = Partial<Record<'gunzip' | 'inflate' | 'inflateRaw' | 'brotliDecompress' | 'zstdDecompress', Unpack>>

const GZIP = /^(?:x-)?gzip$/
/** The header and the trailer, with nothing between them. */
const GZIP_FRAME_BYTES = 18
const ZLIB_METHOD = 8

/** It is asked for at run time, so that a bundler for the browser finds no import. */
function nodeZlib(): Zlib | undefined {
  return globalThis.process?.getBuiltinModule?.('node:zlib') as Zlib | undefined
}

function unpackerFor(coding: string, packed: Uint8Array, zlib: Zlib): Unpack | undefined {
  if (GZIP.test(coding)) return zlib.gunzip
  // Servers send "deflate" both with the zlib header and without it.
  if (coding === 'deflate') return ((packed[0] ?? 0) & 0x0f) === ZLIB_METHOD ? zlib.inflate : zlib.inflateRaw
  return coding === 'br' ? zlib.brotliDecompress : coding === 'zstd' ? zlib.zstdDecompress : undefined
}

/** Whether gzip ends with the size of what it unpacked to. That shows it whole without unpacking it again. */
function endsWithSize(packed: Uint8Array, size: number): boolean {
  const view = new DataView(packed.buffer, packed.byteOffset, packed.byteLength)
  return packed.length > GZIP_FRAME_BYTES && view.getUint32(packed.length - 4, true) === size % 2 ** 32
}

/** Rejects with zlib's error if a body, which `fetch` has unpacked to `size` bytes, was cut short. */
export async function demandWhole(sent: Uint8Array, contentEncoding: string, size: number): Promise<void> {
  const codings = contentEncoding.split(',').map((coding) => coding.trim().toLowerCase())
  if (sent.length === 0 || (GZIP.test(codings.join()) && endsWithSize(sent, size))) return
  const zlib = nodeZlib()
  // With a coding that it does not know, `fetch` unpacks nothing.
  if (!zlib || !codings.every((coding) => unpackerFor(coding, sent, zlib))) return
  const options = { maxOutputLength: maxPackedBytes(Math.max(size, sent.length)) }
  let packed = sent
  for (const coding of codings.reverse()) {
    const unpack = unpackerFor(coding, packed, zlib) as Unpack
    packed = await new Promise((resolve, reject) =>
      unpack(packed, options, (error, unpacked) => (error ? reject(error) : resolve(unpacked))),
    )
  }
}

/** The most that a body of this size may take when it is packed. Data that does not compress grows a little. */
export function maxPackedBytes(size: number): number {
  return 2 * size + 65_536
}
