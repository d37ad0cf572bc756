import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import contracts from 'blood-contracts/fastify'
import { openapi, toJsonSchema } from 'blood-contracts/openapi'
import Fastify from 'fastify'
import { expect } from 'vitest'

export const info = { title: 'Cats', version: '1.0.0' }

export const ref = (key) => ({ $ref: `#/components/schemas/${key}` })

// One for all, since it takes long to compile the specification.
const validator = new Validator()

/** Checks a document against the specification's own schema, and that every reference in it leads somewhere. */
export async function valid(document) {
  expect(await validator.validate(JSON.parse(JSON.stringify(document)))).toEqual({ valid: true })
  const keys = Object.keys(document.definitions ?? document.components.schemas)
  const references = JSON.stringify(document).matchAll(
    /"(?:#\/components\/schemas\/|#\/definitions\/|component:)([^"]+)"/g,
  )
  expect(keys).toEqual(expect.arrayContaining([...references].map(([, key]) => key)))
  return document
}

export const documentOf = (operations) => valid(openapi({ info, operations }))

/** The operation `POST /` with this contract, and the components of its document. */
export async function describeOne(contract) {
  const { paths, components } = await documentOf({ it: { method: 'POST', path: '/', ...contract } })
  return { ...Object.values(paths)[0].post, schemas: components.schemas }
}

export function schemaOf(type, direction) {
  const { $schema, ...schema } = toJsonSchema(type, { direction })
  return schema
}

export function compile(schema, options) {
  const ajv = new Ajv2020({ strictTypes: false, strictTuples: false, ownProperties: true, ...options })
  return addFormats(ajv).compile(schema)
}

export const VERSIONS = {
  '2.0': {},
  '3.0': { openapi: { info } },
  3.1: { openapi: { openapi: '3.1.0', info } },
}

/** The document of @fastify/swagger for some operations, each of which may have a `schema` of its own. */
export async function swaggerOf(options, operations) {
  const app = Fastify()
  await app.register(swagger, options)
  await app.register(contracts)
  for (const { schema, ...contract } of Object.values(operations)) {
    app.route({ method: contract.method, url: contract.path, contract, schema, handler: async () => ({}) })
  }
  await app.ready()
  return app.swagger()
}
