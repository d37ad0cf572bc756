import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Failure } from './failure.js'
import type { Mode } from './kind.js'
import type { Metadata, Node } from './node.js'
import type { Tools } from './run.js'
import type { JsonSchema } from './schema.js'

/**
 * What a node is made of. Code outside `engine/` and `types/` knows nodes only through this closed union, so a new node
 * class that fits a member works everywhere at once, and a new member fails to compile wherever it needs a decision.
 */
export type Structure =
  | LeafStructure
  | ListStructure
  | TupleStructure
  | ObjectStructure
  | ChoiceStructure
  | TaggedStructure
  | PipeStructure
  | TransformStructure
  | WrapperStructure

/** A node whose value has no parts that a match walks. `holds` says what it takes. */
export type LeafStructure = { readonly kind: 'leaf' } & (
  | {
      readonly holds: 'scalar'
      /** Whether the value is what was sent, unconverted. */
      readonly keepsWire: boolean
      /** Whether it holds more digits than a double, and so looks an unquoted number up in the text that was sent. */
      readonly needsDigits: boolean
    }
  | { readonly holds: 'literal'; accepts(input: unknown, mode: Mode): boolean }
  | { readonly holds: 'anything' | 'instance' | 'json' | 'empty' }
  | { readonly holds: 'raw'; readonly mediaType: string }
  | {
      readonly holds: 'file'
      /** Its `max`, if it has one, with the failure for a larger file. */
      readonly limit: { readonly bytes: number; readonly failure: Failure } | undefined
    }
  | ({ readonly holds: 'stream' } & Stream)
  | { readonly holds: 'policy'; readonly status: number | undefined }
  | { readonly holds: 'foreign'; readonly schema: StandardSchemaV1 }
)

/** A reply whose items are sent, and matched, one by one. */
export interface Stream {
  readonly format: 'events' | 'lines'
  /** The type of each event, by its name. Lines, and events with no name, have the one under `message`. */
  readonly items: ReadonlyMap<string, Node>
}

/** Any number of items of one type. */
export interface ListStructure {
  readonly kind: 'list'
  readonly item: Node
  /** Infinite if it has no `max`. */
  readonly maxItems: number
  /** Where text is cut into items. */
  readonly separator: string | undefined
  /** Whether a lone value counts as a list of one in JSON too. */
  readonly wraps: boolean
  /** Whether blank text is an item in `params` mode. Otherwise it is left out. */
  keepsBlanks(): boolean
}

/** A type for each position, and perhaps one for all further items. */
export interface TupleStructure {
  readonly kind: 'tuple'
  readonly items: readonly Node[]
  readonly rest: Node | undefined
}

/** One declared key of an object. */
export interface Field {
  /** Its name in the matched value. */
  readonly key: string
  readonly index: number
  readonly node: Node
  /** The key that encoding writes. */
  readonly wireKey: string
  /** The keys under which it may be sent; none if it has an extractor. */
  readonly wireKeys: readonly string[]
  /** A user's function that finds its value in the whole input. */
  readonly extractor: ((input: unknown, tools: Tools) => unknown) | undefined
}

/** A struct, or a record, which has no fields and keeps every key. */
export interface ObjectStructure {
  readonly kind: 'object'
  readonly fields: readonly Field[]
  /**
   * The fields that `omit` or `pick` left out or `extend` replaced, with every key under which they were or would now be
   * sent. An input may still have them. They are not among the node's `children`.
   */
  readonly omitted?: readonly Field[]
  /** Likewise the types of `rest` that it no longer has, or that a struct which was joined to it had. */
  readonly omittedRests?: readonly Node[]
  /** Whether keys beyond the fields are part of the value. */
  readonly keepsOthers: boolean
  /** Whether such keys are errors. */
  readonly refusesOthers: boolean
  /** The types of those keys and of their values, where they are checked. */
  readonly otherKey: Node | undefined
  readonly otherValue: Node | undefined
  /** Whether it also takes a list with the fields in order. */
  readonly isPositional: boolean
  /** Whether it has rules across fields. */
  readonly hasRules: boolean
  /** What it reads in `params` mode, where `a[b]` may stand for `b` within `a`. */
  unflatten(sent: Record<string, unknown>): object
}

/** A sum: one of several branches. */
export interface ChoiceStructure {
  readonly kind: 'choice'
  readonly branches: readonly Node[]
  /** The branch that is tried first for a value, if any is. */
  pick(value: unknown, mode: Mode): Node | undefined
  /** The key whose literal value picks the branch in JSON, if there is one. */
  tagKey(): string | undefined
  /** The branch that takes all JSON of a kind, if no other could. */
  soleBranch(kind: number): Node | undefined
  /** The branches that JSON objects take by the value of one key alone. An object with another value may take any. */
  byTag(): ByTag | undefined
}

export interface ByTag {
  readonly key: string
  readonly branches: readonly { readonly node: Node; readonly values: readonly (string | number | boolean | null)[] }[]
}

/** A sum whose wire is that of `inner`, and whose value is `{ type, value }`. */
export interface TaggedStructure {
  readonly kind: 'tagged'
  readonly inner: Node
  branchNamed(name: unknown): Node | undefined
}

/** `next` matches what `first` gave. */
export interface PipeStructure {
  readonly kind: 'pipe'
  readonly first: Node
  readonly next: Node
}

/** A user's function turns the value of `inner` into another, of any shape. */
export interface TransformStructure {
  readonly kind: 'transform'
  readonly inner: Node
  /** Whether it has a function for the way back. Without one, it encodes only values that it leaves as they are. */
  readonly hasEncoder: boolean
}

/** A node whose value has the shape of `inner`'s. `role` says what it adds. */
export type WrapperStructure = { readonly kind: 'wrapper'; readonly inner: Node } & (
  | {
      readonly role: 'label'
      readonly name: string | undefined
      readonly metadata: Metadata | undefined
      /** Keywords that documents lay over the schema of `inner`. */
      readonly jsonSchema: JsonSchema | undefined
    }
  | {
      readonly role: 'default'
      /** A value, or a function that gives one. */
      readonly fallback: unknown
    }
  | { readonly role: 'optional' | 'nullable' | 'check' | 'lazy' | 'coerce' | 'frozen' | 'range' }
)

/** Ends a switch over a closed union: it does not compile while a member is left unhandled. */
export function unhandled(member: never): never {
  throw new TypeError(`Unhandled structure: ${Object.keys(member).join(', ')}`)
}
