import type { FastifyInstance, FastifyRequest, onRequestHookHandler, RouteOptions } from 'fastify'
import { demand } from '../engine/definition.js'
import { MASKED } from '../masking/mask.js'
import { deliver } from '../server/exchange.js'
import type { SecurityGuard } from '../server/security/guard.js'
import { exchangeOf, settingsAt } from './exchange.js'

const PRINCIPALS = Symbol('blood-contracts.principals')

type Principals = Record<string, unknown>

function principalsOf(request: FastifyRequest): Principals {
  const holder = request as unknown as { [PRINCIPALS]: Principals | null }
  holder[PRINCIPALS] ??= {}
  return holder[PRINCIPALS]
}

/** Only for apps that use `authenticate`, since any other may have a `principals` of its own. */
export function decoratePrincipals(app: FastifyInstance): void {
  if (app.hasRequestDecorator(PRINCIPALS)) return
  app.decorateRequest(PRINCIPALS, null)
  app.decorateRequest('principals', {
    getter(this: FastifyRequest) {
      return principalsOf(this)
    },
  } as never)
}

/** The routes with `security`, by the settings that guard them. */
const securedRoutes = new WeakMap<object, { readonly scope: FastifyInstance; readonly name: string }[]>()

export function noteSecured(scope: FastifyInstance, name: string): void {
  const routes = securedRoutes.get(settingsAt(scope)) ?? []
  securedRoutes.set(settingsAt(scope), routes)
  routes.push({ scope, name })
}

/** Refuses a nested registration that comes too late for a route, which would keep the outer `authenticate`. */
export function demandNoneSecured(app: FastifyInstance): void {
  const isWithin = (scope: object): boolean => scope === app || Object.prototype.isPrototypeOf.call(app, scope)
  const missed = securedRoutes.get(settingsAt(app))?.find(({ scope }) => isWithin(scope))
  demand(
    !missed,
    `${missed?.name} was secured by an outer registration of blood-contracts. Write \`await app.register(contracts)\` before it`,
  )
}

/** The route's last `onRequest` hook, which is the last point before anything may read the body. */
export function securityHook(guard: SecurityGuard): onRequestHookHandler {
  return (request, reply, done) => {
    const exchange = exchangeOf(reply)
    deliver(
      () => guard.admit(exchange, principalsOf(request)),
      (refusal) => (refusal === undefined ? done() : exchange.send(refusal)),
      done,
    )
  }
}

type Serializers = Record<string, ((value: unknown) => unknown) | undefined>

/** Fastify logs the URL of each request, which may hold an API key. */
export function maskInLogs(app: FastifyInstance, route: RouteOptions, keys: readonly string[]): void {
  const options = route as { logSerializers?: Serializers }
  const ofLogger = (app.log as unknown as Record<symbol, Serializers | undefined>)[Symbol.for('pino.serializers')]
  const serialize = options.logSerializers?.req ?? ofLogger?.req
  if (!serialize) return
  const maskPair = (pair: string): string =>
    keys.some((key) => new URLSearchParams(pair).has(key)) ? `${pair.split('=')[0]}=${MASKED}` : pair
  const req = (request: unknown): unknown => {
    const logged = serialize(request) as { url?: unknown } | undefined
    if (typeof logged?.url !== 'string') return logged
    return { ...logged, url: logged.url.replace(/(?<=\?).*/s, (query) => query.split('&').map(maskPair).join('&')) }
  }
  options.logSerializers = Object.assign(Object.create(options.logSerializers ?? null), { req })
}
