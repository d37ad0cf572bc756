import type { Transport } from './options.js'
import type { PreparedRequest } from './request.js'
import {
  ABORTED,
  isStream,
  NETWORK_ERROR,
  type ResponseHead,
  TIMEOUT,
  type TransferResult,
  transfer,
} from './transfer.js'

const IDEMPOTENT = ['GET', 'HEAD', 'PUT', 'DELETE']
const TRANSIENT_STATUSES = [429, 502, 503, 504]

const FIRST_BACK_OFF_MS = 200
const MAX_BACK_OFF_MS = 5000
const MAX_RETRY_AFTER_MS = 30_000

/** Sends a request until its result is not transient or no retry is left, and tells how the last attempt ended. */
export async function send(
  { method, body }: PreparedRequest,
  request: Parameters<typeof transfer>[0],
  transport: Transport,
  signal: AbortSignal | undefined,
  isStreamed: (head: ResponseHead) => boolean,
): Promise<TransferResult> {
  // A stream has been used up by the first attempt.
  const retries = IDEMPOTENT.includes(method) && !isStream(body) ? transport.retries : 0
  for (let retry = 0; ; retry++) {
    const result = await transfer(request, transport, signal, isStreamed)
    if (retry === retries || !isTransient(result)) return result
    const asked = retryAfterMs(result.head?.headers.get('retry-after'))
    // Retrying sooner would ignore the server's wish, and waiting so long would hang the caller.
    if (asked > MAX_RETRY_AFTER_MS) return result
    if (!result.failure) result.open?.close()
    await pause(Math.max(asked, backOffMs(retry)), signal)
  }
}

function isTransient({ failure, head }: TransferResult): boolean {
  if (failure === TIMEOUT || failure === NETWORK_ERROR) return true
  return failure !== ABORTED && head !== undefined && TRANSIENT_STATUSES.includes(head.status)
}

/** Doubles each time. Half of it is random, so that clients that failed together do not retry together. */
function backOffMs(retry: number): number {
  return (Math.min(FIRST_BACK_OFF_MS * 2 ** retry, MAX_BACK_OFF_MS) * (1 + Math.random())) / 2
}

/** The wait that a Retry-After header asks for, in seconds or as a date. Anything else counts as 0. */
function retryAfterMs(header: string | null | undefined): number {
  if (!header) return 0
  if (/^\d+(?:\.\d+)?$/.test(header)) return Number(header) * 1000
  // HTTP dates start with a weekday and are in GMT, which the oldest form does not say.
  return (/^[A-Z]/.test(header) && Date.parse(header.replace(/(?<=\d{4})$/, ' GMT')) - Date.now()) || 0
}

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer)
      signal?.removeEventListener('abort', end)
      resolve()
    }
    const timer = setTimeout(end, signal?.aborted ? 0 : ms)
    signal?.addEventListener('abort', end)
  })
}
