import { english } from './english.js'
import type { Params, Texts } from './issue.js'

/** What a matcher returns in place of a value, once it has reported why. */
export const FAILED: unique symbol = Symbol('failed')
export type Failed = typeof FAILED

export const NO_PARAMS: Params = Object.freeze({})

/** What decides a failure's message, beyond its code and params. */
export interface Wording {
  /** A rule's own text for every language, or its texts by normalised language tag. */
  readonly text?: string | Texts | undefined
  /** The built-in code of a rule that was given a text or a code. */
  readonly ruleCode?: string
  /** A code under which the type's own texts are looked up first. */
  readonly alias?: string
  /** The key of the built-in text, where the code and the params do not lead to it. */
  readonly key?: string
}

/** A reason to refuse a value: what `failure(code, params)` returns. */
export class Failure {
  /** Keeps any other `{ code, params }` from passing for a failure. */
  declare private readonly brand: never
  /** @internal */
  declare readonly wording?: Wording
  /** @internal Takes this failure's place in `params` mode. */
  declare readonly inParams?: Failure

  constructor(
    readonly code: string,
    readonly params: Params = NO_PARAMS,
  ) {}
}

/** A callback threw, or returned something that it must not. */
export class Thrown extends Failure {
  constructor(
    readonly cause: unknown,
    code = 'exception',
    params?: Params,
  ) {
    super(code, params)
  }
}

/** Thrown by helpers that walk a whole value, and reported as `too_deep`. */
export class TooDeep extends Error {
  /** `max` is the limit that was passed, if that is not `maxDepth`. */
  constructor(readonly max?: number) {
    super()
  }
}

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

type TextKey = keyof typeof english

/** A code that has a built-in text, so that one without does not compile. */
export type BuiltInCode = TextKey | { [Key in TextKey]: Key extends `${infer Code}_other` ? Code : never }[TextKey]

/** A failure that many matches share, so nobody may change its params. */
export function shared(code: string, params?: Params): Failure {
  return new Failure(code, params && Object.freeze(params))
}

/** `shared`, for a code of the library's own. */
export const builtIn: (code: BuiltInCode, params?: Params) => Failure = shared

export const REQUIRED = builtIn('required')
export const REPEATED = builtIn('repeated')
export const UNKNOWN_KEY = builtIn('unknown_key')
export const NOT_REVERSIBLE = builtIn('not_reversible')

/** A built-in failure whose message is not the usual one of its code. */
export function worded(code: string, params: Params, wording: Wording): Failure {
  return Object.assign(shared(code, params), { wording })
}

export function wrongType(expected: string): Failure {
  const reason = builtIn('invalid_type', { expected })
  // Some types are quoted in JSON, but nobody types the quotes into a form.
  const key = `invalid_type_${expected}_params`
  return key in english ? Object.assign(reason, { inParams: worded(reason.code, reason.params, { key }) }) : reason
}

/** The one error of a sum of literals. It reads as an enum's, unless the sum has its own text for `no_matches`. */
export function noLiteralMatches(values: readonly unknown[]): Failure {
  return worded('not_allowed', { values: Object.freeze(values) }, { alias: 'no_matches' })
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
