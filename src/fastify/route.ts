import type { FastifyInstance, preValidationHookHandler, RouteOptions } from 'fastify'
import { demand } from '../engine/definition.js'
import { type CheckedContract, checkContract, demandParameters, type RouteContract } from '../http/contract.js'
import type { Part } from '../http/parts.js'
import { queryKeysOf } from '../http/security.js'
import { API_OF_ROUTE, swaggerTransform } from '../openapi/swagger/transform.js'
import { endsWith, hasMethod, otherAddressWarning } from '../server/address.js'
import { deliver } from '../server/exchange.js'
import { ReplyGuard } from '../server/reply/guard.js'
import { RequestGuard } from '../server/request.js'
import { SecurityGuard } from '../server/security/guard.js'
import { bodyHook } from './body.js'
import { routeErrorHandler } from './errors.js'
import { exchangeOf, settingsAt } from './exchange.js'
import { keepFirstAndLast, keepLast, listOf } from './hooks.js'
import { MATCH_HOOK } from './pruned-body.js'
import { sendHook, valueHook } from './replies.js'
import { maskInLogs, noteSecured, securityHook } from './security.js'
import { senderHook, watchHandler } from './senders.js'
import { holdingUploads, mayHoldFiles } from './uploads.js'
import { contractOf, guardedRoutes, nameOfRoute } from './watch.js'

/** The keys of `schema` that would check the same thing as each key of `contract`. */
const SCHEMA_KEYS: Record<Part | 'reply', readonly string[]> = {
  params: ['params'],
  query: ['querystring', 'query'],
  headers: ['headers'],
  cookies: [],
  body: ['body'],
  reply: ['response'],
}

/** The `onRoute` hook: reads a route's contract once, and gives the route the hooks that it needs. */
export function guardRoute(this: FastifyInstance, route: RouteOptions): void {
  if (Array.isArray((route.config as { contract?: RouteContract } | undefined)?.contract?.security))
    demand('contract' in route, `The contract of ${nameOfRoute(route)} stands under config, where it secures nothing`)
  if (!('contract' in route) || guardedRoutes.has(route)) return
  guardedRoutes.add(route)
  const settings = settingsAt(this)
  const contract = contractOf(route)
  const checked = checkRoute(contract, route)
  const security = SecurityGuard.of(checked, settings, nameOfRoute(route))
  if (security) noteSecured(this, nameOfRoute(route))
  const queryKeys = queryKeysOf(settings.securitySchemes)
  if (queryKeys.length > 0) maskInLogs(this, route, queryKeys)
  warnOfOtherAddress(this, route, contract)
  const limit = route.bodyLimit ?? this.initialConfig.bodyLimit ?? 1_048_576
  const mayHaveBody = listOf(route.method).some((method) => method !== 'GET' && method !== 'HEAD')
  if (mayHaveBody) keepLast(route, 'preParsing', bodyHook(checked, limit))
  if (mayHoldFiles(checked)) route.handler = holdingUploads(route.handler)
  const hook = settings.hook ?? 'preValidation'
  if (Object.keys(checked.parts).length > 0)
    route[hook] = [...listOf(route[hook]), requestHook(new RequestGuard(checked, queryKeys))]
  const guard = ReplyGuard.of(checked, contract.replies ?? settings.replies)
  const onRequest = [guard && senderHook(guard), security && securityHook(security)].filter(Boolean)
  if (onRequest.length > 0) keepLast(route, 'onRequest', ...onRequest)
  if (guard) {
    route.handler = watchHandler(route.handler)
    keepLast(route, 'preSerialization', valueHook(guard))
    // First, since the hooks for HEAD and for compression leave nothing to read. Last, to see the status that leaves.
    keepFirstAndLast(route, 'onSend', sendHook(guard))
  }
  route.errorHandler = routeErrorHandler(route.errorHandler, guard !== undefined)
  Object.assign(route, { [API_OF_ROUTE]: settings })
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

function warnOfOtherAddress(app: FastifyInstance, route: RouteOptions, contract: RouteContract): void {
  const methods = listOf(route.method)
  // The GET that Fastify has made this HEAD for has had its warning.
  if (route.method === 'HEAD' && !/^head$/i.test(contract.method ?? '')) return
  const fits = hasMethod(contract, methods) && (typeof contract.path !== 'string' || endsWith(route.url, contract.path))
  if (!fits) app.log.warn(otherAddressWarning(nameOfRoute(route), contract))
}

// A callback hook, since an async one that replies can let the handler run too.
function requestHook(guard: RequestGuard): preValidationHookHandler {
  const hook: preValidationHookHandler = (request, reply, done) => {
    const exchange = exchangeOf(reply)
    exchange.bodyBytes = undefined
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
  return Object.defineProperty(hook, 'name', { value: MATCH_HOOK })
}
