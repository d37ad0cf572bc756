import { t } from '../types/t.js'
import type { Type } from '../types/type.js'
import { PART_NAMES } from './parts.js'
import type { Problem } from './problem.js'

export const PROBLEM_TYPE = 'application/problem+json'

/** The body of a refusal, as OpenAPI describes it. */
export const ProblemDetails: Type<Problem> = t
  .struct({
    title: t.string(),
    status: t.integer().min(400).max(599),
    code: t.enum(['contract_failure', 'policy_failure', 'internal_error', 'http_error', 'unauthorized', 'forbidden']),
    detail: t.string(),
    errors: t
      .array(
        t.struct({
          in: t.enum(PART_NAMES).optional(),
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
