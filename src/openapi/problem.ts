import type { JsonSchema } from '../engine/schema.js'
import type { CheckedProblemForm } from '../http/problem-form.js'
import { PROBLEM_TYPE, ProblemDetails } from '../http/problem-type.js'
import type { SchemaRegistry } from './describer.js'

/** What owns the component of each type of problem. The node itself would count as a type that contains itself. */
const owners = new WeakMap<object, object>()

/** A reference to the schema of a refusal. Its key is `Problem`, unless a user's type has that name or it has its own. */
export function describeProblem({ node: own }: CheckedProblemForm, registry: SchemaRegistry): JsonSchema {
  if (own?.name !== undefined) return registry.describe(own, 'output')
  const { components } = registry
  const node = own ?? ProblemDetails.node
  const owner = owners.get(node) ?? {}
  owners.set(node, owner)
  return components.define(components.of(owner, 'Problem'), 'output', node, () => registry.describe(node, 'output'))
}

export function problemMediaType({ node }: CheckedProblemForm): string {
  return node ? 'application/json' : PROBLEM_TYPE
}
