import type { StreamOf } from '../types/opaque/stream.js'
import type { AnyType, Infer, Input, Match, Sendable } from '../types/static-types.js'
import type { RouteContract } from './contract.js'
import type { Part } from './parts.js'

/** The value that a handler gets for a part, or `Otherwise` if the contract does not declare it. */
export type PartValue<C, Name extends Part, Otherwise = unknown> =
  C extends Record<Name, infer T extends AnyType> ? Infer<T> : Otherwise

/** The value that a handler gives for each declared status. */
export type ReplyValues<C> = C extends { reply: infer Replies }
  ? {
      -readonly [Status in keyof Replies]: Replies[Status] extends AnyType
        ? Sendable<Infer<Replies[Status]>, Input<Replies[Status]>>
        : never
    }
  : unknown

/** Any of them: the compiler cannot know which status was set. */
export type AnyReply<C> = C extends { reply: object } ? ReplyValues<C>[keyof ReplyValues<C>] : unknown

/** The stream that a type is or may be, as a `StreamOf`. */
export type StreamIn<T> = T extends AnyType ? Extract<Input<T>, StreamOf<string, unknown>> : never

/** What a reply gains if its contract has a stream. */
export type StreamTools<C> = C extends { reply: infer Replies }
  ? [{ [Status in keyof Replies]: StreamIn<Replies[Status]> }[keyof Replies]] extends [never]
    ? unknown
    : {
        /** Aborts when the reply closes unfinished. */
        readonly signal: AbortSignal
      }
  : unknown

/** The valid match of each declared part. */
export type PartMatches<C> = {
  readonly [Name in Part & keyof C]: C[Name] extends AnyType ? Extract<Match<C[Name]>, { valid: true }> : never
}

/** Turns a misspelt key into an error that names it. */
export type Exact<C> = { [Key in Exclude<keyof C, keyof RouteContract>]: 'is not a key of a contract' }
