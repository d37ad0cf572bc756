import type { Case, MatchOf } from '../engine/match.js'

/** All that the compiler knows about a type. Generic code reads this one property, which keeps `tsc` fast. */
export interface AnyType {
  readonly '~types': { readonly value: unknown; readonly wire: unknown; readonly name: string; readonly sum: unknown }
}

/** The value that a type gives. */
export type Infer<T extends AnyType> = T['~types']['value']

/**
 * The wire form of a type: what it takes in JSON, and what `encode` gives. A field with `from` is under its first key;
 * after `mapKeys`, the keys are unknown.
 */
export type Input<T extends AnyType> = Exclude<WireOf<T>, From>

/** The result of matching against a type. Narrow it by `valid` or by `type`, or call `when`. */
export type Match<T extends AnyType = AnyType> = MatchOf<CasesOf<T>>

/** Marks the wire of a field that is sent under another key; `string` if an extractor finds it. */
export interface From<Key extends string = string> {
  readonly '~from': Key
}

/** The cases of a sum, in which `'Valid'` stands for the sum's own name. */
export interface Branches<Own extends string = string, Cases extends Case = Case> {
  readonly own: Own
  readonly cases: Cases
}

/** `Input`, with the mark that `from` leaves. */
export type WireOf<T extends AnyType> = T['~types']['wire']

/** The names that a valid match of a type can have. */
export type NameOf<T extends AnyType> = T['~types']['name']

/** The `Branches` of a sum, and `unknown` for any other type. */
export type SumOf<T extends AnyType> = T['~types']['sum']

type Each<Name extends string, Value> = Name extends string ? Case<Name, Value> : never

/** Gives a name to the cases that have none. */
type Named<Cases extends Case, Name extends string> = Cases extends Case<'Valid'> ? Each<Name, Cases['value']> : Cases

/** Changes no case that is known. While the type is a type parameter, it shows that each value is a `Whole`. */
type Within<Cases extends Case, Whole> = Cases extends Case
  ? Case<Cases['type'], unknown extends Cases['value'] ? Whole : Cases['value']>
  : never

/** Each name that a match of the type can have, with its value. */
export type CasesOf<T extends AnyType> =
  SumOf<T> extends Branches<infer Own, infer Cases> ? Within<Named<Cases, Own>, Infer<T>> : Each<NameOf<T>, Infer<T>>

/** The names that a match can have: those of the branches, or else `Name`. */
export type Names<Sum, Name extends string> =
  Sum extends Branches<infer Own, infer Cases> ? Named<Cases, Own>['type'] : Name

/** A sum inside a wrapper, which may add cases. Naming the wrapper no longer renames the branches. */
export type Wrapped<Sum, More extends Case = never> =
  Sum extends Branches<infer Own, infer Cases> ? Branches<Own, Named<Cases | More, Own>> : unknown

/** A sum after a step that turns each of its values into a `Value`. */
export type WithValue<Sum, Value> =
  Sum extends Branches<infer Own, infer Cases> ? Branches<Own, Each<Named<Cases, Own>['type'], Value>> : unknown

/** A sum after `named`. */
export type WithName<Sum, Name extends string> =
  Sum extends Branches<string, infer Cases> ? Branches<Name, Cases> : unknown

type Defined<Cases extends Case> = Cases extends Case
  ? Cases['value'] extends undefined
    ? never
    : Case<Cases['type'], Exclude<Cases['value'], undefined>>
  : never

/** A sum after `default`. */
export type WithoutAbsent<Sum> =
  Sum extends Branches<infer Own, infer Cases> ? Branches<Own, Defined<Named<Cases, Own>>> : unknown

/** The name of a type itself, which for a sum is not that of its matches. */
export type OwnName<T extends AnyType> = SumOf<T> extends Branches<infer Own> ? Own : NameOf<T>

/** A pipe's match has the name of its last named step. */
export type LastName<First extends string, Last extends string> = Last extends 'Valid' ? First : Last

/** The branches of a pipe: those of its last step or, if that is plain and unnamed, of its first. */
export type PipeSum<First extends AnyType, Last extends AnyType> =
  SumOf<Last> extends Branches
    ? Branches<LastName<OwnName<First>, OwnName<Last>>, Named<CasesOf<Last>, NameOf<First>>>
    : [NameOf<Last>] extends ['Valid']
      ? WithValue<SumOf<First>, Infer<Last>>
      : unknown

/** An object type with its intersections merged, so that it reads well on hover. */
export type Flat<T> = { [Key in keyof T]: T[Key] } & {}

type Literal = '' | 0 | boolean | [] | Literal[] | { [key: string]: Literal }

/**
 * A callback's result is typed before `T` is known, so `'a'` would widen to a string and `[1, 2]` to a list. This offers
 * literals and tuples as context until then, and is `never` afterwards.
 */
export type KeepLiterals<T> = [T] extends [never] ? Literal : never

/** The same for what a generator yields. */
export type KeepYieldedLiterals<T> = [T] extends [never] ? Iterable<Literal> & AsyncIterable<Literal> : never

/** A decimal.js or Prisma `Decimal`, or any other exact number whose JSON form is its digits. */
type DecimalObject = { toFixed(): string; toJSON(): string }

type ItemOf<Wire> = unknown extends Wire ? unknown : Wire extends readonly (infer Item)[] ? Item : never
type PartOf<Wire, Key> = unknown extends Wire
  ? unknown
  : Wire extends object
    ? Key extends keyof Wire
      ? Wire[Key]
      : unknown
    : never

/**
 * What may be given where a `Value` is encoded. It is only read, so its lists may be read-only, and a decimal, which is
 * a string with numbers in its `Wire`, may be an object.
 */
export type Sendable<Value, Wire> = Value extends string
  ? Value | (string extends Value ? (number extends Wire ? DecimalObject : never) : never)
  : Value extends readonly (infer Item)[]
    ? Item[] extends Value
      ? readonly Sendable<Item, ItemOf<Wire>>[]
      : Readonly<Value> | SendableTuple<Value, Wire>
    : Value extends Record<string, unknown>
      ? { [Key in keyof Value]: Sendable<Value[Key], PartOf<Wire, Key>> }
      : Value

/** A tuple within a tuple stays as it is, or a tuple that contains itself would be expanded for ever. */
type SendableTuple<Items, Wire> = {
  readonly [Index in keyof Items]: [Extract<Items[Index], readonly [unknown?, ...unknown[]]>] extends [never]
    ? Sendable<Items[Index], ItemOf<Wire>>
    : Items[Index]
}

/** What encoding makes of a wire that holds instances: their `toJSON` results, or else their data without methods. */
export type JsonForm<Wire, Tuples extends unknown[] = []> = Wire extends Uint8Array | AsyncIterable<unknown> | WebFile
  ? Wire
  : Wire extends { toJSON(): infer Json }
    ? Json
    : Wire extends bigint
      ? string
      : Wire extends readonly (infer Item)[]
        ? Item[] extends Wire
          ? JsonForm<Item, Tuples>[]
          : Tuples['length'] extends 4
            ? Wire
            : { [Index in keyof Wire]: JsonForm<Wire[Index], [...Tuples, 0]> }
        : Wire extends string | number | boolean | null | undefined
          ? Wire
          : Wire extends object
            ? { [Key in keyof Wire as IsMethod<Wire[Key]> extends true ? never : Key]: JsonForm<Wire[Key], Tuples> }
            : Wire

type IsMethod<Member> = 0 extends 1 & Member ? false : [Member] extends [CallableFunction] ? true : false

/** The platform's `File`, or what matters of it in a project that has the types of neither the DOM nor Node.js. */
export type WebFile = typeof globalThis extends { File: { prototype: infer File } }
  ? File
  : { readonly name: string; readonly type: string; readonly size: number; arrayBuffer(): Promise<ArrayBuffer> }
