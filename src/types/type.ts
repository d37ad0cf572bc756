import type { StandardSchemaV1 } from '@standard-schema/spec'
import { compileEntry } from '../engine/compile/entry.js'
import { demand, demandFunction, demandName, demandText } from '../engine/definition.js'
import { evaluate, startUserMatch } from '../engine/evaluate.js'
import { type Failure, shared } from '../engine/failure.js'
import type { Messages, Params } from '../engine/issue.js'
import type { Case, MatchOf } from '../engine/match.js'
import type { Metadata, Node } from '../engine/node.js'
import { settle } from '../engine/pending.js'
import type { MatchOptions, Tools } from '../engine/run.js'
import { CheckNode } from './combinators/check.js'
import { DefaultNode } from './combinators/default.js'
import { OptionalNode } from './combinators/optional.js'
import { PipeNode } from './combinators/pipe.js'
import { SumNode } from './combinators/sum.js'
import { TaggedNode } from './combinators/tagged.js'
import { applyTraits, type Traits, withKeywords, withMessages, withMetadata } from './combinators/traits.js'
import { TransformNode } from './combinators/transform.js'
import { attached } from './matching/instrument.js'
import { asStandard, demandSync, matchWhole } from './matching/top-level.js'
import type * as Static from './static-types.js'
import type { AnyType, Infer, Match } from './static-types.js'

type EncodeOptions = Omit<MatchOptions, 'mode'>
type Encodable<T extends AnyType> = Infer<T> | Static.Sendable<Infer<T>, Static.Input<T>>
type Encoded<T extends AnyType, Wire = Static.Input<T>> = MatchOf<Case<Static.NameOf<T>, Wire>>
type EncodedAsJson<T extends AnyType> = Encoded<T, Static.JsonForm<Static.Input<T>>>

/** Rules out a type whose input is its encoded form too, and a type parameter, of which that is assumed. */
type TakesInstances<T extends AnyType> = [Static.JsonForm<Static.Input<T>>] extends [Static.Input<T>] ? never : unknown

/** A type whose names follow from its branches, if it has any. With `& {}`, a hover shows it and not this alias. */
type Built<Value, Wire, Name extends string, Sum> = Type<Value, Wire, Static.Names<Sum, Name>, Sum> & {}

type Checked<T extends AnyType> = Type<
  Infer<T>,
  Static.WireOf<T>,
  Static.NameOf<T>,
  Static.Wrapped<Static.SumOf<T>>
> & {}

type Sourced<T extends AnyType, Key extends string> = Type<
  Infer<T>,
  Static.WireOf<T> | Static.From<Key>,
  Static.NameOf<T>,
  Static.SumOf<T>
> & {}

type Widened<T extends AnyType, Extra> = Built<
  Infer<T> | Extra,
  Static.WireOf<T> | Extra,
  Static.NameOf<T>,
  Static.Wrapped<Static.SumOf<T>, Case<'Valid', Extra>>
> & {}

type Defaulted<T extends AnyType> = Built<
  Exclude<Infer<T>, undefined>,
  Static.WireOf<T> | undefined,
  Static.NameOf<T>,
  Static.WithoutAbsent<Static.SumOf<T>>
> & {}

/** The same, where the value can still come out absent. */
type StillAbsent<T extends AnyType> = Type<
  Infer<T>,
  Static.WireOf<T> | undefined,
  Static.NameOf<T>,
  Static.Wrapped<Static.SumOf<T>>
> & {}

/** A type that gives an absent value although it takes none, as a `map` can. No default changes that. */
type MakesAbsent<T extends AnyType> =
  undefined extends Static.WireOf<T> ? never : undefined extends Infer<T> ? unknown : never

type Only<Value, Narrow> = Value extends Narrow ? Value : Narrow extends Value ? Narrow : Value & Narrow
type NarrowedCases<Cases extends Case, Narrow> = Cases extends Case
  ? Case<Cases['type'], Only<Cases['value'], Narrow>>
  : never

/** A type whose values are also known to be `Narrow`. */
type Narrowed<T extends AnyType, Value, Narrow = Value> = Type<
  Value,
  Static.WireOf<T>,
  Static.NameOf<T>,
  Static.Wrapped<Static.SumOf<T>> extends Static.Branches<infer Own, infer Cases>
    ? Static.Branches<Own, NarrowedCases<Cases, Narrow>>
    : unknown
> & {}

type Brand<Name extends string> = { readonly '~brand': { readonly [Key in Name]: true } } & {}
type Branded<Value, Name extends string> = Value extends null | undefined ? Value : Value & Brand<Name>

/** A default is input. That is the wire, except that a date or a bigint, also inside an object, may be given as such. */
type Fallback<Value, Wire> =
  Wire | Extract<Value, Date | bigint | ([Extract<Wire, object>] extends [never] ? never : object)>

/** Types with methods of their own keep them under a new name, by saying in `~renamed` what they become. */
type Renamed<T extends AnyType, Name extends string> = T extends { '~renamed': unknown }
  ? (T & { '~as': Name })['~renamed']
  : Built<Infer<T>, Static.WireOf<T>, Name, Static.WithName<Static.SumOf<T>, Name>>

type Tagged<Cases extends Case> = Cases extends Case ? { type: Cases['type']; value: Cases['value'] } : never
type TaggedCases<Cases extends Case> = Cases extends Case ? Case<Cases['type'], Tagged<Cases>> : never

/**
 * An immutable description of a value. `Value` is what a match gives, `Wire` what is sent, and `Name` the match's
 * `type`. Annotate a recursive type as `Type<Folder>`. The last parameter is inferred, and pairs a sum's names with
 * their values.
 *
 * Such an annotation hides the name, so `when` takes a handler under any name, and throws if the right one is missing.
 * `Type<Folder, unknown, 'Folder'>` keeps the name checked.
 */
export class Type<out Value = unknown, out Wire = unknown, out Name extends string = string, out Sum = unknown> {
  declare readonly '~types': { readonly value: Value; readonly wire: Wire; readonly name: Name; readonly sum: Sum }
  declare readonly '~as': string
  /** @internal */
  readonly node: Node

  /** @internal */
  constructor(
    /** @internal */ readonly core: Node,
    /** @internal */ readonly traits: Traits = {},
  ) {
    this.node = applyTraits(core, traits)
  }

  /**
   * Matches an input. It never throws on bad input and never changes it. It throws for a type with async callbacks,
   * which needs `matchAsync`.
   */
  match<T extends AnyType>(this: T, input: unknown, options?: MatchOptions): Match<T>
  match(input: unknown, options?: MatchOptions): unknown {
    const isUsual = options === undefined && attached.length === 0
    if (isUsual && this.node.entry) return this.node.entry(input)
    demandSync(this.node, 'matchAsync')
    if (!isUsual) return matchWhole(this.node, input, startUserMatch(options, false))
    this.node.entry = compileEntry(this.node)
    return this.node.entry(input)
  }

  /** Matches an input, waiting for async callbacks one after another. */
  matchAsync<T extends AnyType>(this: T, input: unknown, options?: MatchOptions): Promise<Match<T>>
  async matchAsync(input: unknown, options?: MatchOptions): Promise<unknown> {
    return settle(matchWhole(this.node, input, startUserMatch(options, true)))
  }

  /** Goes the other way: checks a value and gives its wire form, in which each instance is in its JSON form. */
  encode<T extends AnyType>(this: T & TakesInstances<T>, value: Encodable<T>, options?: EncodeOptions): EncodedAsJson<T>
  /**
   * Goes the other way: checks a value and gives its wire form, without undeclared keys.
   *
   * It takes the options of `match`, except `mode`. Even a `strict` struct drops undeclared keys here, and the paths of
   * errors have the value's keys. A value with `toJSON` is tried as it is, and then as that result; `loose`, `record`,
   * `unknown`, `instance` and `implements` send all that they get, so they apply `toJSON` first. A `map` or `refined`
   * without `encode` passes only a value that fits its base and comes out equal.
   */
  encode<T extends AnyType>(this: T, value: Encodable<T>, options?: EncodeOptions): Encoded<T>
  encode(value: unknown, options?: EncodeOptions): unknown {
    demandSync(this.node, 'encodeAsync')
    return evaluate(this.node, value, startUserMatch(options, false, 'encode'))
  }

  /** `encode`, for a type with async callbacks. */
  encodeAsync<T extends AnyType>(
    this: T & TakesInstances<T>,
    value: Encodable<T>,
    options?: EncodeOptions,
  ): Promise<EncodedAsJson<T>>
  /** `encode`, for a type with async callbacks. */
  encodeAsync<T extends AnyType>(this: T, value: Encodable<T>, options?: EncodeOptions): Promise<Encoded<T>>
  async encodeAsync(value: unknown, options?: EncodeOptions): Promise<unknown> {
    return settle(evaluate(this.node, value, startUserMatch(options, true, 'encode')))
  }

  /**
   * A sum: this type or, failing that, the other.
   *
   * - A field that is a literal or an enum in each struct picks the branch. It may be optional or have a default, and a
   *   second such field tells apart the branches that share the first one's value.
   * - If a branch fits but drops a key, at any depth, a later one that keeps more wins. `t.unknown()`, `t.instance` and
   *   `t.standard` never win that way. Nor does an untagged branch after one with a literal tag, unless it declares the
   *   dropped key, so a known event that gains a key stays known.
   * - Lenient conversions apply only if no branch fits without them: `t.decimal().or(t.string())` keeps `'1e3'`.
   * - Losing branches leave no errors, and the keys that they set or deleted in `context` are restored.
   * - A branch that throws is skipped. If no other fits, the match is an `ExceptionCaught`; otherwise it has an
   *   `exception` warning, which routes log with its cause.
   * - A sum of literals and enums fails with one `not_allowed` that lists all their values.
   */
  or<T extends AnyType, Other extends AnyType>(
    this: T,
    other: Other,
  ): Built<
    Infer<T> | Infer<Other>,
    Static.WireOf<T> | Static.WireOf<Other>,
    never,
    Static.Branches<'Valid', Static.CasesOf<T> | Static.CasesOf<Other>>
  >
  or(other: AnyType): unknown {
    return new Type(SumNode.of(this.node, nodeOf(other, 'The argument of or()')))
  }

  /** Runs a policy on this type's value. */
  andThen<T extends AnyType>(this: T, policy: { readonly '~judges': (value: Infer<T>) => void }): Checked<T>
  /**
   * A pipe: what this type gives is matched by the next. A valid match has the name of the last named step that is not
   * a policy. Each step reads in the mode of the match.
   */
  andThen<T extends AnyType, Next extends AnyType & { readonly '~judges'?: 'a policy for another value' }>(
    this: T,
    next: Next,
  ): Type<
    Infer<Next>,
    Static.WireOf<T>,
    Static.LastName<Static.NameOf<T>, Static.NameOf<Next>>,
    Static.PipeSum<T, Next>
  >
  andThen(next: unknown): unknown {
    return new Type(new PipeNode(this.node, nodeOf(next, 'The argument of andThen()')))
  }

  /** Turns the value into another. Give `encode` if the type is to serve replies too. */
  map<Mapped, T extends AnyType = this>(
    this: T,
    fn: (value: Infer<T>, tools: Tools) => Mapped | Failure,
    encode?: (value: Mapped, tools: Tools) => Infer<T> | Failure | Static.KeepLiterals<T>,
  ): Type<Mapped, Static.WireOf<T>, Static.NameOf<T>, Static.WithValue<Static.SumOf<T>, Mapped>>
  map(fn: unknown, encode?: unknown): unknown {
    return new Type(new TransformNode(this.node, 'map', fn, encode))
  }

  /** Refuses, with the given code, a value for which the predicate is false. */
  check<T extends AnyType>(
    this: T,
    predicate: (value: Infer<T>, tools: Tools) => boolean,
    code: string,
    params?: Params,
  ): Checked<T>
  check(predicate: unknown, code: string, params?: Params): unknown {
    demandText(code, 'The code of check()')
    return new Type(new CheckNode(this.node, predicate, shared(code, { ...params })))
  }

  /** As `check`, and the value gets the type that the guard asserts. */
  narrow<Narrow extends Infer<T>, T extends AnyType = this>(
    this: T,
    guard: (value: Infer<T>, tools: Tools) => value is Narrow,
    code: string,
    params?: Params,
  ): Narrowed<T, Narrow>
  narrow(guard: unknown, code: string, params?: Params): unknown {
    demandFunction(guard, 'The guard of narrow()')
    demandText(code, 'The code of narrow()')
    return this.check(guard as () => boolean, code, params)
  }

  /** Marks the value's static type, so that only a match can give one: `t.uuid().brand<'UserId'>()`. */
  brand<Name extends string, T extends AnyType = this>(
    this: T,
  ): Narrowed<T, Branded<Infer<T>, Name>, Brand<Name> | Extract<Infer<T>, null | undefined>>
  brand(): unknown {
    return this
  }

  /** Also takes an absent value. An absent field stays absent. */
  optional<T extends AnyType>(this: T): Widened<T, undefined>
  optional(): unknown {
    return new Type(new OptionalNode(this.node, undefined))
  }

  /** Also takes `null`. */
  nullable<T extends AnyType>(this: T): Widened<T, null>
  nullable(): unknown {
    return new Type(new OptionalNode(this.node, null))
  }

  /**
   * Stands in for an absent input. It is matched like input, so a `map` can still make the value absent. If the type is
   * also `optional()`, the default stands in for that value too.
   */
  default<T extends AnyType>(
    this: T & MakesAbsent<T>,
    value:
      | Fallback<Value, Exclude<Wire, Static.From>>
      | ((tools: Tools) => Fallback<Value, Exclude<Wire, Static.From>>),
  ): StillAbsent<T>
  /**
   * Calls the function for each absent value, not for `null`. Its result is matched like input. It gets
   * `{ context, env }`.
   */
  default<T extends AnyType>(
    this: T,
    make: (tools: Tools) => Fallback<Value, Exclude<Wire, Static.From | undefined>>,
  ): Defaulted<T>
  /** Calls the function for each absent value. If it gives nothing, the value stays absent. */
  default<T extends AnyType>(
    this: T,
    make: (tools: Tools) => Fallback<Value, Exclude<Wire, Static.From>>,
  ): StillAbsent<T>
  /**
   * Stands in for an absent value, not for `null`. The default is matched like input.
   *
   * It is read in `json` mode, and may give a struct's fields under their names or their wire keys. Arrays, plain
   * objects, dates, maps and sets are copied for each match; for any other instance, give a function. To have a default
   * for `null` too, write `.nullable().default(null).map((value) => value ?? fallback)`.
   */
  default<T extends AnyType>(this: T, value: Fallback<Value, Exclude<Wire, Static.From>>): Defaulted<T>
  default(value: unknown): unknown {
    return new Type(new DefaultNode(this.node, value))
  }

  /**
   * Has a struct read this field from the first of these keys that was sent. Encoding writes the first. The keys are
   * alternatives, not a path. An error's path has the key that was sent.
   */
  from<T extends AnyType, Key extends string>(this: T, key: Key, ...others: string[]): Sourced<T, Key>
  /**
   * Has a struct take this field from its whole input. Such a struct can be encoded only if the extractor finds the
   * same value in the result.
   */
  // biome-ignore lint/suspicious/noExplicitAny: the input is unchecked, and a throw on the way is an ExceptionCaught
  from<T extends AnyType>(this: T, extractor: (input: any, tools: Tools) => unknown): Sourced<T, string>
  from(...keys: unknown[]): unknown {
    const [first] = keys
    if (keys.length === 1 && typeof first === 'function') return this.with({ source: first as () => unknown })
    demand(keys.length > 0 && keys.every((key) => typeof key === 'string'), 'from() needs keys, or one function')
    return this.with({ source: keys })
  }

  /** Reads text as `params` mode does, wherever the type is used. */
  coerce(): this {
    return this.with({ coerce: true })
  }

  /** Gives a deeply frozen value. The input is left as it was. So are instances of your own classes. */
  frozen(): this {
    return this.with({ frozen: true })
  }

  /**
   * Names the type, for matches, messages, instruments and OpenAPI.
   *
   * Wrappers (`optional`, `nullable`, `default`, `check`, `map`, a policy) keep the name, and methods that change what
   * is accepted drop it. Like `meta`, `jsonSchema`, `messages`, `coerce` and `frozen`, it keeps a type's own methods.
   *
   * In documents, a name that is no valid key is cleaned, and kept as the `title`. A type that contains itself and has
   * no name becomes `Recursive`, `Recursive2` and so on. Name a sum's branches to give its `discriminator` a `mapping`.
   */
  named<T extends AnyType, const New extends string>(this: T, name: New): Renamed<T, New>
  named(name: string): unknown {
    demandName(name)
    return this.with({ name })
  }

  /**
   * Describes the type. Read it back as `metadata`.
   *
   * Documents show `description`, `examples`, which you write in their wire form, and `deprecated`; keys of your own
   * stay out. A component gets what all its uses agree on, and the rest stays beside each reference.
   */
  meta(metadata: Metadata): this {
    return this.with(withMetadata(this.traits, metadata))
  }

  /**
   * Lays keywords, such as `title` or `readOnly`, over the type's schema in documents. Matching does not change.
   *
   * They replace the type's own keywords of the same name, in both directions. Write them in draft 2020-12: for OpenAPI
   * 3.0 and Swagger 2 they are translated, and what those lack is left out, except for `x-…` keywords. A `$ref` is
   * written as it is. On a named type they go where `meta` does, and on a later step of a pipe they show only where
   * that step does.
   */
  jsonSchema(keywords: Readonly<Record<string, unknown>>): this {
    return this.with(withKeywords(this.traits, keywords))
  }

  /**
   * Gives the type its own texts, as `{ en: { code: 'Text.' } }`.
   *
   * They have placeholders, plurals and variants, but no formatters or nesting. A language that only they have is not
   * negotiated. If a sum has its own text for `no_matches`, `byField` and HTTP problems show that alone, without the
   * errors of its branches.
   */
  messages(messages: Messages): this {
    return this.with(withMessages(this.traits, messages))
  }

  /**
   * On a sum of named types: gives `{ type, value }`, which tells the branch that was taken. It must directly follow
   * `or` or `named`. When encoding, `type` chooses the branch.
   */
  tagged<T extends AnyType & { readonly '~types': { readonly sum: Static.Branches } }>(
    this: T,
  ): Type<
    Tagged<Static.CasesOf<T>>,
    Static.WireOf<T>,
    Static.NameOf<T>,
    Static.Branches<Static.OwnName<T>, TaggedCases<Static.CasesOf<T>>>
  >
  tagged(): unknown {
    return new Type(new TaggedNode(this.node))
  }

  /** What `meta` has attached. */
  get metadata(): Metadata {
    return this.node.metadata
  }

  /**
   * The Standard Schema interface, for tRPC, Hono, form libraries and the like.
   *
   * Its messages are in English, and its issues have `code` and `params` as non-enumerable keys. It has no warnings or
   * `env`. `validate` gives a promise only if a callback waits, and throws what a callback throws.
   */
  get '~standard'(): StandardSchemaV1<Exclude<Wire, Static.From>, Value>['~standard'] {
    return asStandard(this.node) as never
  }

  /** @internal The same kind of type, with other traits or another core. */
  with(traits: Traits, core: Node = this.core): this {
    return new (this.constructor as new (core: Node, traits: Traits) => this)(core, { ...this.traits, ...traits })
  }

  /** @internal For methods that change what is accepted: the name no longer fits. */
  changed<Result>(core: Node): Result {
    return this.with({ name: undefined }, core) as unknown as Result
  }
}

/** The node behind what a user passed as a type. */
export function nodeOf(type: unknown, what: string): Node {
  if (type instanceof Type) return type.node
  const hint =
    typeof type === 'function'
      ? '; did you forget to call it?'
      : typeof type === 'object' && type !== null
        ? `; wrap it in ${'~standard' in type ? 't.standard()' : 't.struct()'}`
        : `, not ${String(type)}`
  throw new TypeError(`${what} must be a type${hint}`)
}
