import type { FailedMatch } from './match.js'

const SHOWN_MESSAGES = 5

/** What `unpack()` throws for a failed match. */
export class ContractError extends Error {
  override readonly name = 'ContractError'
  declare readonly match: FailedMatch
  /** The status of the problem, when a host with `failures: 'throw'` hands this to the app's error handler. */
  declare readonly statusCode?: number
  /** The localised problem details, in the same case. */
  declare readonly problem?: Problem

  constructor(match: FailedMatch) {
    const { messages } = match
    const rest = messages.length > SHOWN_MESSAGES ? ` (and ${messages.length - SHOWN_MESSAGES} more)` : ''
    super(
      `${match.type}: ${messages.slice(0, SHOWN_MESSAGES).join(' ')}${rest}`,
      match.type === 'ExceptionCaught' ? { cause: match.exception } : undefined,
    )
    // Not enumerable, since a logger would write out its context and response, and with them the input.
    Object.defineProperty(this, 'match', { value: match })
  }
}

/** The body of a refusal: problem details as in RFC 9457. */
export interface Problem {
  title: string
  status: number
  code: 'contract_failure' | 'policy_failure' | 'internal_error' | 'http_error'
  detail: string
  errors?: ProblemError[]
  /** Set when `errors` does not list them all. */
  truncated?: true
}

export interface ProblemError {
  /** The part of the request. Errors of a match that a handler made have none. */
  in?: 'params' | 'query' | 'headers' | 'body'
  /** The path, as a JSON Pointer. */
  pointer: string
  code: string
  message: string
  params: Readonly<Record<string, unknown>>
}
