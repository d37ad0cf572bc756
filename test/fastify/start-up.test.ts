import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { expect, test } from 'vitest'

const Id = t.struct({ id: t.integer() })
const guarded = [{ contract: { query: Id } }, async () => 'ran']

async function start(setUp) {
  const app = Fastify()
  await setUp(app)
  return app.ready()
}

test.each([
  ['with no plugin', (app) => void app.get('/a', ...guarded)],
  ['before the plugin', (app) => app.get('/a', ...guarded).register(contracts)],
  ['after a registration that is not awaited', (app) => void app.register(contracts).get('/a', ...guarded)],
  [
    'outside its scope',
    async (app) => {
      await app.register(async (scope) => void (await scope.register(contracts)))
      app.get('/a', ...guarded)
    },
  ],
])('a contract %s stops the start-up', async (_, setUp) => {
  await expect(start(setUp)).rejects.toThrow(/cannot see the contract of GET \/a.*await app\.register/)
})

test.each([
  ['/:key', { contract: { params: Id } }, 'declares the parameter "id", which the path lacks'],
  ['/a::id', { contract: { params: Id } }, 'which the path lacks'],
  ['/', { contract: { query: Id }, schema: { querystring: {} } }, 'both contract.query and schema.querystring'],
  ['/', { contract: { reply: { 200: Id } }, schema: { response: {} } }, 'both contract.reply and schema.response'],
  ['/', { contract: { body: Id } }, 'a GET never has'],
  ['/', { contract: undefined }, 'must be an object'],
])('GET %s is refused: case %#', async (url, options, message) => {
  const setUp = async (app) => void (await app.register(contracts)).get(url, options, async () => 1)
  await expect(start(setUp)).rejects.toThrow(message)
})

test.each([
  ['/:id(^\\d+).png', '/7.png'],
  ['/:id-:other', '/7-x'],
  ['/:id?', '/7'],
])('the parameter in %s is found', async (url, path) => {
  const app = await Fastify().register(contracts)
  app.get(url, { contract: { params: Id } }, async (request) => request.params.id)
  expect((await app.inject(path)).body).toBe('7')
})

test('a prefix may hold the parameter, and a wildcard is one', async () => {
  const app = await Fastify().register(contracts)
  const params = Id.extend({ rest: t.string().from('*') })
  app.register(async (scope) => void scope.get('/*', { contract: { params } }, async (request) => request.params), {
    prefix: '/shops/:id',
  })
  expect((await app.inject('/shops/7/a/b')).json()).toMatchObject({ id: 7, rest: 'a/b' })
})

test('a nested registration matches once, with its own options', async () => {
  let calls = 0
  const query = Id.check(() => ++calls < 0, 'required')
  const app = await Fastify().register(contracts)
  app.get('/outer', { contract: { query } }, async () => 1)
  app.register(async (scope) => {
    await scope.register(contracts, { fallbackLanguage: 'de' })
    scope.get('/inner', { contract: { query } }, async () => 1)
  })
  const languageOf = async (url) => (await app.inject(`${url}?id=1`)).headers['content-language']
  expect([await languageOf('/outer'), await languageOf('/inner'), calls]).toEqual(['en', 'de', 2])
})

test('a second registration in one scope, or a bad hook, is refused', async () => {
  await expect(start((app) => app.register(contracts).register(contracts))).rejects.toThrow('registered twice')
  await expect(start((app) => app.register(contracts, { hook: 'onRequest' }))).rejects.toThrow('hook must be')
})
