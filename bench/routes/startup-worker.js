import assert from 'node:assert/strict'
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import { load } from '../harness/library.js'
import { cpuSeconds } from '../harness/rounds.js'
import { serve } from '../harness/worker.js'
import { exchanges } from './source.js'

const [library, routesFile] = process.argv.slice(2)

/** Each loads its library, prepares the app, and gives what the generated routes refer to. */
const SET_UPS = {
  async ours(app) {
    await app.register((await load('./fastify')).default)
    return { t: (await load('.')).t }
  },
  async zod(app) {
    const { serializerCompiler, validatorCompiler } = await import('fastify-type-provider-zod')
    app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
    return { z: await import('zod') }
  },
  schemas: () => ({
    object: (properties) => ({
      type: 'object',
      properties,
      required: Object.keys(properties).filter((key) => key !== 'note'),
      additionalProperties: false,
    }),
  }),
  unchecked: () => ({}),
}

/** Gives the milliseconds of CPU time until the app is ready, and until every route has answered. */
async function measure() {
  // Loading a library counts, because Fastify loads its own compilers on the way to ready().
  const started = cpuSeconds()
  const elapsed = () => (cpuSeconds() - started) * 1000
  const app = Fastify()
  const { addRoutes } = await import(pathToFileURL(routesFile).href)
  addRoutes(app, await SET_UPS[library](app))
  await app.ready()
  const ready = elapsed()

  const responses = []
  for (const { url, payload } of exchanges) responses.push(await app.inject({ method: 'POST', url, payload }))
  const answered = elapsed()

  for (const [index, { url, payload, reply }] of exchanges.entries()) {
    assert.deepEqual(responses[index].json(), library === 'unchecked' ? { ...reply, id: '7' } : reply)
    if (library === 'unchecked' || index % 50 !== 0) continue
    const response = await app.inject({ method: 'POST', url, payload: { ...payload, email: 'nobody' } })
    assert.equal(response.statusCode, 400)
  }
  return { ready, answered }
}

serve({ measure })
