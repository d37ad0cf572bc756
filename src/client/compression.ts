// `fetch` unpacks as much of a compressed body as there is, and does not say if its end is missing.

type Unpack = (
  packed: Uint8Array,
  options: { maxOutputLength: number },
  done: (error: Error | null, unpacked: Uint8Array) => void,
) => void

type Format = 'gunzip' | 'inflate' | 'inflateRaw' | 'brotliDecompress' | 'zstdDecompress'

interface Unpacker {
  write(packed: Uint8Array): unknown
  end(): unknown
  resume(): unknown
  destroy(): unknown
  on(event: 'error' | 'close', listener: (error?: Error) => void): Unpacker
}

type Zlib = Partial<Record<Format, Unpack> & Record<Capitalize<Format>, new () => Unpacker>>

const GZIP = /^(?:x-)?gzip$/
/** The header and the trailer, with nothing between them. */
const GZIP_FRAME_BYTES = 18
const ZLIB_METHOD = 8

/** It is asked for at run time, so that a bundler for the browser finds no import. */
function nodeZlib(): Zlib | undefined {
  return globalThis.process?.getBuiltinModule?.('node:zlib') as Zlib | undefined
}

function formatOf(coding: string, packed: Uint8Array): Format | undefined {
  if (GZIP.test(coding)) return 'gunzip'
  // Servers send "deflate" both with the zlib header and without it.
  if (coding === 'deflate') return ((packed[0] ?? 0) & 0x0f) === ZLIB_METHOD ? 'inflate' : 'inflateRaw'
  return coding === 'br' ? 'brotliDecompress' : coding === 'zstd' ? 'zstdDecompress' : undefined
}

function unpackerFor(coding: string, packed: Uint8Array, zlib: Zlib): Unpack | undefined {
  const format = formatOf(coding, packed)
  return format && zlib[format]
}

/** The codings of a body, outermost first. With one that it does not know, `fetch` unpacks nothing, so there are none. */
function codingsOf(contentEncoding: string, packed: Uint8Array, zlib: Zlib): string[] {
  const codings = contentEncoding.split(',').map((coding) => coding.trim().toLowerCase())
  return codings.every((coding) => unpackerFor(coding, packed, zlib)) ? codings.reverse() : []
}

/** Whether gzip ends with the size of what it unpacked to. That shows it whole without unpacking it again. */
function endsWithSize(packed: Uint8Array, size: number): boolean {
  const view = new DataView(packed.buffer, packed.byteOffset, packed.byteLength)
  return packed.length > GZIP_FRAME_BYTES && view.getUint32(packed.length - 4, true) === size % 2 ** 32
}

/** Rejects with zlib's error if a body, which `fetch` has unpacked to `size` bytes, was cut short. */
export async function demandWhole(sent: Uint8Array, contentEncoding: string, size: number): Promise<void> {
  const zlib = nodeZlib()
  if (!zlib || sent.length === 0) return
  const codings = codingsOf(contentEncoding, sent, zlib)
  if (GZIP.test(codings.join()) && endsWithSize(sent, size)) return
  const options = { maxOutputLength: maxPackedBytes(Math.max(size, sent.length)) }
  let packed = sent
  for (const coding of codings) {
    const unpack = unpackerFor(coding, packed, zlib) as Unpack
    packed = await new Promise((resolve, reject) =>
      unpack(packed, options, (error, unpacked) => (error ? reject(error) : resolve(unpacked))),
    )
  }
}

/** The same check for a streamed body. It unpacks the outermost coding as it arrives, and keeps nothing. */
export class EndCheck {
  private unpacker: Unpacker | undefined
  /** Settles once the unpacker has closed. It is set at the first bytes. */
  private outcome: Promise<Error | undefined> | undefined

  constructor(private readonly contentEncoding: string) {}

  add(packed: Uint8Array): void {
    if (packed.length === 0) return
    this.outcome ??= this.start(packed)
    this.unpacker?.write(packed)
  }

  /** Rejects with zlib's error if the body, which has ended, was cut short. */
  async demandWhole(): Promise<void> {
    this.unpacker?.end()
    const error = await this.outcome
    if (error) throw error
  }

  close(): void {
    this.unpacker?.destroy()
  }

  private async start(packed: Uint8Array): Promise<Error | undefined> {
    const zlib = nodeZlib() ?? {}
    const format = formatOf(codingsOf(this.contentEncoding, packed, zlib)[0] ?? '', packed)
    const Class = format && zlib[(format.charAt(0).toUpperCase() + format.slice(1)) as Capitalize<Format>]
    if (!Class) return undefined
    const unpacker = new Class()
    this.unpacker = unpacker
    return new Promise((resolve) => unpacker.on('error', resolve).on('close', resolve).resume())
  }
}

/** The most that a body of this size may take when it is packed. Data that does not compress grows a little. */
export function maxPackedBytes(size: number): number {
  return 2 * size + 65_536
}
