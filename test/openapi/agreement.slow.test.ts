import { Ajv } from 'ajv'
import addFormats from 'ajv-formats'
import * as library from 'blood-contracts'
import { openapi, toJsonSchema, withJsonSchema } from 'blood-contracts/openapi'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { build, descriptions, holds, inputs } from '../support/arbitraries.js'
import { asJson, isInexact, withOwnNames } from '../support/documented.js'
import { runs } from '../support/matches.js'
import { compile, info, swaggerOf, VERSIONS, valid } from './support.js'

const { seed, numRuns } = runs(200)

/** Ajv passes over a property called `__proto__`, so it cannot judge these. json-schema.test.ts covers them. */
const misleadsAjv = (description) => holds(description, (part) => part.fields?.some(({ key }) => key === '__proto__'))

function casesOf(types) {
  return types
    .filter((description) => !misleadsAjv(description))
    .chain((description) =>
      fc.tuple(fc.constant(description), fc.array(inputs(description), { minLength: 12, maxLength: 12 })),
    )
}

// Ajv divides in floating point, where 0.3 is no multiple of 0.1, unless it is told how near is near enough.
const ajvFor = (type, direction) =>
  compile(toJsonSchema(type, { direction }), { multipleOfPrecision: 9, validateSchema: false })

describe('Ajv, given the exported schema', { timeout: 120_000 }, () => {
  it('agrees with match on the types that JSON Schema can express', () => {
    const verdicts = { true: 0, false: 0 }
    const exact = descriptions({ callbacks: false }).filter((description) => !holds(description, isInexact))
    const agrees = ([description, values]) => {
      const type = build(library, withOwnNames(description))
      const accepts = ajvFor(type, 'input')
      // The schema of an integer does not spell out the safe range.
      for (const value of values.flatMap(asJson).filter((each) => !JSON.stringify(each).includes(String(2 ** 53)))) {
        const { valid } = type.match(value)
        expect({ value, valid: accepts(value) }).toEqual({ value, valid })
        verdicts[valid]++
      }
    }
    fc.assert(fc.property(casesOf(exact), agrees), { seed, numRuns })
    expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(numRuns * 2)
  })

  it('accepts all that match accepts, and as output all that encode gives, for any type', () => {
    let encoded = 0
    const covers = ([description, values]) => {
      const type = build(library, withOwnNames(description))
      const [asInput, asOutput] = [ajvFor(type, 'input'), ajvFor(type, 'output')]
      for (const value of values.flatMap(asJson)) {
        const match = type.match(value)
        if (!match.valid) continue
        expect({ value, valid: asInput(value) }).toEqual({ value, valid: true })
        const wire = type.encode(match.value)
        // A list with a gap is never sent as JSON, which would write a null there.
        if (!wire.valid || hasGap(wire.value)) continue
        for (const sent of asJson(wire.value)) expect({ sent, valid: asOutput(sent) }).toEqual({ sent, valid: true })
        encoded++
      }
    }
    fc.assert(fc.property(casesOf(descriptions()), covers), { seed, numRuns })
    expect(encoded).toBeGreaterThan(numRuns * 2)
  })

  it('accepts, by Standard JSON Schema in draft 7, what validate takes and what it gives', () => {
    let matched = 0
    const ajv = addFormats(new Ajv({ strict: false, ownProperties: true, multipleOfPrecision: 9 }))
    const covers = ([description, values]) => {
      const { validate, jsonSchema } = withJsonSchema(build(library, withOwnNames(description)))['~standard']
      const [takes, gives] = ['input', 'output'].map((side) => ajv.compile(jsonSchema[side]({ target: 'draft-07' })))
      for (const input of values.flatMap(asJson)) {
        const { value, issues } = validate(input)
        if (issues || hasGap(value)) continue
        expect({ input, valid: takes(input) }).toEqual({ input, valid: true })
        for (const json of asJson(value)) expect({ json, valid: gives(json) }).toEqual({ json, valid: true })
        matched++
      }
    }
    const types = descriptions().filter(
      (description) => !holds(description, ({ habit, rule }) => [habit, rule].includes('fragile')),
    )
    fc.assert(fc.property(casesOf(types), covers), { seed, numRuns: numRuns / 2 })
    expect(matched).toBeGreaterThan(numRuns)
  })
})

function hasGap(value) {
  if (typeof value !== 'object' || value === null) return false
  return (Array.isArray(value) && value.includes(undefined)) || Object.values(value).some(hasGap)
}

describe('a document of generated types', { timeout: 120_000 }, () => {
  const types = fc
    .sample(descriptions({ callbacks: false }), { seed, numRuns: 60 })
    .map((description, index) => build(library, withOwnNames(description, `T${index}`)))
  const { t } = library
  // Each type is in a request first, and in the reply of a later route.
  const operations = Object.fromEntries(
    types.map((type, index) => {
      const fields = t.struct({ one: type })
      const parts = { query: fields, headers: fields, body: type, reply: { 200: types.at(index - 1) } }
      return [`op${index}`, { method: 'POST', path: `/${index}`, encoding: index % 3 ? 'json' : 'form', ...parts }]
    }),
  )

  it('is valid', async () => {
    expect(Object.keys((await valid(openapi({ info, operations }))).paths)).toHaveLength(60)
  })

  it.each(Object.keys(VERSIONS))('is valid from @fastify/swagger in version %s', async (version) => {
    const document = await valid(await swaggerOf(VERSIONS[version], operations))
    expect(Object.keys(document.paths)).toHaveLength(60)
  })

  it('has the same components from @fastify/swagger, which sees one route at a time', async () => {
    const { components } = await swaggerOf(VERSIONS['3.1'], operations)
    // These are the bodies and replies that @fastify/swagger would not have left intact in their routes.
    const shared = Object.entries(components.schemas).filter(([key]) => !/^(Body|Reply)\d*$/.test(key))
    expect(Object.fromEntries(shared)).toEqual(openapi({ info, operations }).components.schemas)
  })

  it('has the same references in its replies and JSON bodies, though their keys changed on the way', async () => {
    const keysIn = (part) => [...new Set(JSON.stringify(part ?? {}).match(/(?<=schemas\/)T[\w.-]+/g))].sort()
    const { paths } = await swaggerOf(VERSIONS['3.1'], operations)
    for (const [path, { post }] of Object.entries(openapi({ info, operations }).paths)) {
      const parts = ({ requestBody, responses }) => [requestBody.content['application/json'], responses[200]]
      if (/schemas\/(Body|Reply)/.test(JSON.stringify(paths[path]))) continue
      expect(parts(paths[path].post).map(keysIn)).toEqual(parts(post).map(keysIn))
    }
  })
})
