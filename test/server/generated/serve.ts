// Builds a described app on a real server, with or without its contract, and asks it once.
import { connect } from 'node:net'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { t } from 'blood-contracts'
import { contracts as expressContracts } from 'blood-contracts/express'
import fastifyContracts from 'blood-contracts/fastify'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import { loggerInto } from '../../support/hosts.js'
import { contractOf, pause, play, TIME_OUT_MS } from './apps.js'

const JSON_TYPE = 'application/json; charset=utf-8'

function bodyIn(form, value) {
  const json = JSON.stringify(value)
  return form === 'bytes' ? Buffer.from(json) : form === 'stream' ? Readable.from([json]) : json
}

async function* itemsOf(value) {
  yield value
  await pause('turn')
  yield value
}

const countOf = ({ spoilsHeader }) => (spoilsHeader ? 'wrong' : '1')

/** With a time-out, the handler starts late. */
const handlerOf = ({ handler, timeOut }) =>
  timeOut ? { ...handler, steps: [{ do: 'wait', length: timeOut }, ...handler.steps] } : handler

const hookOf = ({ status, send }) => ({ style: 'callback', steps: [status, send] })

async function onFastify(app, guarded) {
  const host = (reply) => ({
    status: (status) => reply.code(status),
    error: (error) => reply.send(error),
    send(form, value) {
      if (form === 'items') return reply.send(itemsOf(value))
      if (form !== 'value' && form !== 'unlabelled text') reply.type(JSON_TYPE)
      reply.send(form === 'value' ? value : bodyIn(form, value))
    },
  })
  const afterHook = ({ name, length, copies }) => {
    const change = (payload) => (copies && name === 'preSerialization' ? { ...payload } : undefined)
    return length
      ? (_, __, payload) => pause(length).then(() => change(payload))
      : (_, __, payload, done) => done(null, change(payload))
  }
  const server = Fastify({ ...(app.timeOut && { handlerTimeout: TIME_OUT_MS }), forceCloseConnections: true })
  if (guarded) await server.register(fastifyContracts, { replies: app.replies })
  server.addHook('onRequest', (_, reply, done) => done(void reply.header('x-count', countOf(app))))
  if (app.errors) {
    // An error handler that goes on after the time-out gives the late handler time to send.
    const errors = app.timeOut
      ? { ...app.errors, steps: [{ do: 'wait', length: 'long' }, ...app.errors.steps] }
      : app.errors
    server.setErrorHandler((_, __, reply) => play(errors, 'errors', host(reply)))
  }
  const options = guarded ? { contract: contractOf(app) } : {}
  const addTo = (route, hook) => Object.assign(route, { [hook.name]: [route[hook.name] ?? [], afterHook(hook)].flat() })
  for (const hook of app.after) {
    if (hook.owner === 'app') server.addHook(hook.name, afterHook(hook))
    else if (hook.owner === 'route') addTo(options, hook)
    else server.addHook('onRoute', (route) => void addTo(route, hook))
  }
  if (app.before) {
    server.addHook('preHandler', (_, reply, done) => {
      play(hookOf(app.before), 'hook', host(reply))
      if (app.before.forgets) done()
    })
  }
  server.get('/a/b', options, (_, reply) => play(handlerOf(app), 'handler', host(reply)))
  await server.listen({ host: '127.0.0.1', port: 0 })
  return [server.server, () => server.close()]
}

const onExpress = (express) => async (app, guarded) => {
  const host = (response, next) => ({
    status: (status) => response.status(status),
    error: next,
    send(form, value) {
      if (response.headersSent) return
      if (form === 'value') return response.json(value)
      if (form === 'items') return response.json(itemsOf(value))
      if (form !== 'unlabelled text') response.setHeader('content-type', JSON_TYPE)
      const body = bodyIn(form, value)
      if (form === 'end') response.end(body)
      else if (form === 'write') response.write(body.slice(0, 3), () => {}) && response.end(body.slice(3))
      else response.send(body)
    },
  })
  // Express 4 does not catch what an async function throws.
  const run = (script, sender, response, next) => void play(script, sender, host(response, next))?.catch?.(next)
  const handler = (_, response, next) => run(handlerOf(app), 'handler', response, next)
  const pass = (_, __, next) => next()
  const { route } = expressContracts({ replies: app.replies, logger: loggerInto([]) })
  const guard = (inner) => (guarded ? route(contractOf(app), inner) : (inner ?? pass))
  const server = express().set('env', 'test')
  server.use((_, response, next) => next(void response.setHeader('x-count', countOf(app))))
  if (app.timeOut) {
    server.use((_, response, next) => {
      setTimeout(() => response.headersSent || next(Object.assign(new Error('late'), { status: 503 })), TIME_OUT_MS)
      next()
    })
  }
  if (app.before) {
    server.use((_, response, next) => {
      run(hookOf(app.before), 'middleware', response, next)
      if (app.before.forgets) next()
    })
  }
  const replaceParams = (request, _, next) => {
    request.params = { ...request.params }
    next()
  }
  const layouts = {
    handler: () => server.get('/a/b', guard(handler)),
    plain: () => server.get('/a/b', guard(), pass, handler),
    twice: () => server.get('/a/b', guard(), guarded ? route({ params: t.struct({}) }) : pass, guard(), handler),
    params: () => server.get('/a/b', guard(), replaceParams, handler),
    nested: () => server.use('/a', express.Router().get('/b', guard(handler))),
    mount: () => server.use('/a', guard()).get('/a/b', handler),
    stale: () => server.all(/.*/, pass).use('/a', guard()).get('/a/b', handler),
    all: () => server.all('/a/b', guard()).get('/a/b', handler),
    router: () => server.get('/a/b', guard(), express.Router().get('/a/b', handler)),
  }
  layouts[app.layout]()
  server.use((error, _, response, next) => {
    if (response.headersSent) return
    if (app.errors) run(app.errors, 'errors', response, next)
    else response.status(error.statusCode ?? error.status).json({ message: error.message })
  })
  const listening = await new Promise((resolve) => {
    const started = server.listen(0, '127.0.0.1', () => resolve(started))
  })
  return [listening, () => listening.close().closeAllConnections()]
}

export const SERVERS = { Fastify: onFastify, 'Express 4': onExpress(express4), 'Express 5': onExpress(express5) }

/** All the bytes that the server wrote, and the first reply among them. A request that hangs is an error. */
export async function ask(host, app, guarded) {
  const [server, close] = await SERVERS[host](app, guarded)
  const socket = connect(server.address().port, '127.0.0.1')
  socket.setTimeout(5000, () => socket.destroy(new Error(`No answer ${guarded ? 'with' : 'without'} the contract`)))
  socket.write('GET /a/b HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n')
  const wire = await text(socket).finally(close)
  const [head, body] = [wire.slice(0, wire.indexOf('\r\n\r\n')), wire.slice(wire.indexOf('\r\n\r\n') + 4)]
  const [first, ...lines] = head.split('\r\n')
  const headers = Object.fromEntries(
    lines.map((line) => line.toLowerCase().split(': ')).filter(([name]) => name !== 'date'),
  )
  const isChunked = headers['transfer-encoding'] === 'chunked'
  const isWhole = isChunked ? body.endsWith('0\r\n\r\n') : Buffer.byteLength(body) === Number(headers['content-length'])
  const content = isChunked
    ? body
        .split('\r\n')
        .filter((_, index) => index % 2 === 1)
        .join('')
    : body
  return {
    status: Number(first.split(' ')[1]),
    headers,
    body: content,
    isWhole,
    replies: wire.split('HTTP/1.1 ').length - 1,
  }
}
