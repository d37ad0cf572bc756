import type { Node } from '../engine/node.js'
import type { JsonSchema } from '../engine/schema.js'
import type { Stream } from '../engine/structure.js'
import type { CheckedProblemForm } from '../http/problem-form.js'
import { PROBLEM_EVENT, UNNAMED } from '../types/opaque/stream.js'
import type { SchemaRegistry } from './describer.js'
import { describeProblem } from './problem.js'

/** Where a media type has the schema of its items. OpenAPI 3.2 calls it `itemSchema`. */
export const ITEM_SCHEMA = 'x-itemSchema'

/** An event as OpenAPI 3.2 describes one: its fields, with the JSON as the content of `data`. */
function eventSchema(name: string, data: JsonSchema): JsonSchema {
  return {
    type: 'object',
    properties: {
      event: { type: 'string', const: name },
      data: { type: 'string', contentMediaType: 'application/json', contentSchema: data },
      id: { type: 'string' },
      retry: { type: 'integer', minimum: 0 },
    },
    required: name === UNNAMED ? ['data'] : ['event', 'data'],
  }
}

export function describeItem(
  { format, items }: Stream,
  problem: CheckedProblemForm,
  registry: SchemaRegistry,
): JsonSchema {
  const describe = (node: Node): JsonSchema => registry.describe(node, 'output')
  if (format === 'lines') return describe(items.get(UNNAMED) as Node)
  const declared = [...items].map(([name, node]) => eventSchema(name, describe(node)))
  return { oneOf: [...declared, eventSchema(PROBLEM_EVENT, describeProblem(problem, registry))] }
}
