import { ANY } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import { both, type Describer, type JsonSchema } from '../engine/schema.js'
import { LabelNode } from '../types/combinators/label.js'
import type { PipeNode } from '../types/combinators/pipe.js'
import { JsonNode } from '../types/opaque/json.js'
import { OpenNode } from '../types/opaque/open.js'
import { boolean } from '../types/scalars/boolean.js'
import { integer, number } from '../types/scalars/number.js'
import { ScalarNode } from '../types/scalars/scalar.js'
import { StringNode } from '../types/scalars/string.js'
import { same } from './compose.js'
import { notesOf } from './notes.js'
import { filterKeys } from './walk.js'

function unlabelled(node: Node): Node {
  return node instanceof LabelNode ? unlabelled(node.inner) : node
}

/** Whether its value is its wire, so that the rules of a later step hold for the wire too. */
function keepsValue(node: Node): boolean {
  if (node instanceof StringNode) return !node.tidying.trim && !node.tidying.lowercase
  return node instanceof ScalarNode && [number, integer, boolean].includes(node.scalar)
}

function describeSteps(pipe: PipeNode, describer: Describer, json: Describer): JsonSchema {
  const [first, last] = [unlabelled(pipe.inner), unlabelled(pipe.next)]
  if (first instanceof OpenNode && first.kinds() === ANY) return describer.of(pipe.next)
  const wire = pipe.schema(describer)
  if (first instanceof JsonNode && !last.isPolicy) return { ...wire, contentSchema: json.of(pipe.next) }
  if (!keepsValue(first) || !keepsValue(last)) return wire
  return both(
    wire,
    filterKeys(describer.of(pipe.next), (keyword, value) => !same(wire[keyword], value)),
  )
}

/** The first step's wire, with what the next one adds for certain. `json` describes what follows `t.json()`. */
export function describePipe(pipe: PipeNode, describer: Describer, json: Describer): JsonSchema {
  // The examples of a later step are not what is sent, and a policy's description is not that of the value.
  const { examples, ...notes } = pipe.next.isPolicy ? {} : notesOf(pipe.next.metadata)
  return { ...describeSteps(pipe, describer, json), ...notes }
}
