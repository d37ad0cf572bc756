import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import contracts, { routes } from 'blood-contracts/fastify'
import Fastify, { type FastifyPluginAsync } from 'fastify'
import { api } from './api.js'
import { githubRoutes } from './github/routes.js'
import type { Server } from './launch.js'
import { optionsFor } from './options.js'
import { pageRoutes } from './page/routes.js'
import { openService, type Service } from './service.js'
import type { Settings } from './settings.js'

const info = { title: 'Parcels', version: '1.0.0', description: 'The example app of blood-contracts.' }

function apiRoutes({ parcels, standIn, instruments }: Service): FastifyPluginAsync {
  return routes(api.operations, {
    parcels: {
      async create({ headers, body }, reply) {
        const { id, match } = await parcels.ship(body, headers['idempotency-key'])
        reply.header('parcel-id', id)
        if (!match.valid) return reply.failure(match)
        return reply.code(201).header('location', `/parcels/${id}`).send(match.value.Confirm)
      },
      list: () => parcels.list(),
      find: async ({ params }, reply) =>
        (await parcels.find(params.id)) ?? reply.code(404).send({ code: 'no_such_parcel' }),
      async photo({ params }, reply) {
        const photo = await parcels.photo(params.id)
        return photo ? reply.type(photo.type).send(photo.bytes) : reply.code(404).send({ code: 'no_such_parcel' })
      },
      history: ({ params }) => parcels.history(params.id),
      events: ({ params }, reply) => parcels.follow(params.id, reply.signal),
    },
    backstage: {
      standIn: () => standIn.state(),
      setStandIn: ({ body }) => standIn.behave(body.behaviour),
      samples: () => instruments.samples(),
      metrics: () => instruments.registry.metrics(),
    },
  })
}

export async function startFastify(settings: Settings): Promise<Server> {
  const service = await openService(settings)
  const app = Fastify({ logger: { level: settings.logLevel } })
  app.addHook('onClose', () => service.close())

  await app.register(contracts, optionsFor(settings))
  app.setErrorHandler(app.contracts.errorHandler)
  await app.register(swagger, { openapi: { openapi: '3.1.0', info } })
  await app.register(swaggerUi, { routePrefix: '/docs' })

  await app.register(apiRoutes(service))
  await app.register(githubRoutes, { secret: settings.githubSecret })
  await app.register(pageRoutes, { service })

  const url = await app.listen({ host: settings.host, port: settings.port })
  return { url, http: app.server, close: () => app.close() }
}
