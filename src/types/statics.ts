import type { Case, MatchOf } from '../core/match.js'

/** All that the compiler knows about a type. Generic code reads this one property, which keeps `tsc` fast. */
export interface AnyType {
  readonly '~types': { readonly value: unknown; readonly wire: unknown; readonly name: string; readonly sum: unknown }
}

/** The value that a type gives. */
export type Infer<T extends AnyType> = T['~types']['value']

/** The wire form of a type: what it takes in JSON, and what `encode` gives. */
export type Input<T extends AnyType> = Exclude<WireOf<T>, From>

/** The result of matching against a type. Narrow it by `valid` or by `type`, or call `when`. */
export type Match<T extends AnyType = AnyType> = MatchOf<CasesOf<T>>

/** Marks the wire of a field that is sent under another key. */
export interface From<Key extends string = string> {
  readonly '~from': Key
}

/** The cases of a sum, in which `'Valid'` stands for the sum's own name. */
export interface Branches<Own extends string = string, Cases extends Case = Case> {
  readonly own: Own
  readonly cases: Cases
}

export type WireOf<T extends AnyType> = T['~types']['wire']
export type NameOf<T extends AnyType> = T['~types']['name']
export type SumOf<T extends AnyType> = T['~types']['sum']

type Each<Name extends string, Value> = Name extends string ? Case<Name, Value> : never
type Resolved<Cases extends Case, Own extends string> = Cases extends Case<'Valid'> ? Case<Own, Cases['value']> : Cases

export type CasesOf<T extends AnyType> =
  SumOf<T> extends Branches<infer Own, infer Cases> ? Resolved<Cases, Own> : Each<NameOf<T>, Infer<T>>

/** The names that a match can have: those of the branches, or else `Name`. */
export type Names<Sum, Name extends string> =
  Sum extends Branches<infer Own, infer Cases> ? Resolved<Cases, Own>['type'] : Name

export type WithCase<Sum, Value> =
  Sum extends Branches<infer Own, infer Cases> ? Branches<Own, Cases | Case<'Valid', Value>> : unknown

export type WithValue<Sum, Value> =
  Sum extends Branches<infer Own, infer Cases> ? Branches<Own, Each<Cases['type'], Value>> : unknown

export type WithName<Sum, Name extends string> =
  Sum extends Branches<string, infer Cases> ? Branches<Name, Cases> : unknown

type Defined<Cases extends Case> = Cases extends Case
  ? Cases['value'] extends undefined
    ? never
    : Case<Cases['type'], Exclude<Cases['value'], undefined>>
  : never

export type WithoutAbsent<Sum> = Sum extends Branches<infer Own, infer Cases> ? Branches<Own, Defined<Cases>> : unknown

/** A pipe's match has the name of its last named step. */
export type PipeName<First extends AnyType, Last extends AnyType> =
  NameOf<Last> extends infer Name extends string ? (Name extends 'Valid' ? NameOf<First> : Name) : never

export type PipeSum<First extends AnyType, Last extends AnyType> =
  SumOf<Last> extends Branches
    ? Branches<'Valid', Inherited<CasesOf<Last>, NameOf<First>>>
    : [NameOf<Last>] extends ['Valid']
      ? WithValue<SumOf<First>, Infer<Last>>
      : unknown

type Inherited<Cases extends Case, Name extends string> =
  Cases extends Case<'Valid'> ? Each<Name, Cases['value']> : Cases

/** An object type with its intersections merged, so that it reads well on hover. */
export type Flat<T> = { [Key in keyof T]: T[Key] } & {}
