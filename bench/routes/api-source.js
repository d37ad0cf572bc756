// An API of 1,000 operations in groups, as files by name. Each group exports its operations, as a shared package would.
import { handler, ROUTE_OPTIONS } from './source.js'

export const [GROUPS, GROUP_SIZE] = [50, 20]

const range = (length) => Array.from({ length }, (_, index) => index)
const numbersIn = (group) => range(GROUP_SIZE).map((index) => group * GROUP_SIZE + index)
const eachGroup = (write) => range(GROUPS).map(write).join('\n')
const importGroups = eachGroup((group) => `import { group${group} } from './group${group}.mjs'`)
const partsOf = (library, n) =>
  ROUTE_OPTIONS[library](n)
    .replace(/^\w+: \{/, '')
    .slice(0, -1)

const QUERIES = {
  ours: (n) =>
    `query: t.struct({ dry${n}: t.boolean().optional(), limit: t.integer().default(20), since: t.date().optional() })`,
  zod: (n) =>
    `querystring: z.object({ dry${n}: z.stringbool().optional(), limit: z.coerce.number().default(20), since: z.coerce.date().optional() })`,
}

const groupFiles = (write) => Object.fromEntries(range(GROUPS).map((group) => [`group${group}`, write(group)]))

function ours() {
  const operation = (n) =>
    `op${n}: { method: 'POST', path: '/things${n}/:id${n}', ${QUERIES.ours(n)}, ${partsOf('ours', n)} },`
  const handlers = (group) => numbersIn(group).map((n) => `op${n}: ${handler(n)},`)
  return {
    ...groupFiles(
      (group) => `import { t } from 'blood-contracts'
import { group } from 'blood-contracts/http'
export const group${group} = group({ prefix: '/group${group}', reply: { 404: t.struct({ reason: t.string() }) } }, {
${numbersIn(group).map(operation).join('\n')}
})`,
    ),
    api: `${importGroups}
export const api = { operations: { ${eachGroup((group) => `group${group},`)} } }`,
    server: `import contracts, { routes } from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { api } from './api.mjs'
const app = Fastify()
await app.register(contracts)
await app.register(routes(api.operations, {
${eachGroup((group) => `group${group}: {\n${handlers(group).join('\n')}\n},`)}
}))`,
  }
}

/** It has no object for the whole API, since nothing of Zod's would take one. */
function zod() {
  const schema = (n) =>
    `op${n}: { ${QUERIES.zod(n)}, ${partsOf('zod', n).replace('response: {', 'response: { 404: Missing,')} },`
  const route = (group, n) =>
    `app.post('/group${group}/things${n}/:id${n}', { schema: group${group}.op${n} }, ${handler(n)})`
  return {
    ...groupFiles(
      (group) => `import * as z from 'zod'
const Missing = z.object({ reason: z.string() })
export const group${group} = {
${numbersIn(group).map(schema).join('\n')}
}`,
    ),
    server: `import Fastify from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
${importGroups}
const app = Fastify().withTypeProvider<ZodTypeProvider>()
${eachGroup((group) =>
  numbersIn(group)
    .map((n) => route(group, n))
    .join('\n'),
)}`,
  }
}

export const API_SOURCES = { ours, zod }
