import type { Node } from './node.js'

/** A JSON Schema, draft 2020-12. */
export type JsonSchema = Record<string, unknown>

/** What `match` takes, or what `encode` gives. */
export type Direction = 'input' | 'output'

/** What a node needs in order to describe its wire. `openapi/` provides it. */
export interface Describer {
  readonly direction: Direction
  /** Whether the input is a parameter or a form, where all is text and a lone value is a list anyway. */
  readonly isText: boolean
  /** The schema of another node: in place, or a reference to it. */
  of(node: Node): JsonSchema
  /** The same, for input that is read in `params` mode although it sits in JSON. */
  coerced(node: Node): JsonSchema
  /** Whether a field or an item of this type is always on the wire. */
  requires(node: Node): boolean
}

/** Both schemas at once: merged where no keyword clashes. */
export function both(first: JsonSchema, second: JsonSchema): JsonSchema {
  const clash = Object.keys(second).some((keyword) => keyword in first)
  return clash ? { ...first, allOf: [...((first.allOf as unknown[]) ?? []), second] } : { ...first, ...second }
}

/** For a type that does not let an absent value reach the default within it. */
export function withoutDefault({ default: _, ...schema }: JsonSchema): JsonSchema {
  return schema
}
