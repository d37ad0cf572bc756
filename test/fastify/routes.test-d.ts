import { refined, t } from 'blood-contracts'
import contracts, { type ContractHandler, type Operation } from 'blood-contracts/fastify'
import Fastify, {
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  type FastifyTypeProvider,
} from 'fastify'
import { expectTypeOf } from 'vitest'

const app = Fastify()
await app.register(contracts, { env: (request) => ({ ip: request.ip }), hook: 'preHandler' })
app.setErrorHandler(app.contracts.errorHandler)
// @ts-expect-error not an option
await app.register(contracts, { maxErors: 1 })

const Login = t
  .email()
  .named('Email')
  .or(refined('Phone', t.string(), Number))
const Cat = t.struct({ name: t.string(), born: t.date() })
const Status = t.struct({ status: t.literal('ok'), tags: t.array(t.enum(['a', 'b'])) })
const Missing = t.struct({ error: t.literal('missing') })
const contract = {
  params: t.struct({ id: t.integer() }),
  query: t.struct({ page: t.integer().optional() }),
  headers: t.struct({ 'x-retries': t.integer() }),
  body: Cat,
  reply: { 200: Status, 404: Missing },
}

app.post('/:id', { contract }, async (request, reply) => {
  expectTypeOf(request.body).toEqualTypeOf<{ name: string; born: Date }>()
  expectTypeOf(request.params).toEqualTypeOf<{ id: number }>()
  expectTypeOf(request.query).toEqualTypeOf<{ page?: number }>()
  expectTypeOf(request.headers['x-retries']).toEqualTypeOf<number>()
  expectTypeOf(request.headers.host).toEqualTypeOf<string | undefined>()
  const again = Cat.match(request.body)
  if (!again.valid) return reply.failure(again)
  if (request.params.id === 0) return reply.code(404).send({ error: 'missing' })
  return { status: 'ok', tags: ['a'] }
})

app.post('/', { contract: { body: Login }, bodyLimit: 10 }, async (request) => {
  const { body } = request.matches
  if (body.type === 'Phone') expectTypeOf(body.value).toEqualTypeOf<number>()
  expectTypeOf(body.type).toEqualTypeOf<'Email' | 'Phone'>()
})

app.route({
  method: 'PUT',
  url: '/:id',
  contract,
  handler: async (request) => ({ status: 'ok', tags: request.body.name ? ['b'] : [] }),
})
app.get('/', { contract: { reply: { 200: Status } }, handler: (_, reply) => reply.send({ status: 'ok', tags: [] }) })
app.get('/', { contract: { reply: { 204: t.empty() } } }, async (_, reply) => reply.code(204).send())
app.get('/', { contract: { reply: { 200: t.raw('text/csv') } } }, async () => 'a,b')
app.get('/', { contract: { reply: { 200: t.raw('text/csv') } } }, async () => new File(['a,b'], 'a.csv'))
// @ts-expect-error Only a t.raw takes a Blob.
app.get('/', { contract: { reply: { 200: t.string() } } }, async () => new Blob(['a,b']))
app.get('/', { contract: { reply: { 200: Status, '4xx': Missing, default: Cat } } }, async (_, reply) => {
  reply.code(409).send({ error: 'missing' })
  reply.code(503).send({ name: '', born: new Date() })
  reply.code(200).send({ status: 'ok', tags: [] })
  // @ts-expect-error the type of another class
  reply.code(409).send({ name: '', born: new Date() })
})

const operation = {
  method: 'POST',
  path: '/',
  tags: ['cats'],
  body: Cat,
  reply: { 201: Cat },
} as const satisfies Operation
app.post(operation.path, { contract: operation }, async (request, reply) => reply.code(201).send(request.body))

app.get(
  '/',
  { contract: { headers: t.struct({ 'X-Count': t.integer() }), reply: { 200: Status } } },
  async (request) => {
    expectTypeOf(request.headers['X-Count']).toEqualTypeOf<number>()
    const tags: readonly 'a'[] = ['a']
    return { status: 'ok', tags }
  },
)

// Handlers and hooks may be written apart from their route.
const apart: ContractHandler<typeof contract> = async (request, reply) =>
  request.params.id > 0 ? { status: 'ok', tags: [] } : reply.code(404).send({ error: 'missing' })
// @ts-expect-error a field is missing
export const wrong: ContractHandler<typeof contract> = async () => ({ status: 'ok' })
const owns = async (request: FastifyRequest<{ Params: { id: number } }>, reply: FastifyReply) =>
  request.params.id > 9 ? reply.code(403).send() : undefined
const authenticate = async (request: FastifyRequest, _: FastifyReply) => void request.ip
app.post('/:id', { contract, onRequest: authenticate, preHandler: [authenticate, owns] }, apart)
app.post(
  '/:id',
  { contract, preHandler: async (request) => void expectTypeOf(request.params.id).toEqualTypeOf<number>() },
  apart,
)
app.post('/:id', { contract, preHandler: (_, __, done) => done() }, async (request) => ({
  status: 'ok',
  tags: request.params.id ? [] : ['a'],
}))
app.post('/', { contract: { body: Cat }, preHandler: authenticate }, async (request) => request.body.born.getTime())
// @ts-expect-error the hook needs a parameter that the contract lacks
app.post('/', { contract: { body: Cat }, preHandler: owns }, async () => 1)

// Routes without a contract are typed as before.
interface Provider extends FastifyTypeProvider {
  readonly validator: this['schema'] extends { const: infer Value } ? Value : unknown
}
app.post('/', {}, async (request) => void expectTypeOf(request.body).toEqualTypeOf<unknown>())
app.post<{ Body: { n: number } }>('/', {}, async (request) => void expectTypeOf(request.body.n).toEqualTypeOf<number>())
app
  .withTypeProvider<Provider>()
  .post('/', { schema: { body: { const: 7 } } }, async (request) => request.body satisfies 7)
app.route({ method: 'GET', url: '/', handler: () => 1 } satisfies Parameters<FastifyInstance['route']>[0])

const options = { contract }
// @ts-expect-error the body has no such field
app.post('/:id', options, async (request) => void request.body.age)
// @ts-expect-error not the declared literal
app.post('/:id', options, async () => ({ status: 'no', tags: [] }))
// @ts-expect-error a field is missing
app.route({ method: 'PUT', url: '/:id', contract, handler: async () => ({ status: 'ok' }) })
// @ts-expect-error the type of another status
app.post('/:id', options, async (_, reply) => reply.code(404).send({ status: 'ok', tags: [] }))
// @ts-expect-error an undeclared status
app.post('/:id', options, async (_, reply) => void reply.code(418))
// @ts-expect-error a misspelt key beside a valid one
app.post('/', { contract: { body: Cat, querystring: Cat } }, async () => 1)
// @ts-expect-error a valid match is no failure
app.get('/', async (_, reply) => reply.failure(Cat.match({})))

expectTypeOf<Parameters<FastifyInstance['route']>['length']>().toEqualTypeOf<1>()
expectTypeOf<Parameters<FastifyInstance['get']>['length']>().toEqualTypeOf<2>()

app.get('/', { contract: { reply: { 204: t.empty() } } }, async (_, reply) => reply.send(''))

// A helper may be generic in its contract.
export function serve<C extends Operation>(operation: C, handler: ContractHandler<C>) {
  app.get<C>(operation.path, { contract: operation as never }, handler)
  app.route<C>({ method: 'GET', url: operation.path, contract: operation as never, handler })
}

app.get('/', JSON.parse('{}'), async (request) => request.url)
app.get('/', { contract, websocket: Math.random() > 1 }, async (request) => void request.params.id.toFixed())
app.route({ method: 'GET', url: '/', contract, handler: () => ({ status: 'ok', tags: [] }) })
