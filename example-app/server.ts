import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { demoRoutes } from './demo-routes.js'
import { githubRoutes } from './github/routes.js'
import type { Server } from './launch.js'
import { pageRoutes } from './page/routes.js'
import { parcelRoutes } from './parcels/routes.js'
import { openService } from './service.js'
import type { Settings } from './settings.js'
import { resources } from './texts/index.js'

const info = { title: 'Parcels', version: '1.0.0', description: 'The example app of blood-contracts.' }

export async function startFastify(settings: Settings): Promise<Server> {
  const service = await openService(settings)
  const app = Fastify({ logger: { level: settings.logLevel } })
  app.addHook('onClose', () => service.close())

  await app.register(contracts, { resources, problem: {} })
  app.setErrorHandler(app.contracts.errorHandler)
  await app.register(swagger, { openapi: { openapi: '3.1.0', info } })
  await app.register(swaggerUi, { routePrefix: '/docs' })

  await app.register(parcelRoutes, { service })
  await app.register(githubRoutes, { secret: settings.githubSecret })
  await app.register(demoRoutes, { service })
  await app.register(pageRoutes, { service })

  const url = await app.listen({ host: settings.host, port: settings.port })
  return { url, http: app.server, close: () => app.close() }
}
