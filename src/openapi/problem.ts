import type { JsonSchema } from '../engine/schema.js'
import { ProblemDetails } from '../http/problem-type.js'
import type { Catalogue } from './describer.js'

/** A reference to the schema of a refusal. Its key is `Problem`, unless a user's type has that name. */
export function describeProblem(catalogue: Catalogue): JsonSchema {
  const { components } = catalogue
  const { node } = ProblemDetails
  return components.define(components.of(ProblemDetails, 'Problem'), 'output', node, () =>
    catalogue.describe(node, 'output'),
  )
}
