import { finished, type Readable } from 'node:stream'
import { isBinary } from '../types/opaque/bodies.js'

/** For how long a refused body is still drained. A browser reads no answer until it has sent all. */
const LINGER_MS = 10_000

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

/** Drains the rest of a body, since closing a connection with unread bytes resets it, and the sender would lose the answer. */
export function linger(payload: Readable): void {
  const timer = setTimeout(() => payload.destroy(), LINGER_MS).unref()
  finished(payload.resume(), () => clearTimeout(timer))
}
