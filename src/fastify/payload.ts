import { Readable } from 'node:stream'

type Payload = Readable & { receivedEncodedLength?: number }

const NO_BYTES = Buffer.alloc(0)

/** The whole body, if it has arrived already. It is left in the stream. */
export function peek(payload: Payload, length: number): Buffer | undefined {
  if (
    length === 0 ||
    payload.readableLength !== length ||
    payload.readableFlowing !== null ||
    payload.readableEncoding
  ) {
    return undefined
  }
  const bytes: Buffer = payload.read(length)
  payload.unshift(bytes)
  return bytes
}

/** Reads a payload to its end. Past the limit it stops, and gives no bytes. `announced` is its likely length, or NaN. */
export function collect(
  payload: Payload,
  limit: number,
  announced: number,
  done: (error: Error | undefined, bytes?: Buffer) => void,
): void {
  let store: Buffer = NO_BYTES
  let length = 0
  const finish = (error?: Error): void => {
    payload.off('data', onData).off('end', finish).off('error', onError)
    const bytes = length < store.length ? store.subarray(0, length) : store
    store = NO_BYTES
    done(error, error || length > limit ? undefined : bytes)
  }
  const onError = (error: Error & { statusCode?: number }): void =>
    finish(Object.assign(error, { statusCode: error.statusCode ?? 400 }))
  // Each chunk is copied as it comes, so that it can be freed, and the body is never held twice.
  const onData = (chunk: Buffer | string): void => {
    const bytes = Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk)
    const start = length
    length += bytes.length
    if (length > limit) return finish()
    if (start === 0) store = bytes
    else {
      if (length > store.length) store = enlarged(store, start, Math.min(roomFor(length, announced), limit))
      bytes.copy(store, start)
    }
  }
  payload.on('data', onData).on('end', finish).on('error', onError).resume()
}

/** A sender gets room for all that it has announced only once it has sent a part of that. */
function roomFor(length: number, announced: number): number {
  return announced >= length && announced <= 16 * length ? announced : 2 * length
}

function enlarged(store: Buffer, used: number, size: number): Buffer {
  const larger = Buffer.allocUnsafe(size)
  store.copy(larger, 0, 0, used)
  return larger
}

/** A payload in place of one that was collected. Fastify compares `receivedEncodedLength` with Content-Length. */
export function replay(bytes: Buffer, collected: Payload, length = bytes.length): Payload {
  const payload: Payload = new Readable()
  payload.push(bytes)
  payload.push(null)
  payload.receivedEncodedLength = collected.receivedEncodedLength || length
  return payload
}
