import { demand } from '../engine/definition.js'
import type { Node } from '../engine/node.js'
import { type CheckedContract, checkOperation, type Operation } from '../http/contract.js'
import { ANYTHING } from '../types/opaque/open.js'
import { StructNode } from '../types/struct/struct-node.js'
import { PathTemplate } from './path.js'

/** An operation that has been checked, with all that its calls share. */
export interface Endpoint {
  /** Such as `Cats.cats.update`. */
  readonly name: string
  readonly method: string
  readonly path: PathTemplate
  readonly contract: CheckedContract
  /** A struct of the declared parts, so that an error's path starts with its part. */
  readonly request: StructNode
  readonly replies: ReadonlyMap<string, Node>
  readonly fails: readonly number[]
}

const ANY_SUCCESS = new Map([['2xx', ANYTHING]])

export function endpointOf(operation: Operation, name: string): Endpoint {
  const checked = checkOperation(operation, name)
  const { parts, replies = ANY_SUCCESS } = checked
  const method = operation.method.toUpperCase()
  demand(method !== 'TRACE', `The operation ${name} cannot be called: fetch does not send TRACE`)
  demand(!(parts.body && ['GET', 'HEAD'].includes(method)), `The operation ${name} cannot send a body with ${method}`)
  return {
    name,
    method,
    path: new PathTemplate(operation.path, parts.params, name),
    contract: checked,
    request: new StructNode({ nodes: new Map(Object.entries(parts)) }),
    replies,
    fails: [...(operation.fails ?? [])],
  }
}
