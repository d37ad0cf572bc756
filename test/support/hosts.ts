import { contracts as expressContracts } from 'blood-contracts/express'
import fastifyContracts from 'blood-contracts/fastify'
import express5 from 'express'
import supertest from 'supertest'
import { onTestFinished } from 'vitest'

// Fastify and Express 4 generate code of their own.
const onlyExpress5 = process.execArgv.includes('--disallow-code-generation-from-strings')
const [Fastify, formbody, express4] = onlyExpress5
  ? []
  : (await Promise.all([import('fastify'), import('@fastify/formbody'), import('express4')])).map(
      (each) => each.default,
    )

/** What a handler sees, in the same form on every host. Its result is the reply. */
function callOn(request, tools) {
  const { body, params, query, headers, cookies, matches } = request
  return { body, params, query, headers, cookies, matches, ...tools }
}

async function onFastify(routes, { bodyLimit, before, ...options }, logs) {
  const stream = { write: (line) => logs.push(JSON.parse(line)) }
  const app = Fastify({ logger: { level: 'warn', stream }, ...(bodyLimit && { bodyLimit }) })
  await app.register(fastifyContracts, options)
  app.setErrorHandler(app.contracts.errorHandler)
  for (const { method, path, contract, handler } of routes) {
    await app.register(async (scope) => {
      if (contract.encoding === 'form') await scope.register(formbody)
      const preHandler = async (_, reply) => before && reply.code(before.status).send(before.body)
      scope.route({
        method,
        url: path,
        contract,
        preHandler,
        async handler(request, reply) {
          let failed = false
          const result = await handler(
            callOn(request, {
              status: (status) => reply.code(status),
              header: (name, value) => reply.header(name, value),
              failure: (match) => (failed = reply.failure(match)),
              signal: reply.signal,
            }),
          )
          return failed ? reply : reply.send(result)
        },
      })
    })
  }
  await app.listen({ host: '127.0.0.1', port: 0 })
  onTestFinished(() => app.close())
  return app.server
}

export async function listen(app) {
  const server = await new Promise((resolve) => {
    const started = app.listen(0, '127.0.0.1', () => resolve(started))
  })
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  return server
}

export function loggerInto(logs) {
  const at = (level) => (details, msg) => {
    logs.push({ level, ...details, ...(details.err && { err: { message: details.err.message } }), msg })
  }
  return { error: at(50), warn: at(40) }
}

const onExpress =
  (express) =>
  (routes, { before, ...options }, logs) => {
    const app = express()
    const { route, errorHandler } = expressContracts({ ...options, logger: loggerInto(logs) })
    if (before) app.use((_, response) => response.status(before.status).json(before.body))
    for (const { method, path, contract, handler } of routes) {
      const guarded = route(contract, async (request, response) => {
        const result = await handler(
          callOn(request, {
            status: (status) => response.status(status),
            header: (name, value) => response.setHeader(name, value),
            failure: (match) => response.failure(match),
            signal: response.signal,
          }),
        )
        if (!response.headersSent) response.send(result)
      })
      app[method.toLowerCase()](path, guarded)
    }
    app.use(errorHandler)
    return listen(app)
  }

/** Express middleware that wraps `res.send` as a cache does, and keeps each body in `seen`. */
export const cacheInto = (seen) => (_, response, next) => {
  const { send } = response
  response.send = (body) => seen.push(body) && send.call(response, body)
  next()
}

export const expresses = [
  ['Express 4', express4],
  ['Express 5', express5],
].filter(([, express]) => express)

/**
 * Each host, with a function that serves one route on it: `serve('POST /items/:id', contract, handler, options)`.
 * `calls` holds what the handler saw, and `logs` what was logged.
 */
export const hosts = [
  ...(Fastify ? [['Fastify', onFastify]] : []),
  ...expresses.map(([name, express]) => [name, onExpress(express)]),
].map(([name, start]) => [
  name,
  async (address, contract, handler = () => ({ ok: true }), options = {}) => {
    const [method, path] = address.split(' ')
    const [calls, logs] = [[], []]
    const recording = (call) => {
      calls.push(call)
      return handler(call)
    }
    const server = await start([{ method, path, contract, handler: recording }], options, logs)
    return { http: supertest(server), calls, logs, server }
  },
])

/** A problem's errors, each as `body /weight too_small`. */
export const errorsOf = ({ body }) => body.errors.map((error) => `${error.in} ${error.pointer} ${error.code}`)

/** Sends bytes exactly as they are. */
export const sendBytes = (request, type, bytes) =>
  request
    .set('content-type', type)
    .serialize((given) => given)
    .send(Buffer.from(bytes))
