import { startMatch } from '../engine/evaluate.js'
import { FAILED } from '../engine/failure.js'
import { asWrapper, innerOf } from '../engine/lookup.js'
import { type Metadata, type Node, reachableFrom } from '../engine/node.js'
import type { JsonSchema } from '../engine/schema.js'
import { holdsSecret } from '../masking/sensitive.js'
import { encodeOpen } from '../types/opaque/open.js'

/** A value as JSON has it, in a list of one; an empty list if JSON cannot hold it. */
function asJson(value: unknown): unknown[] {
  const json = encodeOpen(value, startMatch('encode'))
  return json === FAILED || json === undefined ? [] : [json]
}

/** The annotations that `meta` stands for. */
export function annotationsOf({ description, examples = [], deprecated }: Metadata = {}): JsonSchema {
  const shown = examples.flatMap(asJson)
  return {
    ...(description && { description }),
    ...(shown.length > 0 && { examples: shown }),
    ...(deprecated && { deprecated }),
  }
}

/** The keywords that `jsonSchema` lays over a node or over what it wraps. The outermost wins. */
export function overlayOf(node: Node): JsonSchema {
  const inner = innerOf(node)
  return { ...(inner && overlayOf(inner)), ...asWrapper(node, 'label')?.jsonSchema }
}

function isSensitive(node: Node): boolean {
  return node.metadata.sensitive === true
}

/** Every part of a type that is sensitive, or lies within one that is. */
export function sensitiveNodesIn(root: Node): Node[] {
  return [...reachableFrom(root)].filter(isSensitive).flatMap((node) => [...reachableFrom(node)])
}

/** The `default` annotation. There is none for a function, nor for a value that may hold something sensitive. */
export function defaultOf(node: Node, fallback: unknown, secrets: ReadonlySet<Node>): JsonSchema {
  if (secrets.has(node) || holdsSecret(node)) return {}
  const shown = asJson(fallback)
  return shown.length > 0 ? { default: shown[0] } : {}
}
