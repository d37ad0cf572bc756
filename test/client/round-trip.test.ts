import formbody from '@fastify/formbody'
import * as library from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import contracts from 'blood-contracts/fastify'
import fc from 'fast-check'
import Fastify from 'fastify'
import { expect, onTestFinished, test } from 'vitest'
import { build, descriptions, fitting, holds } from '../support/arbitraries.js'

const { t } = library
const SEED = 6

/** Serves each operation with a handler that answers with what it got, and gives a client for the same objects. */
async function connect(operations) {
  const app = Fastify({ forceCloseConnections: true })
  onTestFinished(() => app.close())
  await app.register(formbody)
  await app.register(contracts)
  for (const contract of Object.values(operations)) {
    const parts = Object.keys(contract.reply[200].fields)
    const handler = async (request) => Object.fromEntries(parts.map((part) => [part, request[part]]))
    app.route({ method: contract.method, url: contract.path, contract, handler })
  }
  const baseUrl = await app.listen({ host: '127.0.0.1', port: 0 })
  return defineClient('Echo', { baseUrl, operations })()
}

function echoing(path, parts, encoding = 'json') {
  return { method: 'POST', path, ...parts, encoding, reply: { 200: t.struct(parts) } }
}

test.each(['json', 'form'])('any values come back equal from all four parts, with a %s body', async (encoding) => {
  const fields = {
    text: t.string(),
    number: t.number(),
    big: t.bigint(),
    flag: t.boolean().from('is_on'),
    at: t.date().nullable(),
    state: t.enum({ locked: 0, open: 1 }).optional(),
    tags: t.array(t.string()),
    ids: t.array(t.integer().nullable()).separator(',').min(1),
    points: t.array(t.struct({ x: t.number(), more: t.array(t.array(t.boolean())) })),
    names: t.record(t.string(), t.string()),
  }
  const operation = echoing(
    '/things/:id/:name',
    {
      params: t.struct({ id: t.integer(), name: t.string() }),
      query: t.struct(fields),
      headers: t.struct({ 'X-Note': t.string(), 'x-sizes': t.array(t.number()) }),
      body: t.struct(fields),
    },
    encoding,
  )
  const { echo } = await connect({ echo: operation })

  const record = (parts, optional = {}) =>
    fc.record({ ...parts, ...optional }, { noNullPrototype: true, requiredKeys: Object.keys(parts) })
  const list = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 })
  const unit = fc.oneof(
    fc.constantFrom(...'/.%&=+?#[], \\\n'),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  )
  const text = fc.string({ unit, maxLength: 8 }).filter((each) => each.trim() !== '')
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((each) => each + 0)
  const key = text.filter((each) => !/[[\]]/.test(each))
  const values = record(
    {
      text,
      number,
      big: fc.bigInt(),
      flag: fc.boolean(),
      at: fc.option(fc.date({ min: new Date('0000-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })),
      tags: list(text),
      ids: list(fc.option(fc.maxSafeInteger()), 1),
      points: list(record({ x: number, more: list(list(fc.boolean())) })),
      names: fc.dictionary(key, text, { minKeys: 1, maxKeys: 3, noNullPrototype: true }),
    },
    { state: fc.constantFrom('locked', 'open') },
  )
  const requests = record({
    params: record({ id: fc.maxSafeInteger(), name: text.filter((each) => !/^\.\.?$/.test(each)) }),
    query: values,
    headers: record({ 'X-Note': fc.stringMatching(/^[!-~][ -~é]{0,8}[!-~]$/), 'x-sizes': list(number, 1) }),
    body: values,
  })
  const comesBack = async (request) => {
    expect((await echo(request)).unpack()).toEqual(request)
  }
  await fc.assert(fc.asyncProperty(requests, comesBack), { seed: SEED, numRuns: 150 })
})

/** The value without its empty objects, which text leaves out where they are optional. */
function pruned(value) {
  if (Array.isArray(value)) return value.map(pruned)
  if (typeof value !== 'object' || value === null || value instanceof Date) return value
  const entries = Object.entries(value).map(([key, part]) => [key, pruned(part)])
  return entries.some(([, part]) => part !== undefined) ? Object.fromEntries(entries) : undefined
}

test('values of generated types come back equal from a query, or are refused before they are sent', async () => {
  // Text does not say whether it is 5 or '5', so only the declared type can tell.
  const isAmbiguous = (part) =>
    ['sum', 'pipe'].includes(part.kind) ||
    part.items?.length === 0 ||
    part.builder?.[0] === 'unknown' ||
    part.calls?.some(([name]) => name === 'loose')
  const types = descriptions({ callbacks: false }).filter((description) => !holds(description, isAmbiguous))
  const cases = fc.sample(types, { seed: SEED, numRuns: 200 }).map((description, index) => {
    const query = t.struct({ q: build(library, description) })
    return { description, operation: echoing(`/${index}`, { query }) }
  })
  const client = await connect({ ...cases.map(({ operation }) => operation) })

  let carried = 0
  for (const [index, { description, operation }] of cases.entries()) {
    for (const q of fc.sample(fitting(description), { seed: SEED, numRuns: 3 })) {
      const given = operation.query.match({ q })
      if (!given.valid) continue
      const match = await client[index]({ query: given.value })
      if (match.stage === 'input') {
        const isGap = ({ code, path }) => code === 'required' && typeof path.at(-1) === 'number'
        expect(match.errors.filter((error) => error.code !== 'not_reversible' && !isGap(error))).toEqual([])
        continue
      }
      expect(pruned(match.unpack().query), JSON.stringify(description)).toEqual(pruned(given.value))
      carried++
    }
  }
  expect(carried).toBeGreaterThan(250)
})
