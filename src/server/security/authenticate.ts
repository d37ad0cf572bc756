// The option `authenticate`, and what the result of one of its callbacks means.
import { demand } from '../../engine/definition.js'
import { Failure, failure, Thrown } from '../../engine/failure.js'
import { isThenable } from '../../engine/kind.js'
import type { FailedMatch } from '../../engine/match.js'
import { type Eventual, guarded, waitFor } from '../../engine/pending.js'
import { isMatch } from '../../engine/result.js'
import type { Env, Tools } from '../../engine/run.js'
import { isPlainObject } from '../../engine/values.js'
import type { BasicCredential, Principals, SecuritySchemes } from '../../http/security.js'
import { isResponse } from '../../types/opaque/bodies.js'

/** The second argument of an `authenticate` callback. */
export interface AuthenticateTools<Request> {
  readonly request: Request
  /** What the operation asks of this scheme. The callback must check them. */
  readonly scopes: readonly string[]
  readonly env: Readonly<Env>
  /** Makes the result for a caller who is known but may not do this: a 403. */
  readonly failure: Tools['failure']
}

type Nobody = undefined | null | false | '' | 0 | readonly never[]
type Answer<Principal> =
  Principal | Nobody | Failure | Error | FailedMatch | { readonly valid: true; readonly value: Principal | Nobody }

/**
 * Gives the principal for a credential, or nothing if it is not valid. The credential is a string, or `{ user, password }`
 * for `basic`; the options of a plugin cannot tell the compiler which, so it may be used as either.
 */
export type Authenticator<Request, Principal = unknown> = (
  credential: string & BasicCredential,
  tools: AuthenticateTools<Request>,
) => Answer<Principal> | PromiseLike<Answer<Principal>>

/** A callback for each scheme, or `'elsewhere'` for one that a gateway or a hook checks. */
export type Authenticators<Request> = { readonly [scheme: string]: Authenticator<Request> | 'elsewhere' } & {
  readonly [Name in keyof Principals]?: Authenticator<Request, Principals[Name]> | 'elsewhere'
}

/** What came of one scheme. `fault` is a failed match that was not the caller's doing. */
export type Verdict =
  | { readonly kind: 'passed'; readonly principal: unknown }
  | { readonly kind: 'absent' }
  | { readonly kind: 'refused'; readonly fault?: FailedMatch }
  | { readonly kind: 'forbidden'; readonly reason: Failure }
  | { readonly kind: 'threw'; readonly error: unknown }

export const ABSENT: Verdict = { kind: 'absent' }
export const REFUSED: Verdict = { kind: 'refused' }

export function checkAuthenticators(given: Authenticators<never> | undefined = {}, schemes: SecuritySchemes): void {
  demand(isPlainObject(given), 'authenticate must be an object with an entry for each security scheme')
  for (const name of Object.keys(given)) {
    demand(Object.hasOwn(schemes, name), `authenticate has an entry "${name}", which securitySchemes lacks`)
  }
  for (const [name, { type }] of Object.entries(schemes)) {
    const entry = Object.hasOwn(given, name) ? given[name] : undefined
    if (entry === 'elsewhere') continue
    demand(
      type !== 'mutualTLS',
      `The TLS layer checks the scheme "${name}", so authenticate.${name} must be 'elsewhere'`,
    )
    demand(
      typeof entry === 'function',
      `The security scheme "${name}" needs an entry in authenticate: a function, or 'elsewhere' if a gateway or a hook checks it`,
    )
  }
}

/** Calls a callback. It never throws. */
export function ask(
  callback: Authenticator<unknown>,
  credential: string | BasicCredential,
  tools: Omit<AuthenticateTools<unknown>, 'failure'>,
): Eventual<Verdict> {
  let madeFailure = false
  const makeFailure: Tools['failure'] = (code, params) => {
    madeFailure = true
    return failure(code, params)
  }
  const conclude = (result: unknown): Verdict => {
    const verdict = verdictOf(result)
    if (verdict.kind !== 'passed' || !madeFailure) return verdict
    return { kind: 'threw', error: new TypeError('The callback called failure() but did not return it') }
  }
  return guarded<Verdict>(
    () => {
      const result = callback(credential as never, { ...tools, failure: makeFailure })
      return isThenable(result) ? waitFor(result, conclude) : conclude(result)
    },
    (error) => ({ kind: 'threw', error }),
  )
}

function verdictOf(result: unknown): Verdict {
  if (result instanceof Thrown) return { kind: 'threw', error: result.cause }
  if (result instanceof Failure) return { kind: 'forbidden', reason: result }
  if (isError(result)) return { kind: 'threw', error: result }
  if (isResponse(result) && !result.ok) return REFUSED
  if (!isMatch(result)) {
    return !result || (Array.isArray(result) && result.length === 0) ? REFUSED : { kind: 'passed', principal: result }
  }
  // A client's match is valid for every declared status, a 404 too.
  if (result.valid) return ((result as { status?: number }).status ?? 0) >= 300 ? REFUSED : verdictOf(result.value)
  return result.type === 'ExceptionCaught' || result.stage === 'call' ? { kind: 'refused', fault: result } : REFUSED
}

/** An error from another realm, as under Jest, is no instance of `Error`. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]'
}
