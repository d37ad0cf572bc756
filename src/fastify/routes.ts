import type { FastifyPluginAsync, RouteOptions } from 'fastify'
import { demand } from '../engine/definition.js'
import { isKeyed } from '../engine/values.js'
import type { Operations } from '../http/operations.js'
import { pairHandlers, type Served } from '../server/handlers.js'
import { SETTINGS } from './exchange.js'
import type { CheckedHandlers, LooseHandlers } from './routes-typing.js'

const FROM_OPERATION = ['method', 'url', 'path', 'contract']

/**
 * A plugin that serves operations. `handlers` has the same keys and groups, each with a handler or with route options
 * that hold one. Register it after the blood-contracts plugin. It takes a `prefix` like any other plugin. A group of
 * handlers may be an instance of a class.
 */
export function routes<const Ops extends Operations, Given extends LooseHandlers<Ops>>(
  operations: Ops,
  handlers: Given & NoInfer<CheckedHandlers<Ops, Given>>,
): FastifyPluginAsync
export function routes(operations: Operations, handlers: unknown): FastifyPluginAsync {
  const all = pairHandlers(operations, handlers).map(routeOf)
  return async function operationRoutes(app) {
    demand(SETTINGS in app, 'routes() needs the blood-contracts plugin. Register that first, in this scope or above it')
    for (const route of all) app.route(route)
  }
}

function routeOf({ name, method, path, contract, given }: Served): RouteOptions {
  const options = isKeyed(given) ? given : { handler: given }
  demand(
    typeof options.handler === 'function',
    `The handler of ${name} must be a function, or route options with a handler`,
  )
  for (const key of FROM_OPERATION) demand(!(key in options), `The route options of ${name} cannot change its ${key}`)
  return { ...options, method, url: path, contract } as unknown as RouteOptions
}
