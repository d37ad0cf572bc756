import { once } from 'node:events'
import express from 'express'
import { load } from '../../harness/library.js'
import { contractOf, partOf, readyReply } from '../routes.js'

/** As in `route`: on Node.js 24 the trick does harm. */
const TRICK_HELPS = Number.parseInt(process.versions.v8, 10) < 13

/** The trick that `route` uses, after which V8 adds properties to Express's requests and responses cheaply. */
function makeDictionaries(req, res, next) {
  const [{ url }, { sendDate }] = [req, res]
  Reflect.deleteProperty(req, 'url')
  Reflect.deleteProperty(res, 'sendDate')
  req.url = url
  res.sendDate = sendDate
  next()
}

const parsers = (route) => (route.body ? [express.json()] : [])

function plainHandler(route) {
  const part = partOf(route)
  return (req, res) => res.json(route.handle(req[part]))
}

/** Each gives the route's middleware and handler. */
const CONTENDERS = {
  async ours(route) {
    const { contracts } = await load('./express')
    return contracts().route(contractOf(route, await import('../../schemas/ours.js')), plainHandler(route))
  },

  unchecked: (route) => [...parsers(route), plainHandler(route)],

  floor(route) {
    const text = readyReply(route)
    const answer = (_, res) => res.type('json').send(text)
    return route.body ? (req, res) => req.on('end', () => answer(req, res)).resume() : answer
  },

  async zod(route) {
    const schemas = await import('../../schemas/zod.js')
    const part = partOf(route)
    const request = route[part] && schemas.compile(schemas[route[part]])
    const reply = schemas.compile(schemas[route.reply])
    const validate = (req, res, next) => {
      const result = request.safeParse(req[part])
      if (!result.success) return res.status(400).json({ errors: result.error.issues })
      res.locals.input = result.data
      next()
    }
    const handler = (req, res) => res.json(reply.parse(route.handle(res.locals.input ?? req.params)))
    return [...parsers(route), ...(request ? [validate] : []), handler]
  },

  async 'express-validator'(route) {
    const { matchedData, validationResult } = await import('express-validator')
    const chains = (await import('../../schemas/express-validator.js'))[route[partOf(route)]]
    const handler = (req, res) => {
      const result = validationResult(req)
      if (!result.isEmpty()) return res.status(400).json({ errors: result.array() })
      res.json(route.handle(matchedData(req)))
    }
    return [...parsers(route), ...chains, handler]
  },
}

/** Serves one route with one library, and gives the port. A name that ends in `-plain` goes without the trick. */
export async function listen(library, route) {
  const app = express()
  const name = library.replace(/-plain$/, '')
  const getsTrick = name === library && name !== 'ours' && TRICK_HELPS
  app[route.method](route.path, getsTrick ? makeDictionaries : [], await CONTENDERS[name](route))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server.address().port
}
