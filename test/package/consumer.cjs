// Uses every entry of the installed package once, through require(), with the lowest peers that it declares.
const assert = require('node:assert/strict')
const { instrument, t } = require('blood-contracts')
const { defineClient } = require('blood-contracts/client')
const { contracts } = require('blood-contracts/express')
const { group } = require('blood-contracts/http')
const { createTranslator } = require('blood-contracts/i18n')
const { openapi } = require('blood-contracts/openapi')
const { openTelemetry } = require('blood-contracts/opentelemetry')
const { prometheus } = require('blood-contracts/prometheus')
const { openSagas, saga } = require('blood-contracts/saga')
const { replay, sampler } = require('blood-contracts/sampler')
const { Registry } = require('prom-client')

const Cat = t.struct({ name: t.string().min(1), born: t.date() }).named('Cat')
const add = { method: 'POST', path: '/cats', body: Cat, reply: { 200: Cat } }
const tom = { name: 'Tom', born: new Date(0) }

const scan = { method: 'POST', path: '/:id', body: t.struct({ scan: t.file() }), reply: { 200: t.lines(t.string()) } }
const api = {
  securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
  operations: group({ prefix: '/scans', security: [{ token: [] }] }, { scan }),
}
const options = { ...api, authenticate: { token: (token) => token } }
const namesIn = ({ principals, body }) => [principals.token, body.scan.name]

async function main() {
  const registry = new Registry()
  const samples = sampler({ directory: 'samples' })
  for (const listener of [prometheus({ registry }), openTelemetry(), samples]) instrument(/Cat/, listener)
  assert.equal(createTranslator().translate(Cat.match({}).errors, 'en')[0].message, 'Is required.')
  assert.match(await registry.metrics(), /contract_matches_total\{name="Cat",outcome="ContractFailure"\} 1/)
  await samples.flush()
  assert.ok(JSON.stringify(await replay('samples', { Cat: t.unknown() })).includes('ContractFailure'))
  assert.ok(openapi({ info: { title: 'Cats', version: '1' }, operations: { add } }).components.schemas.Cat)

  const plugin = require('blood-contracts/fastify')
  const fastify = await require('fastify')().register(plugin, options)
  fastify.register(plugin.routes(api.operations, { scan: namesIn }))
  fastify.post('/cats', { contract: add }, async (request) => ({ ...request.body, secret: 1 }))
  await fastify.listen({ host: '127.0.0.1', port: 0 })
  const { route, routes } = contracts(options)
  const express = require('express')()
    .use(routes(api.operations, { scan: (request, response) => response.send(namesIn(request)) }))
    .post(
      '/cats',
      route(add, (request, response) => response.json({ ...request.body, secret: 1 })),
    )
    .listen(0, '127.0.0.1')
  await require('node:events').once(express, 'listening')
  for (const server of [fastify.server, express]) {
    const baseUrl = `http://127.0.0.1:${server.address().port}`
    const client = defineClient('Shelter', { settings: t.struct({}), baseUrl: () => baseUrl, operations: { add } })({})
    const match = await client.add({ body: tom })
    assert.deepEqual([match.value, JSON.stringify(match.response).includes('secret')], [tom, false])
    assert.equal((await fetch(`${baseUrl}/cats`, { method: 'POST' })).status, 400)
    const upload = { method: 'POST', body: new FormData() }
    upload.body.append('scan', new File(['a'], 'a.txt'))
    assert.equal((await fetch(`${baseUrl}/scans/1`, upload)).status, 401)
    const answer = await fetch(`${baseUrl}/scans/1`, { ...upload, headers: { authorization: 'Bearer ann' } })
    assert.equal(await answer.text(), '"ann"\n"a.txt"\n')
    server.closeAllConnections()
    server.close()
  }

  const Adopt = saga('Adopt', { input: Cat }).step('Name', { call: ({ input }) => input.name })
  for (const database of [process.argv[2], { directory: 'sagas' }]) {
    const sagas = await openSagas({ sagas: [Adopt], database })
    assert.deepEqual((await sagas.run(Adopt, { subject: 'cat:1', input: tom })).value, { Name: 'Tom' })
    await sagas.close()
  }
  console.log('ok')
}

main()
