import type { RequestHandler, Response } from 'express'
import { demandFunction } from '../engine/definition.js'
import { isThenable } from '../engine/kind.js'
import type { FailedMatch } from '../engine/match.js'
import type { Eventual } from '../engine/pending.js'
import { isPlainObject } from '../engine/values.js'
import { checkContract, type RouteContract } from '../http/contract.js'
import { bracesHint } from '../http/path.js'
import { queryKeysOf } from '../http/security.js'
import { endsWith, hasMethod, otherAddressWarning } from '../server/address.js'
import { deliver } from '../server/exchange.js'
import { type Refusal, refuseMatch } from '../server/refusal.js'
import { ReplyGuard } from '../server/reply/guard.js'
import { RequestGuard } from '../server/request.js'
import { SecurityGuard } from '../server/security/guard.js'
import { isIterable } from '../server/stream/index.js'
import { isStream } from '../server/streams.js'
import { bodyReader } from './body.js'
import { ExpressExchange, type ExpressSettings } from './exchange.js'
import { guardHookReplies, guardReplies, stopGuarding } from './replies.js'

/** `makeDictionary` makes a request faster on Node.js 20 and 22, and slower on 24, which has V8 13. */
const COPIES_SHAPES = Number.parseInt(process.versions.v8, 10) < 13

/** Paths in which Express's own syntax says more than a contract's can. */
const OWN_SYNTAX = /[*?+({]/

/** The middleware that puts a contract in force. `owner` names it in errors. */
export function guardRoute(
  settings: ExpressSettings,
  contract: RouteContract,
  handler: RequestHandler | undefined,
  owner = 'a route',
): RequestHandler {
  const checked = checkContract(contract, owner)
  if (handler !== undefined) demandFunction(handler, 'The handler of route()')
  const security = SecurityGuard.of(checked, settings, owner)
  const requests = new RequestGuard(checked, queryKeysOf(settings.securitySchemes))
  const replies = ReplyGuard.of(checked, contract.replies ?? settings.replies)
  let isAddressChecked = false
  const readBody = checked.parts.body && bodyReader(checked.parts.body, checked, settings.bodyLimit)

  const proceed = (exchange: ExpressExchange): void => {
    const { request, response } = exchange
    Object.assign(request, { matches: exchange.matches })
    Object.assign(response, { failure: (match: FailedMatch) => answer(exchange, match) })
    if (replies?.hasStreams) Object.assign(response, { signal: exchange.signal })
    if (replies) guardReplies(replies, exchange, handler && middleware)
    if (handler) run(handler, exchange)
    else exchange.next()
  }

  const admit = (exchange: ExpressExchange): void => unlessRefused(exchange, () => requests.admit(exchange), proceed)

  const read = (exchange: ExpressExchange): void =>
    readBody ? readBody(exchange, () => admit(exchange)) : admit(exchange)

  const authenticate = (guard: SecurityGuard, exchange: ExpressExchange, principals: Record<string, unknown>): void =>
    // A time-out may have answered while a callback was at work.
    unlessRefused(
      exchange,
      () => guard.admit(exchange, principals),
      () => exchange.response.writableEnded || read(exchange),
    )

  const middleware: RequestHandler = (request, response, next) => {
    if (COPIES_SHAPES) {
      makeDictionary(request, 'url')
      makeDictionary(response, 'sendDate')
    }
    const exchange = new ExpressExchange(settings, request, response, next, contract.path)
    if (!isAddressChecked) warnOfOtherAddress(exchange, contract, middleware)
    isAddressChecked = true
    const principals = settings.authenticate && principalsOf(request)
    if (security) authenticate(security, exchange, principals ?? {})
    else read(exchange)
  }
  return middleware
}

/** The middleware of an operation in `routes`. What stands ahead of its handler counts as hooks, as on Fastify. */
export function guardStack(
  settings: ExpressSettings,
  contract: RouteContract,
  stack: readonly RequestHandler[],
  owner: string,
): RequestHandler[] {
  const [ahead, guarded] = [stack.slice(0, -1), guardRoute(settings, contract, stack.at(-1), owner)]
  const replies =
    ahead.length > 0 && ReplyGuard.of(checkContract(contract, owner), contract.replies ?? settings.replies)
  if (!replies) return [...ahead, guarded]
  const start: RequestHandler = (request, response, next) => {
    guardHookReplies(replies, new ExpressExchange(settings, request, response, next, contract.path))
    next()
  }
  const stop: RequestHandler = (_, response, next) => {
    stopGuarding(replies, response)
    next()
  }
  return [start, ...ahead, stop, guarded]
}

function unlessRefused(
  exchange: ExpressExchange,
  check: () => Eventual<Refusal | undefined>,
  goOn: (exchange: ExpressExchange) => void,
): void {
  deliver(
    check,
    (refusal) => (refusal === undefined ? goOn(exchange) : exchange.send(refusal)),
    (error) => exchange.fail(error),
  )
}

function principalsOf(request: object): Record<string, unknown> {
  const holder = request as { principals?: Record<string, unknown> }
  holder.principals ??= {}
  return holder.principals
}

/** Middleware learns its route only from a request. A router may be mounted anywhere, so either path may be the longer. */
function warnOfOtherAddress({ request, log }: ExpressExchange, contract: RouteContract, middleware: unknown): void {
  const { path, stack } = (request.route ?? {}) as { path?: unknown; stack?: { handle: unknown; method?: string }[] }
  const layer = stack?.find(({ handle }) => handle === middleware)
  if (!layer) return
  const declared = contract.path
  // A contract's `{id}` is a mistake, and no syntax of Express.
  const isComparable =
    typeof path === 'string' &&
    typeof declared === 'string' &&
    !OWN_SYNTAX.test(bracesHint(declared) ? path : path + declared)
  const hasPath = !isComparable || endsWith(path, declared) || endsWith(declared, path)
  if (!hasPath || (layer.method && !hasMethod(contract, [layer.method.toUpperCase()])))
    log.warn({}, otherAddressWarning(`${request.method} ${String(path)}`, contract))
}

/**
 * Express swaps the prototypes of its requests and responses, after which V8 copies an object's whole shape for each
 * property that is added. Taking one out and putting it back makes the object a dictionary, where adding is cheap.
 */
function makeDictionary<Target extends object>(target: Target, key: keyof Target): void {
  const value = target[key]
  Reflect.deleteProperty(target, key)
  target[key] = value
}

function answer(exchange: ExpressExchange, match: FailedMatch): Response {
  exchange.send(refuseMatch(exchange, match))
  return exchange.response
}

/** Express 4 would leave a request hanging when an async handler rejects. */
function run(handler: RequestHandler, exchange: ExpressExchange): void {
  const fail = (error: unknown): void => exchange.fail(error)
  try {
    const result: unknown = handler(exchange.request, exchange.response, exchange.next)
    exchange.uploads?.holdFor(result)
    if (isThenable(result)) result.then((value) => warnIfUnsent(value, exchange), fail)
    else warnIfUnsent(result, exchange)
  } catch (error) {
    fail(error)
  }
}

/** Returning the reply is how Fastify does it. On Express the request would hang, with nothing logged. */
function warnIfUnsent(result: unknown, exchange: ExpressExchange): void {
  if (exchange.response.headersSent || !(isPlainObject(result) || (isIterable(result) && !isStream(result)))) return
  exchange.log.warn(
    {},
    `${exchange.route}: the handler returned a value, which Express does not send; call res.json(value)`,
  )
}
