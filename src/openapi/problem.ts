import type { Problem } from '../core/contract-error.js'
import type { JsonSchema } from '../core/schema.js'
import { t } from '../types/t.js'
import { nodeOf, type Type } from '../types/type.js'
import type { Catalogue } from './describer.js'

export const PROBLEM_TYPE = 'application/problem+json'

const ProblemDetails: Type<Problem> = t
  .struct({
    title: t.string(),
    status: t.integer().min(400).max(599),
    code: t.enum(['contract_failure', 'policy_failure', 'internal_error', 'http_error']),
    detail: t.string(),
    errors: t
      .array(
        t.struct({
          in: t.enum(['params', 'query', 'headers', 'body']).optional(),
          pointer: t.string().meta({ description: 'Where the error is, as a JSON Pointer.' }),
          code: t.string(),
          message: t.string().meta({ description: 'In the language that Content-Language names.' }),
          params: t.record(t.string(), t.unknown()),
        }),
      )
      .optional(),
    truncated: t.literal(true).optional().meta({ description: 'Set when errors does not list them all.' }),
  })
  .meta({ description: 'Problem details, as in RFC 9457.' })

/** A reference to the schema of a refusal. Its key is `Problem`, unless a user's type has that name. */
export function describeProblem(catalogue: Catalogue): JsonSchema {
  const { components } = catalogue
  const node = nodeOf(ProblemDetails, 'Problem')
  return components.define(components.of(ProblemDetails, 'Problem'), 'output', node, () =>
    catalogue.describe(node, 'output'),
  )
}
