// The middleware that `routes` takes ahead of a handler on Express.
import { t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import supertest from 'supertest'
import { describe, expect, test } from 'vitest'
import { cacheInto, expresses, listen, loggerInto } from '../support/hosts.js'

const User = t.struct({ id: t.integer() })
const row = { id: 1, passwordHash: 'secret' }
const json = JSON.stringify(row)
const me = { method: 'GET', path: '/me', reply: { 200: User, 404: User } }
const pass = (_, __, next) => next()

describe.each(expresses)('%s', (_, express) => {
  async function serveAhead(ahead, replies, handler = (_, response) => response.json(row)) {
    const { routes } = contracts({ replies, logger: loggerInto([]) })
    return supertest(await listen(express().use(routes({ me }, { me: [ahead, handler] }))))
  }

  test.each([
    ['enforce', (_, response) => response.json(row), 200, { id: 1 }],
    ['enforce', (_, response) => response.status(404).json({ why: 'gone' }), 404, { why: 'gone' }],
    ['strict', (_, response) => response.status(404).json(row), 404, { id: 1 }],
    ['strict', (_, response) => setTimeout(() => response.type('json').end(json)), 200, { id: 1 }],
    ['strict', (_, response) => response.json([row]), 500, expect.objectContaining({ code: 'internal_error' })],
    ['strict', pass, 200, { id: 1 }],
  ])("middleware in the list of routes counts as a hook, under '%s': %#", async (replies, ahead, status, body) => {
    const response = await (await serveAhead(ahead, replies)).get('/me')
    expect([response.status, response.body]).toEqual([status, body])
  })

  test.each(['route', 'router'])("after its next('%s') the contract does not apply", async (signal) => {
    const { routes } = contracts({ replies: 'strict' })
    const app = express().use(routes({ me }, { me: [(_, __, next) => next(signal), pass] }))
    app.use((_, response) => response.json({ name: 'Ada' }))
    expect((await supertest(await listen(app)).get('/me')).body).toEqual({ name: 'Ada' })
  })

  test.each(['enforce', 'strict'])("such middleware's wrapper gets the checked reply, under '%s'", async (replies) => {
    const seen = []
    const cache = cacheInto(seen)
    expect([(await (await serveAhead(cache, replies)).get('/me')).text, seen]).toEqual(['{"id":1}', ['{"id":1}']])
    expect((await (await serveAhead(cache, replies, (_, response) => response.json({}))).get('/me')).status).toBe(500)
  })
})
