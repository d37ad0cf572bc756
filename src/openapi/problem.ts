import type { JsonSchema } from '../engine/schema.js'
import { ProblemDetails } from '../http/problem-type.js'
import type { SchemaRegistry } from './describer.js'

/** A reference to the schema of a refusal. Its key is `Problem`, unless a user's type has that name. */
export function describeProblem(registry: SchemaRegistry): JsonSchema {
  const { components } = registry
  const { node } = ProblemDetails
  return components.define(components.of(ProblemDetails, 'Problem'), 'output', node, () =>
    registry.describe(node, 'output'),
  )
}
