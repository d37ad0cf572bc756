import type { Mode } from '../../engine/kind.js'
import type { AnyMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'

/** A value that took part in a match, with its type and mode, which say what is sensitive in it. */
export interface TypedValue {
  readonly value: unknown
  readonly node: Node
  readonly mode: Mode
}

/** What the sampler needs to know about a match, beyond the public fields of its event. */
export interface MatchDetails {
  readonly kind: 'type' | 'route' | 'contract' | 'client' | 'saga'
  readonly input: TypedValue
  /** What the other side answered, if it did. */
  readonly response?: TypedValue | undefined
  /** The types declared for other statuses, which say what is sensitive in an answer with an undeclared one. */
  readonly replies?: readonly Node[] | undefined
  /** Credentials that were sent, which the sampler masks wherever they appear. */
  readonly secrets?: readonly string[] | undefined
}

/** Works out the details on demand, so that only the sampler pays for them. */
export type GetDetails = (match: AnyMatch) => MatchDetails

/** By instrument event. They are kept beside it, so that listeners see only public fields. */
export const eventDetails = new WeakMap<object, GetDetails>()
