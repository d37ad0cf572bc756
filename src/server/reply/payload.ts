// What the reply guard takes from a host, and what it gives back.
import type { FailedMatch } from '../../engine/match.js'

/** Who sent a payload. If nobody can tell, it counts as the handler's, whose rule is the strictest. */
export type Sender = 'handler' | 'hook' | 'error-handler'

/** One payload, with all that decides how it is judged. Nothing else about the request does. */
export interface Outgoing {
  readonly sender: Sender
  readonly status: number
  /** Set if the request has failed, and the status was chosen for that error. */
  readonly hasErrorStatus?: boolean | undefined
  readonly payload: unknown
  /** The content type, if the sender set one. */
  readonly contentType: string | undefined
  /** Set if even a string is a value to be written as JSON, and not yet its text. */
  readonly isValue: boolean
}

/** A broken payload, and the status of the problem that takes its place. */
export interface Replacement {
  readonly action: 'replace'
  readonly sender: Sender
  readonly broken: FailedMatch
  readonly status: number
}

/** Text, bytes, a stream or nothing, to be sent in place of the payload. */
export interface Body {
  readonly action: 'send'
  readonly body: unknown
  readonly contentType: string | undefined
  /** What the JSON text holds, if the payload was a value. */
  readonly wire?: unknown
}

/** What a host does with a payload: send it as it is, serialise a trimmed value, send a body, or send a problem. */
export type Decision =
  { readonly action: 'pass' } | { readonly action: 'serialise'; readonly value: unknown } | Body | Replacement

export const PASS: Decision = { action: 'pass' }

export function isEmpty(payload: unknown): boolean {
  return payload === undefined || payload === ''
}
