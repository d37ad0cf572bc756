import { type CheckedProblemForm, checkProblemForm, type ProblemForm } from '../http/problem-form.js'
import { checkSchemes, type SecuritySchemes } from '../http/security.js'

/** What all operations of an API share. */
export interface ApiOptions {
  readonly securitySchemes?: SecuritySchemes | undefined
  readonly problem?: ProblemForm | undefined
}

export interface Api {
  readonly schemes: SecuritySchemes
  readonly problem: CheckedProblemForm
  /** Whether the API says how it refuses. A status in `fails` is then known to come with a problem. */
  readonly failsWithProblems: boolean
}

export function apiOf({ securitySchemes, problem }: ApiOptions): Api {
  return {
    schemes: checkSchemes(securitySchemes),
    problem: checkProblemForm(problem),
    failsWithProblems: problem !== undefined,
  }
}
