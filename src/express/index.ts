import type { ErrorRequestHandler, Request, RequestHandler, Response } from 'express'
import { demand, demandCount, demandFunction } from '../engine/definition.js'
import { isThenable } from '../engine/kind.js'
import type { FailedMatch } from '../engine/match.js'
import { isPlainObject } from '../engine/values.js'
import { checkContract, type RouteContract } from '../http/contract.js'
import { deliver, type Logger } from '../server/exchange.js'
import { answerError, refuseMatch } from '../server/refusal.js'
import { ReplyGuard } from '../server/reply/guard.js'
import { handleError, RequestGuard } from '../server/request.js'
import { type HostOptions, settingsOf } from '../server/settings.js'
import { isIterable } from '../server/stream/index.js'
import { isStream } from '../server/streams.js'
import { bodyFailureIn, bodyReader } from './body.js'
import { ExpressExchange, type ExpressSettings } from './exchange.js'
import { guardReplies } from './replies.js'
import type { Route } from './typing.js'

export type { Operation, RouteContract } from '../http/contract.js'
export type { ContractHandler } from './typing.js'

/** The options of `contracts`. */
export interface ContractsOptions extends HostOptions<Request> {
  /** Where 500s and broken replies are logged: by default `req.log`, as pino-http sets it, or else the console. */
  logger?: Logger
  /** The most bytes in a body, after decompression. 1 MiB by default. */
  bodyLimit?: number
}

/** Contracts for an Express app. */
export interface Contracts {
  /** Guards a handler with a contract. Without a handler it is plain middleware. */
  readonly route: Route
  /** Use it last, and every error is answered as a localised problem. */
  readonly errorHandler: ErrorRequestHandler
}

const DEFAULT_BODY_LIMIT = 1_048_576

/** `makeDictionary` makes a request faster on Node.js 20 and 22, and slower on 24, which has V8 13. */
const COPIES_SHAPES = Number.parseInt(process.versions.v8, 10) < 13

/** Brings contracts to Express 4 and 5, with the same answers as on Fastify. */
export function contracts(options: ContractsOptions = {}): Contracts {
  const settings: ExpressSettings = settingsOf(options, ['logger', 'bodyLimit'])
  const { logger = console, bodyLimit = DEFAULT_BODY_LIMIT } = options
  demand(
    typeof logger?.error === 'function' && typeof logger.warn === 'function',
    'logger needs the methods error and warn',
  )
  demandCount(bodyLimit, 'bodyLimit', 1)
  return {
    route: ((contract: RouteContract, handler?: RequestHandler) =>
      guard(settings, bodyLimit, contract, handler)) as Route,
    errorHandler(error, request, response, next) {
      if (response.headersSent) return next(error)
      const exchange = new ExpressExchange(settings, request, response, next)
      handleError(exchange, error, bodyFailureIn(error), (other) => exchange.send(answerError(exchange, other)))
    },
  }
}

function guard(
  settings: ExpressSettings,
  bodyLimit: number,
  contract: RouteContract,
  handler: RequestHandler | undefined,
): RequestHandler {
  const checked = checkContract(contract, 'a route')
  if (handler !== undefined) demandFunction(handler, 'The handler of route()')
  const requests = new RequestGuard(checked)
  const replies = ReplyGuard.of(checked, contract.replies ?? settings.replies)
  const readBody = checked.parts.body && bodyReader(checked.parts.body, checked, bodyLimit)

  const proceed = (exchange: ExpressExchange): void => {
    const { request, response } = exchange
    Object.assign(request, { matches: exchange.matches })
    Object.assign(response, { failure: (match: FailedMatch) => answer(exchange, match) })
    if (replies?.hasStreams) Object.assign(response, { signal: exchange.signal })
    if (replies) guardReplies(replies, exchange, handler && middleware)
    if (handler) run(handler, exchange)
    else exchange.next()
  }

  const middleware: RequestHandler = (request, response, next) => {
    if (COPIES_SHAPES) {
      makeDictionary(request, 'url')
      makeDictionary(response, 'sendDate')
    }
    const exchange = new ExpressExchange(settings, request, response, next, contract.path)
    const admit = (): void =>
      deliver(
        () => requests.admit(exchange),
        (refusal) => (refusal === undefined ? proceed(exchange) : exchange.send(refusal)),
        (error) => exchange.fail(error),
      )
    if (readBody) readBody(exchange, admit)
    else admit()
  }
  return middleware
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
