import type { Interceptor } from '../../engine/evaluate.js'
import type { Mode } from '../../engine/kind.js'
import type { AnyMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'

/** A value that took part in a match, with its type and mode, which say what is sensitive in it. */
export interface TypedValue {
  readonly value: unknown
  readonly node: Node
  readonly mode: Mode
  /** The match of the value, once there is one. Its value may hold a secret in another form. */
  readonly match?: AnyMatch | undefined
}

/** What the sampler needs to know about a match, beyond the public fields of its event. */
export interface MatchDetails {
  readonly kind: 'type' | 'route' | 'contract' | 'client' | 'saga'
  readonly input: TypedValue
  /** What the other side answered, if it did. */
  readonly response?: TypedValue | undefined
  /** The types declared for other statuses, which say what is sensitive in an answer with an undeclared one. */
  readonly replies?: readonly Node[] | undefined
  /** Further values whose secrets these may echo, such as the other parts of a request. */
  readonly related?: readonly TypedValue[] | undefined
  /** Credentials that were sent, which the sampler masks wherever they appear. */
  readonly secrets?: readonly string[] | undefined
}

/** Works out the details on demand, so that only the sampler pays for them. */
export type GetDetails = (match: AnyMatch) => MatchDetails

/** The matches around one event. */
export interface EnclosingMatches {
  /** The matches whose callbacks led to it, outermost first. */
  readonly enclosing: readonly TypedValue[]
  /** All that has been matched within the outermost match, contract run, call or saga run. */
  readonly matched: TypedValue[]
}

/** Follows which matches are made within which. The sampler provides it, since that takes an API of Node.js. */
export interface Tracker {
  readonly intercept: Interceptor
  /** Runs work whose matches belong together. */
  group<Result>(work: (surroundings: EnclosingMatches) => Result): Result
  /** Called when the last instrument is detached. */
  pause(): void
}

interface EventDetails {
  readonly details: GetDetails
  readonly surroundings: EnclosingMatches | undefined
}

const DETAILS = Symbol('blood-contracts.details')

/** Hides details in an instrument's event. In a `WeakMap` they would keep each request alive for a full collection. */
export function attachDetails(event: object, value: EventDetails): void {
  Object.defineProperty(event, DETAILS, { value })
}

export function detailsOfEvent(event: object): EventDetails | undefined {
  return (event as { [DETAILS]?: EventDetails })[DETAILS]
}
