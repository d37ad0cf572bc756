import { subscribe } from 'node:diagnostics_channel'
import type { FastifyInstance, RouteOptions } from 'fastify'
import type { RouteContract } from '../http/contract.js'

// Shared through a global symbol, so that one copy of the library does not report the routes of another as unguarded.
const shared = globalThis as Record<symbol, WeakSet<object> | undefined>
const GUARDED = Symbol.for('blood-contracts.guardedRoutes')
shared[GUARDED] ??= new WeakSet()

/** The routes that the plugin has seen. */
export const guardedRoutes: WeakSet<object> = shared[GUARDED]

/** The servers of the instances whose every route is known here. */
const watchedServers = new WeakSet<object>()

/** The route types hide `contract` from all but their own overloads. */
export function contractOf(route: RouteOptions): RouteContract {
  return route.contract as unknown as RouteContract
}

export function nameOfRoute({ method, url }: RouteOptions): string {
  return `${method} ${url}`
}

/** Fails start-up if a route in one of these scopes has a contract that the plugin has not seen. */
function watch(root: FastifyInstance, ...scopes: FastifyInstance[]): void {
  const routes = new Set<RouteOptions>()
  watchedServers.add(root.server)
  for (const scope of [root, ...scopes]) {
    scope.addHook('onRoute', (route) => {
      if (route.contract !== undefined) routes.add(route)
    })
  }
  root.addHook('onReady', (done) => {
    const missed = [...routes].filter((route) => !guardedRoutes.has(route))
    routes.clear()
    if (missed.length === 0) return done()
    const advice = 'Write `await app.register(contracts)` before these routes, in their scope or above it'
    done(new Error(`blood-contracts cannot see the contract of ${missed.map(nameOfRoute).join(', ')}. ${advice}.`))
  })
}

// A plugin sees only the routes that follow it in its own scope, so all others are watched from the start.
subscribe('fastify.initialization', (message) => watch((message as { fastify: FastifyInstance }).fastify))

/**
 * Watches an instance that was made before this module was imported, as under @fastify/autoload. Fastify does not keep
 * the options of the routes that exist already, so if there are any, all that can be done is to warn.
 */
export function watchFromNow(app: FastifyInstance): void {
  if (watchedServers.has(app.server)) return
  const scopes: FastifyInstance[] = []
  // The prototype of a scope is the scope around it.
  for (let scope = app; scope?.server === app.server; scope = Object.getPrototypeOf(scope)) scopes.unshift(scope)
  watch(...(scopes as [FastifyInstance]))
  // The only route of @fastify/cors is an OPTIONS.
  if (!/\((?!OPTIONS\))[A-Z]+[,)]/.test(app.printRoutes())) return
  app.log.warn(
    'blood-contracts was imported after Fastify() ran and registered after some routes. If one of those has a contract, it is not checked. Register the plugin first.',
  )
}
