import type { JsonSchema } from '../engine/schema.js'
import type { CheckedProblemForm } from '../http/problem-form.js'
import { PROBLEM_TYPE, ProblemDetails } from '../http/problem-type.js'
import type { SchemaRegistry } from './describer.js'

/** A reference to the schema of a refusal. Its key is `Problem`, unless a user's type has that name or it has its own. */
export function describeProblem({ node: own }: CheckedProblemForm, registry: SchemaRegistry): JsonSchema {
  if (own?.name !== undefined) return registry.describe(own, 'output')
  const { components } = registry
  const node = own ?? ProblemDetails.node
  return components.define(components.of(own ?? ProblemDetails, 'Problem'), 'output', node, () =>
    registry.describe(node, 'output'),
  )
}

export function problemMediaType({ node }: CheckedProblemForm): string {
  return node ? 'application/json' : PROBLEM_TYPE
}
