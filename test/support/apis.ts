import { contracts as expressContracts } from 'blood-contracts/express'
import fastifyContracts, { routes } from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { onTestFinished } from 'vitest'
import { expresses, listen, loggerInto } from './hosts.js'

/** The same groups, with what `make` gives for each operation and its dotted key. */
export function mapApi(operations, make, outer = '') {
  const entries = Object.entries(operations).map(([key, member]) => [
    key,
    member.method ? make(outer + key, member) : mapApi(member, make, `${outer}${key}.`),
  ])
  return Object.fromEntries(entries)
}

async function onFastify({ operations, ...options }, handle, logs, prefix) {
  const app = Fastify({ logger: { level: 'warn', stream: { write: (line) => logs.push(JSON.parse(line)) } } })
  onTestFinished(() => app.close())
  await app.register(fastifyContracts, options)
  app.setErrorHandler(app.contracts.errorHandler)
  const handlers = mapApi(operations, (name) => (request) => handle(name, request))
  await app.register(routes(operations, handlers), { prefix })
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server
}

const onExpress = (express) => (api, handle, logs, prefix) => {
  const { routes, errorHandler } = expressContracts({ ...api, logger: loggerInto(logs) })
  const handlers = mapApi(
    api.operations,
    (name) => async (request, response) => response.json(await handle(name, request)),
  )
  return listen(
    express()
      .use(prefix || '/', routes(api.operations, handlers))
      .use(errorHandler),
  )
}

/** Each host, with a function that serves a whole API through `routes`. `handle` gets an operation's name and the request. */
export const apiHosts = [['Fastify', onFastify], ...expresses.map(([name, express]) => [name, onExpress(express)])].map(
  ([name, start]) => [
    name,
    async (api, handle = () => ({}), prefix = '') => {
      const logs = []
      const server = await start(api, handle, logs, prefix)
      return { server, logs, url: `http://127.0.0.1:${server.address().port}` }
    },
  ],
)
