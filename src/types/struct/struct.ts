import { demand, demandFunction } from '../../engine/definition.js'
import { isObject } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import type { Validator } from '../policies/validator.js'
import type { AnyType, Flat, From, Infer, Input, Match, WireOf } from '../static-types.js'
import { nodeOf, Type } from '../type.js'
import type { StructOptions } from './definition.js'
import { withMappedKey } from './field.js'
import { inheriting, joinOptions, restsOf } from './join.js'
import { type MergeOptions, merge } from './merge.js'
import { RequiredNode } from './required.js'
import { partialRules, rulesFor } from './rules.js'
import { StructNode } from './struct-node.js'

/** The fields of a struct, by name. */
export type Fields = { readonly [key: string]: AnyType }

/** What `rest` adds to a struct's style. */
type Rest<T extends AnyType = AnyType> = { readonly rest: T } & {}

type Style = 'loose' | 'mapped' | 'positional' | Rest

/** An index signature speaks for the declared keys too, so it includes their types. */
type Others<F extends Fields, S, Side extends 'value' | 'wire'> = [S] extends [never]
  ? unknown
  : 'loose' extends S
    ? { [key: string]: unknown }
    : [Extract<S, Rest>] extends [never]
      ? unknown
      : { [key: string]: Exclude<(Extract<S, Rest>['rest'] | F[keyof F])['~types'][Side], From> }

type ValueOf<F extends Fields, S> = Flat<
  { -readonly [Key in keyof F as undefined extends Infer<F[Key]> ? never : Key]: Infer<F[Key]> } & {
    -readonly [Key in keyof F as undefined extends Infer<F[Key]> ? Key : never]?: Infer<F[Key]>
  } & Others<F, S, 'value'>
>

type SentAs<Wire, Key> = [Extract<Wire, From>] extends [never] ? Key : Extract<Wire, From>['~from']

/** A field with an extractor may read any key. */
type Sent<T extends AnyType> = string extends SentAs<WireOf<T>, never> ? unknown : Input<T>

type WireByKey<F extends Fields, S> = Flat<
  {
    -readonly [Key in keyof F as undefined extends WireOf<F[Key]> ? never : SentAs<WireOf<F[Key]>, Key>]: Sent<F[Key]>
  } & {
    -readonly [Key in keyof F as undefined extends WireOf<F[Key]> ? SentAs<WireOf<F[Key]>, Key> : never]?: Sent<F[Key]>
  } & Others<F, S, 'wire'>
>

type WireOfStruct<F extends Fields, S> =
  ('mapped' extends S ? Record<string, unknown> : WireByKey<F, S>) | ('positional' extends S ? unknown[] : never)

type DeepPartial<T> = T extends Date | readonly unknown[]
  ? T
  : T extends object
    ? { [Key in keyof T]?: DeepPartial<T[Key]> }
    : T

type Optional<T extends AnyType> = Type<Infer<T> | undefined, WireOf<T> | undefined> & {}
type Present<T extends AnyType> = Type<Exclude<Infer<T>, undefined>, Exclude<WireOf<T>, undefined>> & {}

type Keys<Key> = readonly (Key | readonly Key[])[]

/** An object with known fields. Undeclared keys are dropped. */
export class StructType<F extends Fields, out Name extends string = 'Valid', S extends Style = never> extends Type<
  ValueOf<F, S>,
  WireOfStruct<F, S>,
  Name
> {
  declare readonly '~renamed': StructType<F, this['~as'], S>
  /** @internal */
  declare readonly core: StructNode

  /** The type of each field. */
  get fields(): Readonly<F> {
    return Object.freeze(
      Object.fromEntries([...this.core.options.nodes].map(([key, node]) => [key, typeOfField.get(node)])),
    ) as F
  }

  /** Refuses undeclared keys. */
  strict(): StructType<F, 'Valid', Exclude<S, 'loose' | Rest>> {
    return this.withOthers('strict')
  }

  /** Keeps undeclared keys, unchecked, in both directions. */
  loose(): StructType<F, 'Valid', S | 'loose'> {
    return this.withOthers('loose')
  }

  /**
   * Keeps undeclared keys, each matched by this type, in both directions. The last of `strict`, `loose` and `rest`
   * counts. The static type of such a key includes those of the fields, since an index signature covers declared keys
   * too.
   */
  rest<T extends AnyType>(type: T): StructType<F, 'Valid', Exclude<S, 'loose' | Rest> | { readonly rest: T }> {
    return this.withOthers('loose', nodeOf(type, 'The argument of rest()'))
  }

  /**
   * Joins another struct to this one. Each field keeps its wire key and sensitivity, and both keep their rules. This
   * struct decides what becomes of undeclared keys.
   */
  extend<More extends Fields, Its extends Style>(
    other: StructType<More, string, Its>,
  ): StructType<Flat<Omit<F, keyof More> & More>, 'Valid', S | Extract<Its, 'mapped'>>
  /** Adds fields, or replaces those of the same name. */
  extend<More extends Fields>(fields: More): StructType<Flat<Omit<F, keyof More> & More>, 'Valid', S>
  extend(more: Fields | StructType<Fields, string, Style>): unknown {
    const isStruct = more instanceof StructType
    const inherited =
      isStruct && Object.entries(more.fields).map(([key, type]) => [key, inheriting(type as Type, more.traits)])
    const nodes = this.nodesWith(inherited ? Object.fromEntries(inherited) : more)
    const options = isStruct ? joinOptions(this.core, more.core, more.traits) : this.core.options
    const replaced = this.core.fields.filter(({ key, node }) => nodes.get(key) !== node)
    return this.having({ ...options, nodes, omitted: [...(options.omitted ?? []), ...replaced] })
  }

  /** Keeps only these fields. The keys may also be one array. */
  pick<Key extends keyof F & string>(...keys: Keys<Key>): StructType<Flat<Pick<F, Key>>, 'Valid', S> {
    return this.select('pick', keys.flat() as string[], true)
  }

  /** Leaves out these fields. */
  omit<Key extends keyof F & string>(...keys: Keys<Key>): StructType<Flat<Omit<F, Key>>, 'Valid', S> {
    return this.select('omit', keys.flat() as string[], false)
  }

  /** Makes every field optional. No default applies, so it suits a PATCH. */
  partial(): StructType<{ [Key in keyof F]: Optional<F[Key]> }, 'Valid', S>
  /** Makes these fields optional. No default applies to them. */
  partial<Key extends keyof F & string>(
    ...keys: Keys<Key>
  ): StructType<{ [Each in keyof F]: Each extends Key ? Optional<F[Each]> : F[Each] }, 'Valid', S>
  /** Makes every field optional. No default applies, so it suits a PATCH. */
  partial(): StructType<{ [Key in keyof F]: Optional<F[Key]> }, 'Valid', S>
  partial(...given: Keys<string>): unknown {
    const keys = this.keysOrAll('partial', given)
    const rules = this.core.options.rules && partialRules(this.core, keys)
    return this.having({ nodes: this.wrapping(keys, (type) => type.optional()), ...(rules && { rules }) })
  }

  /** Has every field be sent, even one that was optional or has a default. */
  required(): StructType<{ [Key in keyof F]: Present<F[Key]> }, 'Valid', S>
  /** Has these fields be sent, even if they were optional or have a default. */
  required<Key extends keyof F & string>(
    ...keys: Keys<Key>
  ): StructType<{ [Each in keyof F]: Each extends Key ? Present<F[Each]> : F[Each] }, 'Valid', S>
  required(...given: Keys<string>): unknown {
    const keys = this.keysOrAll('required', given)
    return this.having({ nodes: this.wrapping(keys, ({ node }) => new Type(new RequiredNode(node))) })
  }

  /** Says under which key each field is sent, as in `mapKeys(toSnakeCase)`. A field's own `from` goes first. */
  mapKeys(toWireKey: (key: string) => string): StructType<F, 'Valid', S | 'mapped'> {
    demandFunction(toWireKey, 'The argument of mapKeys()')
    const { omitted = [] } = this.core.options
    return this.having({ toWireKey, omitted: omitted.map((field) => withMappedKey(field, toWireKey)) })
  }

  /** Also takes an array with the fields in order. */
  positional(): StructType<F, 'Valid', S | 'positional'> {
    return this.having({ positional: true })
  }

  /**
   * A rule across fields. It runs whenever those fields are valid, even if others are not.
   *
   * A field at the start of an error's `at` is mapped to the key that was sent. Derived structs keep the rule, and lose
   * it with the last of its fields. A `pick`, `omit` or `partial` that could leave it with only some of its required
   * keys throws.
   */
  rule<Key extends keyof F & string>(
    keys: readonly Key[],
    validate: Validator<ValueOf<Pick<F, Key>, never>>,
  ): StructType<F, 'Valid', S> {
    demand(Array.isArray(keys) && keys.length > 0, 'rule() needs the keys of the fields that it reads')
    this.demandFields('rule', keys)
    demandFunction(validate, 'The callback of rule()')
    return this.having({ rules: [...(this.core.options.rules ?? []), { keys: [...keys], validate, needs: [] }] })
  }

  /** Matches a copy of a matched value in which some fields are replaced. The others stay as they are. */
  merge<T extends AnyType>(this: T, value: Infer<T>, changes: Partial<Infer<T>>, options?: MergeOptions): Match<T>
  merge(value: object, changes: object, options?: MergeOptions): unknown {
    return merge(this.node, value, changes, false, options)
  }

  /** Like `merge`, but nested objects are merged too. Lists are replaced. */
  mergeDeep<T extends AnyType>(
    this: T,
    value: Infer<T>,
    changes: DeepPartial<Infer<T>>,
    options?: MergeOptions,
  ): Match<T>
  mergeDeep(value: object, changes: object, options?: MergeOptions): unknown {
    return merge(this.node, value, changes, true, options)
  }

  private nodesWith(fields: Fields): Map<string, Node> {
    return new Map([...this.core.options.nodes, ...nodesOf(fields, 'extend()')])
  }

  private wrapping(keys: readonly string[], wrap: (type: Type) => AnyType): Map<string, Node> {
    const fields: Fields = this.fields
    return this.nodesWith(Object.fromEntries(keys.map((key) => [key, wrap(fields[key] as Type)])))
  }

  private keysOrAll(method: string, given: Keys<string>): string[] {
    const keys = given.length === 0 ? [...this.core.options.nodes.keys()] : given.flat()
    this.demandFields(method, keys)
    return keys
  }

  private withOthers<Result>(unknown: 'strict' | 'loose', rest?: Node): Result {
    return this.having({ unknown, rest, omittedRests: restsOf(this.core.options) })
  }

  private having<Result>(options: Partial<StructOptions>): Result {
    return this.changed(new StructNode({ ...this.core.options, ...options }))
  }

  private select<Result>(method: string, keys: readonly string[], listed: boolean): Result {
    this.demandFields(method, keys)
    const nodes = new Map([...this.core.options.nodes].filter(([key]) => keys.includes(key) === listed))
    const { rules, omitted = [] } = this.core.options
    return this.having({
      nodes,
      omitted: [...omitted, ...this.core.fields.filter(({ key }) => !nodes.has(key))],
      ...(rules && { rules: rulesFor(this.core, nodes, method) }),
    })
  }

  private demandFields(method: string, keys: readonly string[]): void {
    demand(
      keys.every((key) => typeof key === 'string'),
      `${method}() needs the names of fields, as in 'id', 'name'`,
    )
    for (const key of keys) demand(this.core.options.nodes.has(key), `${method}(): the struct has no field "${key}"`)
  }
}

/** Structs hold nodes; this leads back to the types that `fields` shows. */
const typeOfField = new WeakMap<Node, AnyType>()

export function nodesOf(fields: Fields, method: string): Map<string, Node> {
  demand(
    isObject(fields) && !(fields instanceof Type),
    `${method} needs an object of fields, such as another struct's .fields`,
  )
  const nodes = new Map<string, Node>()
  for (const [key, type] of Object.entries(fields)) {
    const node = nodeOf(type, `The field "${key}"`)
    typeOfField.set(node, type)
    nodes.set(key, node)
  }
  return nodes
}
