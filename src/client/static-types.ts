import type { Case, MatchOf, Stage, Valid } from '../engine/match.js'
import type { Part } from '../http/parts.js'
import type { Problem } from '../http/problem.js'
import type { StreamIn } from '../http/static-types.js'
import type { StreamOf } from '../types/opaque/stream.js'
import type { AnyType, CasesOf, Flat, Infer, Input } from '../types/static-types.js'
import type { CallOptions } from './options.js'

/** A function for each operation, in the same groups. `Refusal` is the body of the other side's problems. */
export type Client<Group, Refusal = Problem> = {
  readonly [Name in keyof Group]: Group[Name] extends { readonly method: string }
    ? Call<Group[Name], Refusal>
    : Client<Group[Name], Refusal>
}

/** Calls an operation. It resolves to a match, whatever the request holds and whatever the other side does. */
export type Call<Op, Refusal = Problem> =
  Nothing extends CallRequest<Op>
    ? (request?: CallRequest<Op>, options?: CallOptions) => Promise<CallMatch<Op, Refusal>>
    : (request: CallRequest<Op>, options?: CallOptions) => Promise<CallMatch<Op, Refusal>>

type Nothing = Record<never, never>
type Optional<T, Keys> = Flat<Omit<T, Keys & keyof T> & { [Key in Keys & keyof T]?: T[Key] | undefined }>

/** `Then`, if the wire form allows `undefined`. An `unknown` wire form does not count. */
type IfOmissible<Wire, Then> = unknown extends Wire ? never : undefined extends Wire ? Then : never
type At<Wire, Key> = Key extends keyof Wire ? Wire[Key] : unknown

/** A value in which the fields that have a default may be left out. Only the wire form shows which they are. */
type Lenient<Value, Wire> = unknown extends Wire
  ? Value
  : Value extends readonly (infer Item)[]
    ? Item[] extends Value
      ? readonly Lenient<Item, Extract<Wire, readonly unknown[]>[number]>[]
      : Value
    : Value extends Record<string, unknown>
      ? LenientFields<Value, Extract<Wire, Record<string, unknown>>>
      : Value

type LenientFields<Value, Wire> = [Wire] extends [Value]
  ? Value
  : string extends keyof Value
    ? Value
    : Optional<
        { [Key in keyof Value]: Lenient<Value[Key], At<Wire, Key>> },
        { [Key in keyof Value]: IfOmissible<At<Wire, Key>, Key> }[keyof Value]
      >

/** What a caller gives for a type. A struct's own fields tell their defaults under renamed keys too. */
type Given<T> = T extends AnyType & { readonly fields: infer Fields extends Record<string, AnyType> }
  ? Lenient<Infer<T>, { [Key in keyof Fields]: Input<Fields[Key]> }>
  : T extends AnyType
    ? Lenient<Infer<T>, Input<T>> | IfOmissible<Input<T>, undefined>
    : never

/** A part may be left out if its type allows that or, except for a body, if it needs no field. */
type OmissibleParts<Parts> = {
  [Key in keyof Parts]: undefined extends Parts[Key] ? Key : Nothing extends Parts[Key] ? Exclude<Key, 'body'> : never
}[keyof Parts]

type PartsOf<Op> = { -readonly [Key in keyof Op & Part]: Given<Op[Key]> }

/** The argument of a call: a value for each part that the operation declares. */
export type CallRequest<Op> = [keyof Op & Part] extends [never]
  ? { readonly [Key in Part]?: never }
  : Optional<PartsOf<Op>, OmissibleParts<PartsOf<Op>>>

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
type Numeric<Text> = Text extends `${infer Status extends number}` ? Status : never
type Exact<Key> = Key extends number ? Key : Numeric<Key>
type InClass<Key> = Key extends `${infer First}xx` ? Numeric<`${First}${Digit}${Digit}`> : never

/** The statuses that a key of `reply` stands for. They are spelt out, since only literals narrow a union. */
type StatusOf<Key, Keys> = Key extends 'default'
  ? Exclude<InClass<Exclude<`${2 | 3 | 4 | 5}xx`, Keys>>, Exact<Keys>>
  : Exact<Key> | Exclude<InClass<Key>, Exact<Keys>>

type Fails<Op> = Op extends { readonly fails: readonly (infer Status)[] }
  ? number extends Status
    ? never
    : Status
  : never

/** What a match has once the other side has answered. */
export interface Answered<Status = number> {
  readonly status: Status
  readonly headers: Headers
  /** The body as it arrived: parsed JSON, text or bytes. */
  readonly response: unknown
}

/** What a failed call has: its stage, and as much of the answer as there was. */
export interface Failed<Refusal = Problem> extends Partial<Answered> {
  readonly stage: Stage
  /** The answer, if it is a problem and no reply that the operation declares. */
  readonly problem?: Refusal
}

/** What the match of a stream's item has. A match of an event also has its name and its `id`. */
type ItemFacts<Format, Name> = { readonly response: unknown } & (Format extends 'events'
  ? { readonly event: Name; readonly id: string | undefined }
  : unknown)

type FailedItem<Format> = { readonly stage: Stage; readonly problem?: unknown } & Partial<ItemFacts<Format, string>>

/**
 * The match of one item of a stream. Narrow it by `valid`, then by `event`.
 *
 * The items can be read once. One that is broken, has an undeclared event or is a last line cut short fails at stage
 * `output`, and more may follow. These are the last:
 * - `error_status`, for an event `problem`, with its data as `response` and, if that has the API's form, as `problem`;
 * - `network_error`, if the connection is lost or ends within an event;
 * - `timeout`, after a silence of `timeoutMs`, which a comment ends too;
 * - `response_too_large` and `aborted`.
 */
export type ItemMatch<Format, Items> = {
  [Name in keyof Items]: Items[Name] extends AnyType
    ? MatchOf<CasesOf<Items[Name]>, ItemFacts<Format, Name>, FailedItem<Format>>
    : never
}[keyof Items]

/** The cases of a reply's type, with the matches of its items in the place of a stream's value. */
type AnswerCases<T extends AnyType, Cases = CasesOf<T>> = [StreamIn<T>] extends [never]
  ? Cases
  : Cases extends Case<infer Name, infer Value>
    ? StreamIn<T> extends StreamOf<infer Format, infer Items>
      ? Case<Name, WithItems<Value, AsyncIterable<ItemMatch<Format, Items>>>>
      : never
    : never

type WithItems<Value, Matches> = Value extends string | readonly unknown[] | Uint8Array
  ? Value
  : Value extends Iterable<unknown> | AsyncIterable<unknown>
    ? Matches
    : Value

/** The statuses of a reply, in groups that share a type for their headers, each with what its match then has. */
type ByHeaders<Op, Status> = Op extends { readonly replyHeaders: infer Types }
  ?
      | {
          [Key in keyof Types]: Types[Key] extends AnyType
            ? [Status & StatusOf<Key, keyof Types>, { readonly replyHeaders: Infer<Types[Key]> }]
            : never
        }[keyof Types]
      | [Exclude<Status, StatusOf<keyof Types, keyof Types>>, unknown]
  : [Status, unknown]

type ReplyCase<Cases, Group> = Group extends [infer Status, infer More]
  ? [Status] extends [never]
    ? never
    : Cases extends Case
      ? [Cases, Status, More]
      : never
  : never

type ReplyCases<Op> = Op extends { readonly reply: infer Replies }
  ? {
      [Key in keyof Replies]: Replies[Key] extends AnyType
        ? ReplyCase<AnswerCases<Replies[Key]>, ByHeaders<Op, Exclude<StatusOf<Key, keyof Replies>, Fails<Op>>>>
        : never
    }[keyof Replies]
  : ReplyCase<Case<'Valid'>, ByHeaders<Op, Op extends { readonly replyHeaders: object } ? InClass<'2xx'> : number>>

type CasesIn<Each> = Each extends [infer One extends Case, unknown, unknown] ? One : never

type Successes<Each, Cases extends Case, IfFailed> = Each extends [infer One extends Case, infer Status, infer More]
  ? Valid<One['type'], One['value'], Cases, IfFailed> & Answered<Status> & More
  : never

/** The result of a call. Narrow it by `valid`, then by `status` or `type`. */
export type CallMatch<Op, Refusal = Problem> =
  | Successes<ReplyCases<Op>, CasesIn<ReplyCases<Op>>, Failed<Refusal>>
  | MatchOf<CasesIn<ReplyCases<Op>>, never, Failed<Refusal>>
