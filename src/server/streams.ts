import type { Readable } from 'node:stream'
import { isBinary } from '../types/opaque/bodies.js'

/** A stream of Node.js or of the web. */
export function isStream(payload: unknown): payload is Readable | ReadableStream {
  return isBinary(payload) && !ArrayBuffer.isView(payload)
}

/** A stream that is not sent would keep its file or socket open. */
export function discard(payload: unknown): void {
  if (!isStream(payload)) return
  if ('pipe' in payload) payload.on('error', () => {}).destroy()
  else payload.cancel().catch(() => {})
}
