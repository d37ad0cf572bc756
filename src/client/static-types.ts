import type { Case, MatchOf, Stage, Valid } from '../engine/match.js'
import type { Operation } from '../http/contract.js'
import type { Part } from '../http/parts.js'
import type { AnyType, CasesOf, Flat, Infer, Input } from '../types/static-types.js'
import type { CallOptions } from './options.js'

/** Operations by name, in groups that nest freely. */
export interface Operations {
  readonly [name: string]: Operation | Operations
}

/** A function for each operation, in the same groups. */
export type Client<Group> = {
  readonly [Name in keyof Group]: Group[Name] extends { readonly method: string }
    ? Call<Group[Name]>
    : Client<Group[Name]>
}

/** Calls an operation. It resolves to a match, whatever the request holds and whatever the other side does. */
export type Call<Op> =
  Nothing extends CallRequest<Op>
    ? (request?: CallRequest<Op>, options?: CallOptions) => Promise<CallMatch<Op>>
    : (request: CallRequest<Op>, options?: CallOptions) => Promise<CallMatch<Op>>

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
export interface Failed extends Partial<Answered> {
  readonly stage: Stage
}

type ReplyCase<Cases, Status> = [Status] extends [never] ? never : Cases extends Case ? [Cases, Status] : never

type ReplyCases<Op> = Op extends { readonly reply: infer Replies }
  ? {
      [Key in keyof Replies]: Replies[Key] extends AnyType
        ? ReplyCase<CasesOf<Replies[Key]>, Exclude<StatusOf<Key, keyof Replies>, Fails<Op>>>
        : never
    }[keyof Replies]
  : [Case<'Valid'>, number]

type CasesIn<Each> = Each extends [infer One extends Case, unknown] ? One : never

type Successes<Each, Cases extends Case> = Each extends [infer One extends Case, infer Status]
  ? Valid<One['type'], One['value'], Cases, Failed> & Answered<Status>
  : never

/** The result of a call. Narrow it by `valid`, then by `status` or `type`. */
export type CallMatch<Op> =
  Successes<ReplyCases<Op>, CasesIn<ReplyCases<Op>>> | MatchOf<CasesIn<ReplyCases<Op>>, never, Failed>
