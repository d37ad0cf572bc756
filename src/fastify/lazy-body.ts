// `request.body` for a body that the reader has pruned: a getter that parses the whole, as Fastify would have.
import type { FastifyRequest } from 'fastify'
import type { JsonText } from '../engine/json-source.js'
import { parseJson } from '../types/opaque/json.js'

/** The property of a request under which it has its `LazyBody`. */
export const LAZY_BODY = Symbol('blood-contracts.lazyBody')

interface LazyBody {
  readonly json: JsonText
  /** Is told when the body is first read or replaced. */
  readonly onUse: () => void
}

type Request = FastifyRequest & { [LAZY_BODY]?: LazyBody | null }

function set(this: Request, value: unknown): unknown {
  this[LAZY_BODY]?.onUse()
  this[LAZY_BODY] = null
  Object.defineProperty(this, 'body', { value, writable: true })
  return value
}

function get(this: Request): unknown {
  return set.call(this, parseJson(String(this[LAZY_BODY]?.json)))
}

/** All requests share the two functions, since V8 keeps accessors in its old space, and with them all that they hold. */
const ACCESSORS = { get, set }

export function showLazily(request: Request, body: LazyBody): void {
  request[LAZY_BODY] = body
  Object.defineProperty(request, 'body', ACCESSORS)
}
