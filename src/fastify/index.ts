import { setMaxListeners } from 'node:events'
import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { demand } from '../engine/definition.js'
import type { FailedMatch } from '../engine/match.js'
import { refuseMatch } from '../server/refusal.js'
import { type HostOptions, settingsOf } from '../server/settings.js'
import { answerAsProblem } from './errors.js'
import { EXCHANGE, exchangeOf, SETTINGS } from './exchange.js'
import { LAZY_BODY } from './lazy-body.js'
import { guardRoute } from './route.js'
import { routes } from './routes.js'
import { decoratePrincipals, demandNoneSecured } from './security.js'
import './typing.js'
import { watchFromNow } from './watch.js'

export type { Operation, RouteContract } from '../http/contract.js'
export type { Principals } from '../http/security.js'
export type { ContractHandler } from './handler-typing.js'
export { routes }

/** The options of the plugin. */
export interface ContractsOptions extends HostOptions<FastifyRequest> {
  /**
   * When requests are matched. `preHandler` comes last of all, for apps that authenticate there. A body that cannot be
   * parsed is refused before either.
   */
  hook?: 'preValidation' | 'preHandler'
  /** `false` leaves @fastify/swagger to the app's own `transform`, which can call `swaggerTransform`. */
  swagger?: boolean
}

/** What `register` itself takes, and passes on to the plugin too. */
const REGISTER_KEYS = ['prefix', 'logLevel', 'logSerializers']

function failure(this: FastifyReply, match: FailedMatch): FastifyReply {
  const exchange = exchangeOf(this)
  return exchange.send(refuseMatch(exchange, match))
}

async function plugin(app: FastifyInstance, options: ContractsOptions): Promise<void> {
  const settings = settingsOf(options, ['hook', 'swagger', ...REGISTER_KEYS])
  demand(
    [undefined, 'preValidation', 'preHandler'].includes(options.hook),
    "hook must be 'preValidation' or 'preHandler'",
  )
  demand([undefined, true, false].includes(options.swagger), 'swagger must be true or false')
  demand(!Object.hasOwn(app, SETTINGS), 'blood-contracts is registered twice in one scope')
  const isNested = SETTINGS in app
  if (isNested) demandNoneSecured(app)
  const closing = new AbortController()
  // Each open stream listens.
  setMaxListeners(0, closing.signal)
  app.addHook('preClose', async () => closing.abort())
  app.decorate(SETTINGS, { ...settings, closing: closing.signal })
  if (options.authenticate) decoratePrincipals(app)
  if (isNested) return
  app.decorate('contracts', { errorHandler: answerAsProblem as FastifyInstance['contracts']['errorHandler'] })
  app.decorateRequest('matches', null as never)
  app.decorateRequest(LAZY_BODY, null)
  app.decorateReply(EXCHANGE, null)
  app.decorateReply('failure', failure as never)
  app.addHook('onRoute', guardRoute)
  watchFromNow(app)
}

/**
 * The Fastify plugin. Register it with `await`, before the routes that have a `contract`.
 *
 * `app.contracts.errorHandler` answers other errors as problems. One with a 4xx or a 503 keeps its headers, such as
 * `Retry-After`. An unknown route is no error, and keeps Fastify's own 404.
 *
 * An async handler that returns one bare literal needs `as const`. With `app.route()`, annotate the handler as
 * `ContractHandler` to have the compiler name the field that does not fit. With @fastify/websocket, the handler of a
 * route with `websocket: true` gets the socket and the typed request.
 */
const contracts: FastifyPluginAsync<ContractsOptions> = fastifyPlugin(plugin, {
  name: 'blood-contracts',
  fastify: '5.x',
})

export default contracts
// So that `require('blood-contracts/fastify')` gives the plugin itself, with `routes` on it.
Object.assign(contracts, { routes })

export { contracts as 'module.exports' }
