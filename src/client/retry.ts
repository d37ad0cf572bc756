import type { Transport } from './options.js'
import type { Outgoing } from './request.js'
import { ABORTED, isStream, NETWORK_ERROR, TIMEOUT, type Transfer, transfer } from './transfer.js'

const IDEMPOTENT = ['GET', 'HEAD', 'PUT', 'DELETE']
const PASSING_STATUSES = [429, 502, 503, 504]

const FIRST_BACK_OFF_MS = 200
const MAX_BACK_OFF_MS = 5000
const MAX_RETRY_AFTER_MS = 30_000

/** Sends a request until it has a lasting result or no retry is left, and tells how the last attempt ended. */
export async function send(
  outgoing: Outgoing,
  transport: Transport,
  signal: AbortSignal | undefined,
): Promise<Transfer> {
  // A stream has been used up by the first attempt.
  const retries = IDEMPOTENT.includes(outgoing.method) && !isStream(outgoing.body) ? transport.retries : 0
  for (let retry = 0; ; retry++) {
    const result = await transfer(outgoing, transport, signal)
    if (retry === retries || !mayPass(result)) return result
    const asked = retryAfterMs(result.head?.headers.get('retry-after'))
    // Coming back early would defy the server, and waiting would hang the caller.
    if (asked > MAX_RETRY_AFTER_MS) return result
    await pause(Math.max(asked, backOffMs(retry)), signal)
  }
}

function mayPass({ failure, head }: Transfer): boolean {
  if (failure === TIMEOUT || failure === NETWORK_ERROR) return true
  return failure !== ABORTED && head !== undefined && PASSING_STATUSES.includes(head.status)
}

/** Doubles each time. Half of it is left to chance, so that clients that failed together do not return together. */
function backOffMs(retry: number): number {
  return (Math.min(FIRST_BACK_OFF_MS * 2 ** retry, MAX_BACK_OFF_MS) * (1 + Math.random())) / 2
}

/** The header holds seconds or a date. Anything else asks for nothing. */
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
