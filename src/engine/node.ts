import type { Code } from './compile/code.js'
import type { FunctionBuilder } from './compile/generate.js'
import { demand } from './definition.js'
import { ANY, type Mode, NULL } from './kind.js'
import type { Eventual } from './pending.js'
import type { Place } from './place.js'
import type { Describer, JsonSchema } from './schema.js'
import type { Structure } from './structure.js'

/** Gives the matched value, or `FAILED` once it has reported why at the place. */
export type Matcher = (input: unknown, at: Place) => Eventual<unknown>

/** What `meta` attaches to a type. Keys of your own are kept as they are. */
export interface Metadata {
  readonly description?: string
  readonly examples?: readonly unknown[]
  readonly deprecated?: boolean
  /** Masks the value in samples and saga histories. */
  readonly sensitive?: boolean
  readonly [own: string]: unknown
}

/** Where a struct finds a field: under the first of some keys, or wherever a function says. */
export type FieldSource = readonly string[] | ((input: never, tools: never) => unknown)

/** A node that is the first to look at the input, with the mode in which it does. */
export interface NodeInMode {
  readonly node: Node
  readonly mode: Mode
}

/** The values of `Node.waits`: whether matching waits for a promise. */
export const NEVER = 0
export const PERHAPS = 1
export const ALWAYS = 2

const MAX_NODES = 100_000
const NO_METADATA: Metadata = Object.freeze({})

/**
 * The immutable description behind a type. Each kind of node keeps its plain matcher, its generated code and its JSON
 * Schema side by side. The getters are for first use, not for definition time, when a `lazy` has no target yet.
 */
export abstract class Node {
  /** Prepared matchers, filled by `compile/`. */
  readonly matchers: Record<Mode, Matcher | undefined> = { json: undefined, params: undefined, encode: undefined }
  /** The whole of `match` with no options, once it has been called. */
  entry: ((input: unknown) => unknown) | undefined = undefined
  private waitsIfKnown: number | undefined = undefined

  /** The plain matcher, which is the reference for `emit`. */
  abstract match(input: unknown, at: Place): Eventual<unknown>

  /** Writes code that does what `match` does, and gives the expression of the value. */
  emit(code: Code, input: string): string {
    return code.delegate(this, input)
  }

  /**
   * Its part of the JSON reader: a test, in code, that `match` would give a parsed value back as it is, provided that
   * its parts would. It must call no user's function. By default there is none, and a match follows the reading.
   */
  emitFits(_code: FunctionBuilder, _value: string): string | undefined {
    return undefined
  }

  /** The JSON Schema of its wire. The default allows anything; `openapi/` describes sums from their structure. */
  schema(_describer: Describer): JsonSchema {
    return {}
  }

  /** What it is made of, for all code outside `engine/` and `types/`. */
  abstract get structure(): Structure

  /** The kinds of input that it can take. Any other kind is certain to fail. */
  abstract kinds(mode: Mode): number

  get children(): readonly Node[] {
    return []
  }

  /** Stands for each user's function that this node itself calls: what it gives to `once` as the owner of that call. */
  get callbacks(): readonly object[] {
    return []
  }

  /** What looks at the input first, seen through wrappers, `lazy`, pipes and sums. */
  firstNodes(mode: Mode): readonly NodeInMode[] {
    return [{ node: this, mode }]
  }

  get name(): string | undefined {
    return undefined
  }

  /** Whether the match's name depends on the input. If so, `match` leaves it in `run.name`. */
  get hasBranchNames(): boolean {
    return false
  }

  get metadata(): Metadata {
    return NO_METADATA
  }

  get source(): FieldSource | undefined {
    return undefined
  }

  /** Whether it reads text in `params` mode wherever it is. */
  get coerces(): boolean {
    return false
  }

  /** Whether it has been through `t.json()`, so that what follows is in `json` mode. */
  get parsesJson(): boolean {
    return false
  }

  /** Whether it only checks a value and passes it on, as a policy does. */
  get isPolicy(): boolean {
    return false
  }

  /** Whether it is a `t.lazy`, whose other members must not be read before first use. */
  get isLazy(): boolean {
    return false
  }

  /** Whether the result can be `undefined`. */
  get mayBeAbsent(): boolean {
    return false
  }

  /** What blank text stands for. */
  get blank(): null | undefined {
    const kinds = this.kinds('json')
    return kinds !== ANY && kinds & NULL ? null : undefined
  }

  protected get waitsItself(): number {
    return NEVER
  }

  get waits(): number {
    if (this.waitsIfKnown !== undefined) return this.waitsIfKnown
    const parts = [...reachableFrom(this)]
    const waits = parts.reduce((most, node) => Math.max(most, node.waitsItself), NEVER)
    // If the whole never waits, no part does, which spares each of them this walk.
    for (const node of waits === NEVER ? parts : [this]) node.waitsIfKnown = waits
    return waits
  }
}

export function reachableFrom(root: Node): Set<Node> {
  const nodes = new Set([root])
  for (const node of nodes) {
    for (const child of node.children) nodes.add(child)
    demand(nodes.size <= MAX_NODES, `A type has over ${MAX_NODES} parts. Does a t.lazy build a new type on each call?`)
  }
  return nodes
}

/** A node that adds something to one other node, and is otherwise just like it. */
export abstract class Wrapper extends Node {
  abstract readonly inner: Node

  override schema(describer: Describer): JsonSchema {
    return describer.of(this.inner)
  }

  kinds(mode: Mode): number {
    return this.inner.kinds(mode)
  }

  override get children(): readonly Node[] {
    return [this.inner]
  }

  override firstNodes(mode: Mode): readonly NodeInMode[] {
    return this.inner.firstNodes(mode)
  }

  override get name(): string | undefined {
    return this.inner.name
  }

  override get hasBranchNames(): boolean {
    return this.inner.hasBranchNames
  }

  override get metadata(): Metadata {
    return this.inner.metadata
  }

  override get source(): FieldSource | undefined {
    return this.inner.source
  }

  override get coerces(): boolean {
    return this.inner.coerces
  }

  override get parsesJson(): boolean {
    return this.inner.parsesJson
  }

  override get isPolicy(): boolean {
    return this.inner.isPolicy
  }

  override get mayBeAbsent(): boolean {
    return this.inner.mayBeAbsent
  }

  override get blank(): null | undefined {
    return this.inner.blank
  }
}

/** The name of the match that `node` has just made at this place. */
export function nameOf(node: Node, at: Place): string | undefined {
  return node.hasBranchNames ? at.run.name : node.name
}
