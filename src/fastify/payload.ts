import { Readable } from 'node:stream'

type Payload = Readable & { receivedEncodedLength?: number }

/** A sender chooses the size of its chunks, and each costs more memory than a byte. */
const MAX_CHUNKS = 1024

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
  const bytes: Buffer = payload.read()
  payload.unshift(bytes)
  return bytes
}

/** Reads a payload to its end. Past the limit it stops, and gives no bytes. */
export function collect(
  payload: Payload,
  limit: number,
  done: (error: Error | undefined, bytes?: Buffer) => void,
): void {
  const merged: Buffer[] = []
  let chunks: Buffer[] = []
  let length = 0
  const finish = (error?: Error): void => {
    payload.off('data', onData).off('end', finish).off('error', onError)
    done(error, error || length > limit ? undefined : join(merged.splice(0).concat(chunks.splice(0)), length))
  }
  const onError = (error: Error & { statusCode?: number }): void =>
    finish(Object.assign(error, { statusCode: error.statusCode ?? 400 }))
  const onData = (chunk: Buffer | string): void => {
    const bytes = Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk)
    length += bytes.length
    if (length > limit) finish()
    else if (chunks.push(bytes) === MAX_CHUNKS) {
      merged.push(Buffer.concat(chunks))
      chunks = []
    }
  }
  payload.on('data', onData).on('end', finish).on('error', onError).resume()
}

function join(pieces: readonly Buffer[], length: number): Buffer {
  return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces, length)
}

/** A payload in place of one that was collected. Fastify compares `receivedEncodedLength` with Content-Length. */
export function replay(bytes: Buffer, collected: Payload, length = bytes.length): Payload {
  const payload: Payload = new Readable()
  payload.push(bytes)
  payload.push(null)
  payload.receivedEncodedLength = collected.receivedEncodedLength || length
  return payload
}
