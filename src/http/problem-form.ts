import { demand, demandCount, demandFunction, demandKeys } from '../engine/definition.js'
import { ALWAYS, type Node } from '../engine/node.js'
import type { AnyType } from '../types/static-types.js'
import { nodeOf } from '../types/type.js'
import type { Problem } from './problem.js'

/** How an API refuses. One object serves its server, its document and its client. */
export interface ProblemForm<Request = never> {
  /**
   * Takes the place of 400, wherever the library chose that status. A policy's own status, and that of an error, stay.
   */
  readonly status?: number
  /** The type of every problem's body, which is then sent as `application/json`. */
  readonly type?: AnyType
  /**
   * Makes a value of that type from the built-in problem. If it throws, or its value does not fit, that is logged and
   * the built-in body is sent.
   */
  readonly from?: (problem: Problem, request: Request) => unknown
}

export interface CheckedProblemForm {
  readonly status: number
  /** Absent for the built-in body. */
  readonly node: Node | undefined
}

/** Only a server needs `from`, so a client of another's API may give the type alone. */
export function checkProblemForm(form: ProblemForm | undefined = {}, needsFrom = false): CheckedProblemForm {
  demandKeys(form, ['status', 'type', 'from'], 'the option problem')
  const { status = 400 } = form
  demandCount(status, 'problem.status', 400, 499)
  const [hasType, hasFrom] = ['type' in form, 'from' in form]
  demand(hasType === hasFrom || (hasType && !needsFrom), 'problem.type and problem.from come together')
  if (hasFrom) demandFunction(form.from, 'problem.from')
  const node = hasType ? nodeOf(form.type, 'problem.type') : undefined
  demand(node?.waits !== ALWAYS, 'problem.type cannot hold a refinedAsync or validateAsync')
  return { status, node }
}
