import { setImmediate } from 'node:timers/promises'
import type { FastifyInstance, preValidationHookHandler, RouteOptions } from 'fastify'
import { demand } from '../engine/definition.js'
import { type CheckedContract, checkContract, demandParameters, type RouteContract } from '../http/contract.js'
import type { Part } from '../http/parts.js'
import { swaggerTransform } from '../openapi/swagger/transform.js'
import { deliver } from '../server/exchange.js'
import { ReplyGuard } from '../server/reply.js'
import { handleError, RequestGuard } from '../server/request.js'
import { bodyFailureIn, bodyReader } from './body.js'
import { exchangeOf, settingsAt } from './exchange.js'
import { sendHook, valueHook, watchHandler } from './replies.js'
import { contractOf, guardedRoutes, nameOfRoute } from './watch.js'

type ErrorHandler = NonNullable<RouteOptions['errorHandler']>

/** The keys of `schema` that would check the same thing as each key of `contract`. */
const SCHEMA_KEYS: Record<Part | 'reply', readonly string[]> = {
  params: ['params'],
  query: ['querystring', 'query'],
  headers: ['headers'],
  body: ['body'],
  reply: ['response'],
}

/** A hook option may be absent, one function, or a list that other routes share. */
function listOf<Hook>(hooks: Hook | readonly Hook[] | undefined): Hook[] {
  return [hooks ?? []].flat() as Hook[]
}

/** The `onRoute` hook: reads a route's contract once, and gives the route the hooks that it needs. */
export function guardRoute(this: FastifyInstance, route: RouteOptions): void {
  if (!('contract' in route) || guardedRoutes.has(route)) return
  guardedRoutes.add(route)
  const settings = settingsAt(this)
  const contract = contractOf(route)
  const checked = checkRoute(contract, route)
  const { body } = checked.parts
  if (body)
    route.preParsing = [
      ...listOf(route.preParsing),
      bodyReader(body, route.bodyLimit ?? this.initialConfig.bodyLimit ?? 1_048_576),
    ]
  const hook = settings.hook ?? 'preValidation'
  if (Object.keys(checked.parts).length > 0)
    route[hook] = [...listOf(route[hook]), requestHook(new RequestGuard(checked))]
  if (checked.replies) {
    const guard = new ReplyGuard(checked.replies, (contract.replies ?? settings.replies) === 'report')
    route.handler = watchHandler(guard, route.handler)
    route.preSerialization = [...listOf(route.preSerialization), valueHook(guard)]
    // First, since the hooks for HEAD and for compression leave nothing to read.
    route.onSend = [sendHook(guard), ...listOf(route.onSend)]
  }
  route.errorHandler = afterPendingReply(errorHandler(route.errorHandler))
  if (settings.swagger !== false) route.config = { swaggerTransform, ...route.config } as RouteOptions['config']
}

function checkRoute(contract: RouteContract, route: RouteOptions): CheckedContract {
  const name = nameOfRoute(route)
  const checked = checkContract(contract, name)
  demandParameters(checked, route.url, name)
  for (const [part, keys] of Object.entries(SCHEMA_KEYS)) {
    const twice =
      part in contract && keys.find((key) => (route.schema as Record<string, unknown> | undefined)?.[key] !== undefined)
    demand(!twice, `${name} has both contract.${part} and schema.${twice}; keep one of them`)
  }
  const isGet = listOf(route.method).every((method) => method === 'GET')
  demand(!(isGet && checked.parts.body), `The contract of ${name} declares a body, which a GET never has`)
  return checked
}

// A callback hook, since an async one that replies can let the handler run too.
function requestHook(guard: RequestGuard): preValidationHookHandler {
  return (request, reply, done) => {
    const exchange = exchangeOf(reply)
    exchange.restoreHeaders()
    ;(request as { matches: unknown }).matches = exchange.matches
    const refusal = guard.admit(exchange)
    // Fastify catches what a hook throws, so only a result that is still to come needs more care.
    if (refusal === undefined) return done()
    deliver(
      () => refusal,
      (settled) => (settled === undefined ? done() : exchange.send(settled)),
      done,
    )
  }
}

/** Answers for a body that could not be read, and passes every other error on. */
function errorHandler(own: ErrorHandler | undefined): ErrorHandler {
  return function handle(error, request, reply) {
    const exchange = exchangeOf(reply)
    exchange.restoreHeaders()
    exchange.isFromHandler = false
    exchange.broken = undefined
    reply.serializer(null as never)
    return handleError(exchange, error, bodyFailureIn(error, exchange), (other) =>
      // A rejection reaches the next handler whatever it holds; a throw would send a plain object as a 200.
      own ? own.call(this, other as typeof error, request, reply) : Promise.reject(other),
    )
  }
}

/**
 * A handler may send and then throw. Its reply can still be in an async hook ahead of ours, and would pass for the error
 * handler's, so it gets a turn to arrive.
 */
function afterPendingReply(handle: ErrorHandler): ErrorHandler {
  return function wait(error, request, reply) {
    const { isFromHandler, phase } = exchangeOf(reply)
    if (!isFromHandler || phase !== 'open') return handle.call(this, error, request, reply)
    return setImmediate().then(() =>
      reply.sent ? Promise.reject(error) : ((handle.call(this, error, request, reply) as unknown) ?? reply),
    )
  }
}
