import { demand, demandCount, demandFunction, demandKeys } from '../engine/definition.js'
import type { Env } from '../engine/run.js'
import { isPlainObject } from '../engine/values.js'
import type { Auth } from './auth.js'
import { isHeaderName, isHeaderValue } from './headers.js'

/** How a client makes its calls. */
export interface ClientOptions {
  /** The time for each attempt, body included. 30 seconds by default. At most 2,147,483,647. */
  readonly timeoutMs?: number | undefined
  /**
   * How often a GET, HEAD, PUT or DELETE is repeated after a transient fault. None by default, 10 at most. That holds
   * for a declared status too. Each pause is between half of its back-off and all of it, and the result is the last
   * attempt's. A stream is repeated only until its headers have come.
   */
  readonly retries?: number | undefined
  /** The size of the largest answer, once unpacked. 10 MiB by default. */
  readonly maxBytes?: number | undefined
  /**
   * Headers for every request.
   *
   * They replace the default `Accept` and JSON `Content-Type`, and give way to the `Content-Type` of a form or a raw
   * body, the request's `headers` and `auth`. One whose name contains `auth`, `cookie`, `token`, `key`, `secret`,
   * `password` or `signature` is masked in samples as a credential.
   */
  readonly headers?: Readonly<Record<string, string>> | undefined
  /**
   * Is asked for the credentials before each attempt, in place of the definition's `auth`. For tokens that expire. Its
   * time counts towards `timeoutMs`.
   */
  readonly auth?: (() => Auth | undefined | PromiseLike<Auth | undefined>) | undefined
  /**
   * Stands in for the platform's `fetch`.
   *
   * On Node.js, `init` has a `dispatcher`, which lifts the limit of 300 s on silence, checks the end of gzip, deflate
   * and brotli, and hands the request on to the global dispatcher. It is not enumerable, so a copy needs
   * `{ ...init, dispatcher: init.dispatcher }`. With an undici `Agent` of your own, set `headersTimeout: 0` and
   * `bodyTimeout: 0` for long calls, and send `accept-encoding: identity` where a cut must not go unseen.
   */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
}

/** The second argument of a call. */
export interface CallOptions {
  /** Ends the call, which then fails with `aborted`. */
  readonly signal?: AbortSignal | undefined
  /** What the callbacks of the request's and the reply's types get as `env`. */
  readonly env?: Env | undefined
}

export type Transport = { readonly [Key in Exclude<keyof ClientOptions, 'auth'>]-?: NonNullable<ClientOptions[Key]> }

const MAX_RETRIES = 10
/** A timer that is set for longer fires at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1

export function transportOf(options: ClientOptions, name: string): Transport {
  demandKeys(options, ['timeoutMs', 'retries', 'maxBytes', 'headers', 'auth', 'fetch'], `the options of ${name}`)
  if (options.auth !== undefined) demandFunction(options.auth, `In the options of ${name}, auth`)
  // The global is looked up for each call, so that tracers and mocks that replace it later are used.
  const { fetch = (url, init) => globalThis.fetch(url, init) } = options
  const { timeoutMs = 30_000, retries = 0, maxBytes = 10 * 1024 * 1024, headers = {} } = options
  demandCount(timeoutMs, 'timeoutMs', 1, MAX_TIMEOUT_MS)
  demandCount(retries, 'retries', 0, MAX_RETRIES)
  demandCount(maxBytes, 'maxBytes')
  demandFunction(fetch, 'fetch')
  demand(isPlainObject(headers), 'headers must be a plain object of names and values')
  for (const [key, value] of Object.entries(headers)) {
    demand(isHeaderName(key), `In the options of ${name}, "${key}" is not a header that can be set`)
    demand(isHeaderValue(value), `In the options of ${name}, the value of "${key}" cannot be sent in a header`)
  }
  return { timeoutMs, retries, maxBytes, headers: { ...headers }, fetch }
}

export function demandCallOptions(options: CallOptions, name: string): void {
  demandKeys(options, ['signal', 'env'], `the options of ${name}`)
  const { signal } = options
  demand(signal === undefined || typeof signal?.addEventListener === 'function', 'signal must be an AbortSignal')
}
