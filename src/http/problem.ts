import type { Part } from './parts.js'

/**
 * The body of a refusal: problem details as in RFC 9457.
 *
 * Its `detail` and each `pointer` are cut at 1,000 characters, and a key within a pointer at 100.
 */
export interface Problem {
  title: string
  status: number
  code: 'contract_failure' | 'policy_failure' | 'internal_error' | 'http_error' | 'unauthorized' | 'forbidden'
  detail: string
  errors?: ProblemError[]
  /** Set when `errors` does not list them all. */
  truncated?: true
}

export interface ProblemError {
  /** The part of the request. Errors of a match that a handler made have none. */
  in?: Part
  /** The path, as a JSON Pointer. */
  pointer: string
  code: string
  message: string
  params: Readonly<Record<string, unknown>>
}

declare module '../engine/contract-error.js' {
  interface ContractError {
    /** The status of the problem, when a host with `failures: 'throw'` hands this to the app's error handler. */
    readonly statusCode?: number
    /** The localised problem details, in the same case. */
    readonly problem?: Problem
  }
}
