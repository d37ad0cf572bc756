import type { Raw } from '../types/opaque/bodies.js'
import type { StreamOf } from '../types/opaque/stream.js'
import type { AnyType, Branches, Flat, Infer, Input, Match, Sendable, SumOf } from '../types/static-types.js'
import type { RouteContract } from './contract.js'
import type { Part } from './parts.js'
import type { Principals } from './security.js'

/** The value that a handler gets for a part, or `Otherwise` if the contract does not declare it. */
export type PartValue<C, Name extends Part, Otherwise = unknown> =
  C extends Record<Name, infer T extends AnyType> ? Infer<T> : Otherwise

/** The value that a handler gives for each declared status. */
export type ReplyValues<C> = C extends { reply: infer Replies }
  ? {
      -readonly [Status in keyof Replies]: Replies[Status] extends AnyType
        ? Sendable<Infer<Replies[Status]>, Input<Replies[Status]>> | NoBody<Replies[Status]> | BlobFor<Replies[Status]>
        : never
    }
  : unknown

/** A `t.raw`, alone or in a sum, takes a `Blob` or a `File` too. */
type BlobFor<T extends AnyType> = Raw extends Infer<T> ? Blob : never

/** `t.empty()`, alone or in a sum, takes `null` too. With `void`, the argument of `send` may still be left out. */
type NoBody<T extends AnyType> =
  undefined extends Infer<T>
    ? [Infer<T>] extends [undefined]
      ? Empty
      : SumOf<T> extends Branches
        ? Empty
        : never
    : never

type Empty = null | void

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

type PrincipalOf<Name> = Name extends keyof Principals ? Principals[Name] : unknown
type NamesIn<Alternative> = Alternative extends unknown ? keyof Alternative : never
type Always<Alternative, Name extends PropertyKey> = [Alternative] extends [Record<Name, readonly unknown[]>]
  ? Name
  : never

/** What a request gains from `security`. A principal is certain if every alternative has its scheme. */
export type WithPrincipals<C> = C extends { readonly security: readonly (infer Alternative)[] }
  ? {
      readonly principals: Flat<
        { readonly [Name in NamesIn<Alternative> as Always<Alternative, Name>]: PrincipalOf<Name> } & {
          readonly [Name in NamesIn<Alternative>]?: PrincipalOf<Name>
        }
      >
    }
  : unknown

/** What every request has, once an app has augmented `Principals`. Until then it may have a `principals` of its own. */
export type MayHavePrincipals = [keyof Principals] extends [never]
  ? Record<never, never>
  : { readonly principals: Partial<Principals> }

/** Turns a misspelt key into an error that names it. */
export type Exact<C> = { [Key in Exclude<keyof C, keyof RouteContract>]: 'is not a key of a contract' }
