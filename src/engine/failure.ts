import type { Params } from './issue.js'

/** What a matcher returns in place of a value, once it has reported why. */
export const FAILED: unique symbol = Symbol('failed')
export type Failed = typeof FAILED

export const NO_PARAMS: Params = Object.freeze({})

/** A reason to refuse a value: what `failure(code, params)` returns. */
export class Failure {
  /** Keeps any other `{ code, params }` from passing for a failure. */
  declare private readonly brand: never

  constructor(
    readonly code: string,
    readonly params: Params = NO_PARAMS,
  ) {}
}

/** A callback threw, or broke its side of the bargain. */
export class Thrown extends Failure {
  constructor(readonly cause: unknown) {
    super('exception')
  }
}

/** Thrown by helpers that walk a whole value, and reported as `too_deep`. */
export class TooDeep extends Error {}

/** A `maxDepth` in the thousands can outlast the stack, which is then the limit. */
export function isTooDeep(error: unknown): boolean {
  return (
    error instanceof TooDeep || (error instanceof Error && /call stack size|too much recursion/.test(error.message))
  )
}

export function failure(code: string, params?: Params): Failure {
  if (typeof code !== 'string' || code === '') throw new TypeError('An error code must be a non-empty string')
  return new Failure(code, params)
}

/** A failure that many matches share, so nobody may change its params. */
export function builtIn(code: string, params?: Params): Failure {
  return new Failure(code, params && Object.freeze(params))
}

export const REQUIRED = builtIn('required')
export const REPEATED = builtIn('repeated')
export const UNKNOWN_KEY = builtIn('unknown_key')
export const NOT_REVERSIBLE = builtIn('not_reversible')

export function wrongType(expected: string): Failure {
  return builtIn('invalid_type', { expected })
}

/** An absent value is `required`, whatever else would be wrong with it. */
export function unlessAbsent(input: unknown, reason: Failure): Failure {
  return input === undefined ? REQUIRED : reason
}

/** Refuses a promise where none is awaited, and keeps its rejection from ending the process. */
export function unexpectedPromise(promise: PromiseLike<unknown>, advice: string): Thrown {
  Promise.resolve(promise).catch(() => {})
  return new Thrown(new TypeError(`A synchronous callback returned a promise: ${advice}`))
}
