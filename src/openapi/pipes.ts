import { asLeaf, asWrapper } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { both, type Describer, type JsonSchema } from '../engine/schema.js'
import type { PipeStructure } from '../engine/structure.js'
import { annotationsOf, overlayOf } from './annotations.js'
import { deepEqual } from './compose.js'
import { filterKeys } from './walk.js'

function unlabelled(node: Node): Node {
  const label = asWrapper(node, 'label')
  return label ? unlabelled(label.inner) : node
}

function describeSteps(pipe: PipeStructure, describer: Describer, json: Describer): JsonSchema {
  const [first, last] = [unlabelled(pipe.first), unlabelled(pipe.next)]
  // A first step that takes anything as it is says nothing about the wire.
  if (asLeaf(first, 'anything') || first.isPolicy) return { ...describer.of(pipe.next), ...overlayOf(pipe.first) }
  const wire = describer.of(pipe.first)
  if (asLeaf(first, 'json') && !last.isPolicy) return { ...wire, contentSchema: json.of(pipe.next) }
  // The rules of the later step hold for the wire only if neither step converts anything.
  if (!asLeaf(first, 'scalar')?.keepsWire || !asLeaf(last, 'scalar')?.keepsWire) return wire
  return both(
    wire,
    filterKeys(describer.of(pipe.next), (keyword, value) => !deepEqual(wire[keyword], value)),
  )
}

/** The first step's wire, with what the next one adds for certain. `json` describes what follows `t.json()`. */
export function describePipe(pipe: PipeStructure, describer: Describer, json: Describer): JsonSchema {
  // The examples of a later step are not what is sent, and a policy's description is not that of the value.
  const { examples, ...annotations } = pipe.next.isPolicy ? {} : annotationsOf(pipe.next.metadata)
  return { ...describeSteps(pipe, describer, json), ...annotations }
}
