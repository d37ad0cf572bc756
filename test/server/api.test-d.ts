import { type Problem, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { type ContractHandler as ExpressHandler, contracts as expressContracts } from 'blood-contracts/express'
import contracts, { type ContractHandler, type ContractsOptions, routes } from 'blood-contracts/fastify'
import { group } from 'blood-contracts/http'
import { openapi } from 'blood-contracts/openapi'
import express, { type RequestHandler } from 'express'
import Fastify from 'fastify'
import { expectTypeOf } from 'vitest'

interface User {
  name: string
}

declare module 'blood-contracts' {
  interface Principals {
    token: User
  }
}

const securitySchemes = {
  token: { type: 'http', scheme: 'bearer' },
  login: { type: 'http', scheme: 'basic' },
  key: { type: 'apiKey', in: 'header', name: 'x-api-key' },
} as const
const Errors = t.struct({ errors: t.array(t.string()) })
const problem = { status: 422, type: Errors, from: ({ detail }: Problem) => ({ errors: [detail] }) }
const Parcel = t.struct({ id: t.integer(), state: t.enum(['new', 'sent']) })
const Missing = t.struct({ reason: t.literal('missing') })

const parcels = group(
  { prefix: '/parcels', query: t.struct({ shop: t.integer() }), reply: { 404: Missing }, security: [{ token: [] }] },
  {
    find: { method: 'GET', path: '/:id', params: Parcel.pick('id'), reply: { 200: Parcel } },
    list: {
      method: 'GET',
      path: '/',
      security: [{ token: ['read'] }, { key: [] }],
      query: t.struct({ limit: t.integer().default(5) }),
      reply: { 200: t.array(Parcel) },
    },
    drop: { method: 'DELETE', path: '/:id', security: [], reply: { 204: t.empty() } },
  },
)
const api = { securitySchemes, problem, operations: group({ prefix: '/v1', fails: [409] }, { parcels }) }
expectTypeOf(api.operations.parcels.find.path).toEqualTypeOf<'/v1/parcels/:id'>()
// @ts-expect-error a group has no body
group({ prefix: '/a', body: Parcel }, {})

const app = Fastify()
await app.register(contracts, {
  ...api,
  env: (request) => ({ name: request.principals.token?.name }),
  authenticate: {
    token: async (token, { scopes, failure, request }) =>
      scopes.includes(request.ip) ? failure('no') : token === 'a' && { name: token.trim() },
    login: ({ user, password }) => user === password,
    key: 'elsewhere',
  },
})
const authenticate: ContractsOptions['authenticate'] = {
  token: (name, { scopes, failure }) => (scopes.length > 0 ? failure('no') : { name }),
}
await app.register(contracts, { securitySchemes, authenticate })
// @ts-expect-error not the principal of this scheme
await app.register(contracts, { securitySchemes, authenticate: { token: () => 'ann' } })

const drop: ContractHandler<typeof parcels.drop> = (_, reply) => reply.code(204).send(null)
const find = async () => ({ id: 1, state: 'new' as const })
const list = () => []
await app.register(
  routes(api.operations, {
    parcels: {
      async find(request, reply) {
        expectTypeOf(request.params.id).toEqualTypeOf<number>()
        expectTypeOf(request.query).toEqualTypeOf<{ shop: number }>()
        expectTypeOf(request.principals.token.name).toEqualTypeOf<string>()
        if (request.params.id > 9) return reply.code(404).send({ reason: 'missing' })
        return { id: 1, state: 'new' }
      },
      list: {
        bodyLimit: 5,
        onRequest: async (request) => void request.ip,
        preHandler: async (request) => void expectTypeOf(request.query.limit).toEqualTypeOf<number>(),
        handler(request) {
          expectTypeOf(request.query).toEqualTypeOf<{ shop: number; limit: number }>()
          expectTypeOf(request.principals.token).toEqualTypeOf<User | undefined>()
          return [{ id: 1, state: 'sent' }]
        },
      },
      drop: async (_, reply) => reply.code(204).send(),
    },
  }),
  { prefix: '/api' },
)
routes(parcels, { find, list, drop })
class Controller {
  constructor(readonly db: string) {}
  find = find
  list = list
  drop = drop
}
routes(parcels, new Controller(''))
// @ts-expect-error a handler is missing
routes(parcels, { find, list })
// @ts-expect-error a handler too many
routes(parcels, { find, list, drop, more: list })
// @ts-expect-error a field is missing
routes(parcels, { find: async () => ({ id: 1 }), list, drop })
// @ts-expect-error the same, with route options
routes(parcels, { find: { handler: () => ({ id: 1 }) }, list, drop })
// @ts-expect-error a misspelt route option
routes(parcels, { find: { handler: find, onRequets: find }, list, drop })

app.get(
  '/',
  { contract: { security: [{ token: [] }, { token: ['a'], key: [] }] } },
  (request) => request.principals.token.name,
)
app.get('/', { contract: { reply: { 200: Parcel.or(t.empty()) } } }, (_, reply) => reply.send(null))
// @ts-expect-error an optional value is never null
app.get('/', { contract: { reply: { 200: Parcel.optional() } } }, (_, reply) => reply.code(200).send(null))

const audit: RequestHandler = (_, __, next) => next()
const apart: ExpressHandler<typeof parcels.drop> = (_, response) => response.status(204).send()
const router = expressContracts({ ...api, authenticate: { token: () => null, login: () => 1, key: 'elsewhere' } })
express().use(
  router.routes(parcels, {
    find(request, response) {
      expectTypeOf(request.principals.token.name).toEqualTypeOf<string>()
      response.status(404).set('a', 'b').json({ reason: 'missing' })
      // @ts-expect-error the type of another status
      response.status(404).json({ id: 1, state: 'new' })
      // @ts-expect-error an undeclared success
      response.status(201).json({ id: 1, state: 'new' })
      response.status(503).json('down')
      response.status(request.params.id).json({ reason: 'missing' })
      response.json({ id: request.params.id, state: 'new' })
    },
    list: [audit, audit, (request, response) => response.json([{ id: request.query.limit, state: 'new' }])],
    drop: apart,
  }),
)
// @ts-expect-error handlers are missing
router.routes(parcels, { drop: apart })
// @ts-expect-error a handler too many
router.routes({ drop: parcels.drop }, { drop: apart, more: apart })

openapi({ info: { title: 'a', version: '1' }, ...api })

const client = defineClient('Parcels', { baseUrl: '/', ...api })({}, { auth: async () => ({ bearer: 'a' }) })
const match = await client.parcels.list({ query: { shop: 1 } })
if (!match.valid) expectTypeOf(match.problem).toEqualTypeOf<{ errors: string[] } | undefined>()
else if (match.status === 404) expectTypeOf(match.value.reason).toEqualTypeOf<'missing'>()
const plain = await defineClient('Plain', { baseUrl: '/', operations: parcels })().drop({ query: { shop: 1 } })
if (!plain.valid) expectTypeOf(plain.problem).toEqualTypeOf<Problem | undefined>()
