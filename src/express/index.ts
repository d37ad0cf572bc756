import type { ErrorRequestHandler, Request, RequestHandler } from 'express'
import { demand, demandCount } from '../engine/definition.js'
import type { RouteContract } from '../http/contract.js'
import type { Logger } from '../server/logger.js'
import { answerError } from '../server/refusal.js'
import { handleError } from '../server/request.js'
import { type HostOptions, settingsOf } from '../server/settings.js'
import { bodyFailureIn } from './body.js'
import { ExpressExchange, type ExpressSettings } from './exchange.js'
import { guardRoute, guardStack } from './route.js'
import { routerOf } from './router.js'
import type { Route, Routes } from './typing.js'

export type { Operation, RouteContract } from '../http/contract.js'
export type { Principals } from '../http/security.js'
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
  /**
   * Guards a handler with a contract. Without a handler it is plain middleware.
   *
   * Each later middleware of the same route counts as the handler, and under `app.use(route(contract))` each later
   * middleware of the app does. A later route counts as a hook; after `next('route')` it does so only under `'strict'`.
   * If a request passes several contracts, its reply must fit them all. Express does not say which middleware is
   * running, so this wraps two methods of its `Layer` class, once.
   *
   * `res.json` takes the value of any declared reply, and the app's `json spaces`, `json replacer` and `json escape`
   * apply to the encoded value. A lone number given to `res.send` is a value, on Express 4 too. Under `'strict'`,
   * `res.redirect` and Express's own error page are checked as an error handler's reply.
   */
  readonly route: Route
  /**
   * A router that serves operations. `handlers` has the same keys and groups, each with a handler or
   * `[middleware…, handler]`.
   *
   * Fixed text that is escaped without need, as in `/%61dmin`, is not found, since it would pass by middleware on that
   * path. Unlike `route`, this needs code generation (`new Function`), and has the compiler check a reply against its
   * status.
   */
  readonly routes: Routes
  /**
   * Use it last, and every error is answered as a localised problem. That includes the errors of `express.json()`. One
   * with a 4xx or a 503 keeps its headers, such as `Retry-After`.
   */
  readonly errorHandler: ErrorRequestHandler
}

const DEFAULT_BODY_LIMIT = 1_048_576

/** Brings contracts to Express 4 and 5, with the same answers as on Fastify. */
export function contracts(options: ContractsOptions = {}): Contracts {
  const shared = settingsOf(options, ['logger', 'bodyLimit'])
  const { logger = console, bodyLimit = DEFAULT_BODY_LIMIT } = options
  demand(
    typeof logger?.error === 'function' && typeof logger.warn === 'function',
    'logger needs the methods error and warn',
  )
  demandCount(bodyLimit, 'bodyLimit', 1)
  const settings: ExpressSettings = { ...shared, bodyLimit }
  return {
    route: ((contract: RouteContract, handler?: RequestHandler) => guardRoute(settings, contract, handler)) as Route,
    routes: (operations, handlers) => routerOf(operations, handlers, guardStack.bind(undefined, settings)),
    errorHandler(error, request, response, next) {
      if (response.headersSent) return next(error)
      const exchange = new ExpressExchange(settings, request, response, next)
      handleError(exchange, error, bodyFailureIn(error), (other) => exchange.send(answerError(exchange, other)))
    },
  }
}
