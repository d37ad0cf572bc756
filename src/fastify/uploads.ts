import type { RouteHandlerMethod } from 'fastify'
import { asLeaf } from '../engine/lookup.js'
import { type CheckedContract, knownPartsOf } from '../http/contract.js'
import { EXCHANGE, type FastifyExchange } from './exchange.js'

/** Whether the body holds a `t.file()`, as far as is known at start-up. */
export function mayHoldFiles({ parts: { body } }: CheckedContract): boolean {
  return body !== undefined && knownPartsOf(body).some((node) => node.isLazy || asLeaf(node, 'file'))
}

/** Keeps a request's files for as long as its handler is at work. */
export function holdingUploads(handler: RouteHandlerMethod): RouteHandlerMethod {
  return function holding(request, reply) {
    const result = handler.call(this, request, reply)
    // A reply is a thenable too, and settles only if it ends.
    ;(reply as { [EXCHANGE]?: FastifyExchange })[EXCHANGE]?.uploads?.holdFor(result instanceof Promise && result)
    return result
  }
}
