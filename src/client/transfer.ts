import { builtIn, type Failure, Thrown } from '../engine/failure.js'
import { demandWhole, EndCheck, maxPackedBytes } from './compression.js'
import { BodyRecorder, withDispatcher } from './dispatcher.js'
import type { Transport } from './options.js'
import type { HttpRequest } from './request.js'

export const TIMEOUT = builtIn('timeout')
export const NETWORK_ERROR = builtIn('network_error')
export const ABORTED = builtIn('aborted')

export interface ResponseHead {
  readonly status: number
  readonly headers: Headers
}

/** A body that has yet to be read. */
export interface OpenBody {
  /** The next bytes, or nothing at the end. It rejects if the body was cut short. */
  read(): Promise<Uint8Array | undefined>
  /** Closes the socket, unless the body has ended. */
  close(): void
}

/** How one attempt ended: with a whole answer, with the head of a stream, or with a failure and perhaps the start of one. */
export type TransferResult =
  | { readonly failure?: undefined; readonly head: ResponseHead; readonly bytes: Uint8Array; readonly open?: undefined }
  | { readonly failure?: undefined; readonly head: ResponseHead; readonly open: OpenBody }
  | { readonly failure: Failure; readonly head?: ResponseHead | undefined; readonly cause?: string | undefined }

export function isStream(body: HttpRequest['body']): boolean {
  return typeof body === 'object' && !ArrayBuffer.isView(body) && !(body instanceof Blob)
}

/** Sends a request once and reads its answer. It never rejects, and ends on time even if `fetch` ignores its signal. */
export async function transfer(
  request: () => HttpRequest | Promise<HttpRequest | Thrown>,
  { fetch, timeoutMs, maxBytes }: Transport,
  signal: AbortSignal | undefined,
  isStreamed: (head: ResponseHead) => boolean,
): Promise<TransferResult> {
  if (signal?.aborted) return { failure: ABORTED }
  const controller = new AbortController()
  let head: ResponseHead | undefined
  let result: TransferResult | undefined

  const fetchWhole = async (): Promise<TransferResult> => {
    const given = request()
    // Without a wait, `fetch` is called in the same turn.
    const ready = given instanceof Promise ? await given : given
    if (ready instanceof Thrown) return { failure: ready }
    controller.signal.throwIfAborted()
    const { url, method, headers, body } = ready
    const init = { method, headers: { ...headers }, redirect: 'manual', signal: controller.signal }
    const sent = body === undefined ? {} : isStream(body) ? { body, duplex: 'half' } : { body }
    const recorder = new BodyRecorder()
    const response = await fetch(url, withDispatcher({ ...init, ...sent } as RequestInit, recorder))
    head = { status: response.status, headers: response.headers }
    const coding = response.headers.get('content-encoding')
    if (response.body && isStreamed(head)) return { head, open: openBody(response.body, coding, recorder, controller) }
    if (coding) recorder.maxBytes = maxPackedBytes(maxBytes)
    else recorder.stop()
    const bytes = await readBody(response, maxBytes, controller.signal)
    if (!bytes || recorder.size > recorder.maxBytes) {
      return { head, failure: builtIn('response_too_large', { max: maxBytes }) }
    }
    if (coding) await demandWhole(concat(recorder.chunks, recorder.size), coding, bytes.length)
    return { head, bytes }
  }

  let interrupt: (failure: Failure) => void
  const interrupted = new Promise<TransferResult>((resolve) => {
    interrupt = (failure) => resolve({ failure, head })
  })
  const onAbort = (): void => interrupt(ABORTED)
  const timer = setTimeout(() => interrupt(TIMEOUT), timeoutMs)
  signal?.addEventListener('abort', onAbort)
  try {
    result = await Promise.race([interrupted, fetchWhole()])
    return result
  } catch (error) {
    return { failure: NETWORK_ERROR, head, cause: errorCodeOf(error) }
  } finally {
    clearTimeout(timer)
    signal?.removeEventListener('abort', onAbort)
    // Closes the socket if anything is still under way on it; a finished one stays in the pool.
    if (!(result && 'open' in result)) controller.abort()
  }
}

function openBody(
  body: ReadableStream<Uint8Array>,
  coding: string | null,
  recorder: BodyRecorder,
  controller: AbortController,
): OpenBody {
  const reader = body.getReader()
  const check = coding ? new EndCheck(coding) : undefined
  recorder.stop((chunk) => check?.add(chunk))
  return {
    async read() {
      const { done, value } = await reader.read()
      if (done) await check?.demandWhole()
      return value
    },
    close() {
      controller.abort()
      reader.cancel().catch(() => {})
      check?.close()
    },
  }
}

/** The unpacked body, or nothing once it is known to be over the limit. */
async function readBody(response: Response, maxBytes: number, signal: AbortSignal): Promise<Uint8Array | undefined> {
  const reader = response.body?.getReader()
  if (!reader) return new Uint8Array()
  const cancel = (): void => void reader.cancel().catch(() => {})
  if (signal.aborted) cancel()
  else signal.addEventListener('abort', cancel)
  const { headers } = response
  if (!headers.has('content-encoding') && Number(headers.get('content-length')) > maxBytes) return undefined
  const chunks: Uint8Array[] = []
  let size = 0
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    size += read.value.byteLength
    if (size > maxBytes) return undefined
    chunks.push(read.value)
  }
  return concat(chunks, size)
}

function concat(chunks: readonly Uint8Array[], size: number): Uint8Array {
  const bytes = new Uint8Array(size)
  let offset = 0
  for (const chunk of chunks) {
    bytes.set(chunk, offset)
    offset += chunk.byteLength
  }
  return bytes
}

/** A code such as `ECONNREFUSED`. The error itself is dropped: its message can quote the URL or a header. */
export function errorCodeOf(error: unknown): string | undefined {
  const { code, cause } = Object(error)
  return [Object(cause).code, code].find((each) => typeof each === 'string' && /^[A-Z][A-Z\d_]{1,63}$/.test(each))
}
