import type { AnyType, Infer, Match } from '../types/static-types.js'
import type { RouteContract } from './contract.js'
import type { Part } from './parts.js'

/** The value that a handler gets for a part, or `Otherwise` if the contract does not declare it. */
export type PartValue<C, Name extends Part, Otherwise = unknown> =
  C extends Record<Name, infer T extends AnyType> ? Infer<T> : Otherwise

/** A reply is only read, so its lists may be read-only. */
type Sendable<Value> = Value extends readonly (infer Item)[]
  ? Item[] extends Value
    ? readonly Sendable<Item>[]
    : Readonly<Value>
  : Value extends Record<string, unknown>
    ? { [Key in keyof Value]: Sendable<Value[Key]> }
    : Value

/** The value that a handler gives for each declared status. */
export type ReplyValues<C> = C extends { reply: infer Replies }
  ? { -readonly [Status in keyof Replies]: Replies[Status] extends AnyType ? Sendable<Infer<Replies[Status]>> : never }
  : unknown

/** Any of them: the compiler cannot know which status was set. */
export type AnyReply<C> = C extends { reply: object } ? ReplyValues<C>[keyof ReplyValues<C>] : unknown

/** The valid match of each declared part. */
export type PartMatches<C> = {
  readonly [Name in Part & keyof C]: C[Name] extends AnyType ? Extract<Match<C[Name]>, { valid: true }> : never
}

/** Turns a misspelt key into an error that names it. */
export type Exact<C> = { [Key in Exclude<keyof C, keyof RouteContract>]: 'is not a key of a contract' }
