import swagger from '@fastify/swagger'
import { policy, t } from 'blood-contracts'
import contracts, { routes } from 'blood-contracts/fastify'
import { group } from 'blood-contracts/http'
import { openapi } from 'blood-contracts/openapi'
import Fastify from 'fastify'
import { expect, test } from 'vitest'
import { mapApi } from '../support/apis.js'
import { info, ref, VERSIONS, valid } from './support.js'

const securitySchemes = {
  token: { type: 'http', scheme: 'bearer' },
  login: { type: 'http', scheme: 'basic' },
  session: { type: 'apiKey', in: 'cookie', name: 'sid' },
  oauth: {
    type: 'oauth2',
    flows: { clientCredentials: { tokenUrl: 'https://a.example/token', scopes: { read: 'Read' } } },
  },
}
const problem = { status: 422, type: t.struct({ errors: t.array(t.string()) }), from: () => ({ errors: [] }) }
const Own = t.struct({ own: t.string() }).named('Own')
const Free = policy('Free', { status: 409 }).validate(() => {})
const cats = group(
  { prefix: '/cats', security: [{ token: [] }, { oauth: ['read'] }] },
  {
    add: { method: 'POST', path: '/', body: Own.andThen(Free), fails: [500], reply: { 201: Own, 422: Own } },
    list: { method: 'GET', path: '/', operationId: 'listCats', security: [], reply: { 200: t.events(Own) } },
  },
)
const api = { securitySchemes, problem, operations: { cats } }
const json = (schema) => ({ 'application/json': { schema } })

function expectApi({ paths, components }) {
  const { post, get } = paths['/cats']
  expect(components.securitySchemes).toEqual(securitySchemes)
  expect([post.operationId, post.security]).toEqual(['cats.add', [{ token: [] }, { oauth: ['read'] }]])
  expect([get.operationId, get.security, Object.keys(get.responses)]).toEqual(['listCats', [], ['200']])
  expect(Object.keys(post.responses)).toEqual(['201', '401', '403', '409', '422', '500'])
  for (const status of [401, 403, 409, 500]) expect(post.responses[status].content).toEqual(json(ref('Problem')))
  expect(post.responses[422].content).toEqual(json({ anyOf: [ref('Own'), ref('Problem')] }))
  expect(Object.keys(components.schemas.Problem.properties)).toEqual(['errors'])
}

async function swaggerOf(
  options,
  register = (app) =>
    app.register(
      routes(
        api.operations,
        mapApi(api.operations, () => String),
      ),
    ),
) {
  const app = Fastify()
  await app.register(swagger, options)
  await app.register(contracts, {
    ...api,
    authenticate: { token: String, login: String, session: String, oauth: String },
  })
  register(app)
  await app.ready()
  return valid(app.swagger())
}

test('a document has the groups, the schemes and the refusals of an API', async () => {
  expectApi(await valid(openapi({ info, ...api })))
})

test.each(['3.0', '3.1'])('so has that of @fastify/swagger in version %s', async (version) => {
  expectApi(await swaggerOf(VERSIONS[version]))
})

test('in Swagger 2, each scheme is the nearest that it has', async () => {
  expect((await swaggerOf({})).securityDefinitions).toEqual({
    token: { type: 'apiKey', in: 'header', name: 'Authorization' },
    login: { type: 'basic' },
    session: { type: 'apiKey', in: 'header', name: 'Cookie' },
    oauth: { type: 'oauth2', flow: 'application', tokenUrl: 'https://a.example/token', scopes: { read: 'Read' } },
  })
})

test("a route's own response stands beside the problem, and a HEAD has an id of its own", async () => {
  const { paths } = await swaggerOf({ ...VERSIONS['3.1'], exposeHeadRoutes: true }, (app) =>
    app.get(
      '/',
      { contract: { operationId: 'a', query: Own }, schema: { response: { 422: { type: 'integer' } } } },
      String,
    ),
  )
  expect(paths['/'].get.responses[422].content).toEqual(json({ anyOf: [{ type: 'integer' }, ref('Problem')] }))
  expect([paths['/'].get.operationId, paths['/'].head.operationId]).toEqual(['a', 'a-head'])
})

test('a declared reply does not hide the problem that any route can give under its status', async () => {
  const operations = { it: { method: 'GET', path: '/', reply: { 200: Own, default: Own } } }
  const { responses } = (await valid(openapi({ info, problem, operations }))).paths['/'].get
  expect(responses[500].content).toEqual(json({ anyOf: [ref('Own'), ref('Problem')] }))
})

test('a named type of a problem is its component', async () => {
  const { paths, components } = await valid(openapi({ info, ...api, problem: { type: problem.type.named('Errors') } }))
  expect([paths['/cats'].post.responses[400].content, 'Problem' in components.schemas]).toEqual([
    json(ref('Errors')),
    false,
  ])
})

test.each([
  [{ operations: { cats } }, 'cats.add names the scheme "token", which securitySchemes lacks'],
  [
    { operations: { listCats: { method: 'GET', path: '/' }, list: cats.list } },
    'listCats and list both have the operationId',
  ],
])('a document that would be wrong throws (%#)', (options, message) => {
  expect(() => openapi({ info, ...options })).toThrow(message)
})
