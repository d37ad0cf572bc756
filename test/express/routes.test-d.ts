import { t } from 'blood-contracts'
import { type ContractHandler, contracts } from 'blood-contracts/express'
import express, { type RequestHandler } from 'express'
import { expectTypeOf } from 'vitest'

const app = express()
const { route, errorHandler } = contracts({ env: (request) => ({ ip: request.ip }), logger: console, bodyLimit: 100 })
const auth: RequestHandler = (_, __, next) => next()
const Cat = t.struct({ name: t.string(), born: t.date() }).named('Cat')
const contract = {
  params: t.struct({ id: t.integer() }),
  query: t.struct({ page: t.integer().default(1) }),
  headers: t.struct({ 'x-retries': t.integer() }),
  body: Cat,
  reply: { 201: Cat },
}

const create = route(contract, async (request, response) => {
  expectTypeOf(request.body).toEqualTypeOf<{ name: string; born: Date }>()
  expectTypeOf(request.params).toEqualTypeOf<{ id: number }>()
  expectTypeOf(request.query).toEqualTypeOf<{ page: number }>()
  expectTypeOf(request.headers['x-retries']).toEqualTypeOf<number>()
  expectTypeOf(request.matches.body.type).toEqualTypeOf<'Cat'>()
  const again = Cat.match(request.body)
  if (!again.valid) return response.failure(again)
  // @ts-expect-error a field is missing
  response.json({ name: 'Tom' })
  return response.status(201).json(request.body)
})
app.post('/:id', auth, create)

app.post('/:id', route(contract), (request, response) => {
  expectTypeOf(request.params.id).toEqualTypeOf<number>()
  response.json(request.body)
})

const apart: ContractHandler<typeof contract> = (request, response) => response.json(request.body)
app.post('/:id', route(contract, apart))

// @ts-expect-error a misspelt key beside a valid one
route({ body: Cat, querystring: Cat }, () => {})

app.use(errorHandler)
