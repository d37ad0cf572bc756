// What a schema accepts, in terms that the library's types can say. Schemas become shapes, and shapes become source.
import type { Primitive } from '../../types/scalars/literal-node.js'
import type { Entry, Note } from '../reading/entry.js'

export type Direction = 'request' | 'reply'

/** A shape with a name in the module. Only through these can shapes contain themselves. */
export interface Definition {
  /** The schema that it stands for, or the first of those that it merges. */
  readonly entry: Entry
  shape: Shape
  /** Whether it stands for several schemas, which turned out to contain themselves. */
  readonly isMerged?: boolean
  /** Set if it is another definition's form for requests, or the form that keeps all keys. */
  readonly form?: { readonly of: Definition; readonly suffix: 'Input' | 'Loose' }
}

interface Common {
  readonly notes?: readonly Note[]
  /** The definitions that it was made from. A struct can be written as an extension of them. */
  readonly bases?: readonly Definition[]
}

/** A length or a count. `max` may be infinite. */
export interface Bounds {
  readonly min: number
  readonly max: number
}

/** Shapes that describe a value only under a condition that is not checked. Their keys must still be kept. */
export type Conditional = readonly Shape[] | undefined

export interface StringShape extends Common, Bounds {
  readonly kind: 'string'
  readonly patterns: readonly RegExp[]
  readonly format?: string | undefined
  /** For bytes: the media types that they may have, with commas between. */
  readonly mediaTypes?: string | undefined
}

export interface NumberShape extends Common, Bounds {
  readonly kind: 'number'
  readonly isInteger: boolean
  readonly above: number
  readonly below: number
  readonly steps: readonly number[]
  readonly isInt32: boolean
}

export interface ListShape extends Common, Bounds {
  readonly kind: 'list'
  readonly first: readonly Shape[]
  readonly rest: Shape
  /** The `uniqueItems` that asks for distinct items. */
  readonly unique?: Entry | undefined
  readonly separator?: string | undefined
  readonly conditional?: Conditional
}

export interface Field {
  readonly shape: Shape
  readonly isRequired: boolean
  /** For `readOnly` and `writeOnly`: the one direction in which it is sent. */
  readonly only?: Direction | undefined
  readonly description?: string | undefined
  readonly isDeprecated?: boolean
  /** The document's default. */
  readonly fallback?: Entry | undefined
  /** The value that stands in for an absent one. */
  readonly filled?: unknown
}

export interface ObjectShape extends Common, Bounds {
  readonly kind: 'object'
  readonly fields: ReadonlyMap<string, Field>
  /** What other keys must hold. Without it, they are dropped. */
  readonly others?: Shape | undefined
  /** What the keys themselves must be. Only without fields. */
  readonly keys?: Shape | undefined

  readonly conditional?: Conditional
}

export interface UnionShape extends Common {
  readonly kind: 'union'
  readonly options: readonly Shape[]
  /** The `anyOf` or `oneOf` that it comes from. Without one, no value fits two options. */
  readonly cause?: Entry | undefined
}

export type Shape =
  | (Common & { readonly kind: 'any' })
  | (Common & { readonly kind: 'values'; readonly values: readonly Primitive[] })
  | (Common & { readonly kind: 'ref'; readonly target: Definition })
  /** A field that is not sent in this direction: any value is taken, and none is given. */
  | (Common & { readonly kind: 'ignored' })
  /** What only HTTP has: `t.file()`, `t.raw(…)`, `t.empty()`, `t.json()`, streams, and a body that may be left out. */
  | (Common & Bounds & { readonly kind: 'file'; readonly types: readonly string[] })
  | (Common & { readonly kind: 'empty' })
  | (Common & { readonly kind: 'raw'; readonly mediaType: string })
  | (Common & { readonly kind: 'json' | 'lines' | 'optional'; readonly inner: Shape })
  | (Common & { readonly kind: 'events'; readonly events: ReadonlyMap<string, Shape> })
  | StringShape
  | NumberShape
  | ListShape
  | ObjectShape
  | UnionShape

export const UNBOUNDED: Bounds = { min: 0, max: Number.POSITIVE_INFINITY }
export const ANY: Shape = { kind: 'any' }
export const NOTHING: Shape = { kind: 'union', options: [] }
export const NULL: Shape = { kind: 'values', values: [null] }
export const TEXT: StringShape = { kind: 'string', ...UNBOUNDED, patterns: [] }

export function isNothing(shape: Shape | undefined): boolean {
  return shape?.kind === 'union' && shape.options.length === 0
}

export function isBounded({ min, max }: Bounds): boolean {
  return min > 0 || Number.isFinite(max)
}

export function noted<S extends Shape>(shape: S, notes: readonly Note[] | undefined): S {
  return notes?.length ? { ...shape, notes: [...(shape.notes ?? []), ...notes] } : shape
}

export function unionOf(given: readonly Shape[], cause?: Entry): Shape {
  const options = given.filter((option) => !isNothing(option))
  return options.length === 1 ? (options[0] as Shape) : { kind: 'union', options, cause }
}

export function structOf(fields: ReadonlyMap<string, Field>, others?: Shape): ObjectShape {
  return { kind: 'object', ...UNBOUNDED, fields, others }
}

/** The shape behind any references. */
export function resolved(shape: Shape): Shape {
  return shape.kind === 'ref' ? resolved(shape.target.shape) : shape
}

/** A shape, with all that its references and unions lead to for the same value. */
export function choicesIn(shape: Shape): Set<Shape> {
  const all = new Set([shape])
  for (const each of all) {
    if (each.kind === 'ref') all.add(each.target.shape)
    else if (each.kind === 'union') for (const option of each.options) all.add(option)
  }
  return all
}

/** The shapes that a value may take in the end. */
export function optionsOf(shape: Shape): Shape[] {
  const first = resolved(shape)
  return first.kind === 'union'
    ? [...choicesIn(first)].filter(({ kind }) => kind !== 'union' && kind !== 'ref')
    : [first]
}
