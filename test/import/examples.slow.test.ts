// Documents that others wrote: those of @readme/oas-examples.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineClient } from 'blood-contracts/client'
import { importJsonSchema, importOpenApi } from 'blood-contracts/import'
import { openapi } from 'blood-contracts/openapi'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compilerFor } from '../docs/compile.js'
import { root } from '../docs/pages.js'
import { runs } from '../support/matches.js'
import { schemas } from './generated.js'
import { fromApi } from './support.js'

const folder = join(root, 'node_modules/@readme/oas-examples')
const files = readdirSync(folder, { recursive: true }).filter((file) => /^\d.*\.(json|yaml)$/.test(file))
const read = (file) => readFileSync(join(folder, file))

test.each(files)('%s makes a client and a document', (file) => {
  const { operations, securitySchemes, notes } = fromApi(read(file))
  const client = defineClient('Example', { baseUrl: 'https://example.com', operations, securitySchemes })()
  expect(Object.keys(client)).toEqual(Object.keys(operations))
  if (notes.some(({ message }) => message.includes('can take only one'))) return
  expect(openapi({ info: { title: file, version: '1' }, operations, securitySchemes }).openapi).toMatch(/^3\.1/)
})

function typeErrors(sources) {
  const pages = [...new Set(sources)].map((code, index) => ({ name: `imported-${index}`, code, prose: '' }))
  const errorsOf = compilerFor(pages)
  return pages.flatMap((page) => errorsOf(page).map((error) => `${error}\n${page.code}`))
}

test('they all compile under strict, with a client', { timeout: 600_000 }, () => {
  const client = `import { defineClient } from 'blood-contracts/client'
    export const client = defineClient('Example', { baseUrl: 'https://example.com', operations, securitySchemes })()`
  expect(files.length).toBeGreaterThan(100)
  expect(typeErrors(files.map((file) => importOpenApi(read(file)).source + client))).toEqual([])
})

test('so do generated schemas', { timeout: 600_000 }, () => {
  expect(typeErrors(fc.sample(schemas, runs(100)).map((schema) => importJsonSchema(schema).source))).toEqual([])
})
