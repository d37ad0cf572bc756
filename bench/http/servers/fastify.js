import Fastify from 'fastify'
import { load } from '../../harness/library.js'
import { contractOf, partOf } from '../routes.js'

const schemaOf = ({ body, query, reply }, schemas, prepare = (schema) => schema) => ({
  ...(body && { body: prepare(schemas[body]) }),
  ...(query && { querystring: prepare(schemas[query]) }),
  response: { 200: schemas[reply] },
})

async function ownSchemas(route, dropsUnknown) {
  const { AJV_OPTIONS, jsonSchemas } = await import('../../schemas/json-schema.js')
  const app = Fastify({ ajv: { customOptions: AJV_OPTIONS } })
  return { app, options: { schema: schemaOf(route, jsonSchemas({ dropsUnknown })) } }
}

/** Each gives an app and the options for the route. */
const CONTENDERS = {
  async ours(route) {
    const app = Fastify()
    await app.register((await load('./fastify')).default)
    return { app, options: { contract: contractOf(route, await import('../../schemas/ours.js')) } }
  },
  unchecked: () => ({ app: Fastify(), options: {} }),
  floor() {
    const [goOn, passOn] = [(_, __, done) => done(), (_, __, payload, done) => done(null, payload)]
    return {
      app: Fastify(),
      options: { onRequest: goOn, preValidation: goOn, preSerialization: passOn, onSend: passOn },
    }
  },
  schemas: (route) => ownSchemas(route, true),
  'schemas-keep': (route) => ownSchemas(route, false),
  async zod(route) {
    const { serializerCompiler, validatorCompiler } = await import('fastify-type-provider-zod')
    const schemas = await import('../../schemas/zod.js')
    const app = Fastify().setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
    // The provider encodes replies, which Zod does not compile.
    return { app, options: { schema: schemaOf(route, schemas, schemas.compile) } }
  },
}

/** Serves one route with one library, and gives the port. */
export async function listen(library, route) {
  const { app, options } = await CONTENDERS[library](route)
  const part = partOf(route)
  app[route.method](route.path, options, async (request) => route.handle(request[part]))
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server.address().port
}
