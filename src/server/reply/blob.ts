// A `Blob` or a `File` that is sent for a `t.raw`. No host can send one, so it goes as a stream.
import { Readable } from 'node:stream'
import { parseMediaType } from '../../http/media-type.js'
import { type Declared, takesMediaType } from './declared.js'
import type { Outgoing } from './payload.js'

/** By its tag, since that of a library such as fetch-blob is no instance of the global one. */
export function isBlob(value: unknown): value is Blob {
  if (typeof (value as Partial<Blob> | null | undefined)?.stream !== 'function') return false
  return ['[object Blob]', '[object File]'].includes(Object.prototype.toString.call(value))
}

/** A file on disk is opened only when the stream is read, so one that is never sent holds nothing. */
async function* chunksOf(blob: Blob): AsyncGenerator<Uint8Array> {
  yield* blob.stream()
}

/** Fails if the blob's file has gone or changed, while the request can still get an error. */
export async function demandReadable(blob: Blob): Promise<void> {
  await blob.slice(0, 1).arrayBuffer()
}

/** The blob's own type counts if the sender has set none and it is declared. Otherwise it is like any other bytes. */
export function withBlobStreamed(outgoing: Outgoing, declared: Declared): Outgoing {
  const blob = outgoing.payload as Blob
  const { essence } = parseMediaType(blob.type)
  const ownType = essence !== '' && takesMediaType(declared, essence) ? blob.type : undefined
  const payload = Readable.from(chunksOf(blob), { objectMode: false })
  return { ...outgoing, payload, contentType: outgoing.contentType ?? ownType, isValue: false }
}
