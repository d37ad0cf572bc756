import { subscribe } from 'node:diagnostics_channel'
import type { FastifyInstance, RouteOptions } from 'fastify'
import type { RouteContract } from '../http/contract.js'

// Shared through a global symbol, so that two copies of the library do not accuse each other's routes.
const shared = globalThis as Record<symbol, WeakSet<object> | undefined>
const GUARDED = Symbol.for('blood-contracts.guardedRoutes')
shared[GUARDED] ??= new WeakSet()

/** The routes that the plugin has seen. */
export const guardedRoutes: WeakSet<object> = shared[GUARDED]

/** The servers of the instances whose every route is known here. */
export const watchedServers = new WeakSet<object>()

/** The route types hide `contract` from all but their own overloads. */
export function contractOf(route: RouteOptions): RouteContract {
  return route.contract as unknown as RouteContract
}

export function nameOfRoute({ method, url }: RouteOptions): string {
  return `${method} ${url}`
}

// A plugin sees only the routes that follow it in its own scope, so the others are watched from the instance's birth.
subscribe('fastify.initialization', (message) => {
  const { fastify } = message as { fastify: FastifyInstance }
  const routes: RouteOptions[] = []
  watchedServers.add(fastify.server)
  fastify.addHook('onRoute', (route) => {
    if ('contract' in route) routes.push(route)
  })
  fastify.addHook('onReady', (done) => {
    const missed = routes.splice(0).filter((route) => !guardedRoutes.has(route))
    if (missed.length === 0) return done()
    const advice = 'Write `await app.register(contracts)` before these routes, in their scope or above it'
    done(new Error(`blood-contracts cannot see the contract of ${missed.map(nameOfRoute).join(', ')}. ${advice}.`))
  })
})
