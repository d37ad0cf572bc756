// The promises of the import, on generated schemas, with Ajv as the judge of what a schema allows.
import { Ajv2020 } from 'ajv/dist/2020.js'
import * as library from 'blood-contracts'
import { importJsonSchema } from 'blood-contracts/import'
import { openapi } from 'blood-contracts/openapi'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { build, descriptions, holds, inputs } from '../support/arbitraries.js'
import { asJson, isInexact, withOwnNames } from '../support/documented.js'
import { runs } from '../support/matches.js'
import { schemas, values } from './generated.js'
import { fromApi, fromSchema } from './support.js'

/** Gives a function that tells whether the schema at a pointer allows a value. */
function judgeOf(schema) {
  const ajv = new Ajv2020({ strict: false, validateSchema: false, meta: false, allErrors: true })
  // Ajv's record of evaluated keys can throw, and these schemas do not need it.
  ajv.opts.unevaluated = false
  ajv.addSchema(schema, 'root')
  return (pointer, value) => ajv.validate(`root${pointer}`, value)
}

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value)

/** The paths within a valid value that a `properties` of a schema that it fits names. */
function describedPaths(root, allows, pointer, value, path = []) {
  const schema = pointer
    .split('/')
    .slice(1)
    .reduce((at, key) => at?.[key], root)
  if (!isObject(schema) || !allows(pointer, value)) return []
  const within = (at, part = value, ...keys) => describedPaths(root, allows, at, part, [...path, ...keys])
  const listed = (keyword) => Object.keys(schema[keyword] ?? {}).map((key) => `${pointer}/${keyword}/${key}`)
  const isElse = 'if' in schema && !allows(`${pointer}/if`, value)
  const inPlace = [
    ...['allOf', 'anyOf', 'oneOf'].flatMap(listed),
    schema.$ref ?? [],
    isElse ? `${pointer}/else` : [],
  ].flat()
  const fields = Object.keys(isObject(value) ? value : {}).filter((key) => key in (schema.properties ?? {}))
  const itemAt = (index) => (index < schema.prefixItems?.length ? `prefixItems/${index}` : 'items')
  return [
    ...inPlace.flatMap((at) => within(at)),
    ...fields.flatMap((key) => [[...path, key], ...within(`${pointer}/properties/${key}`, value[key], key)]),
    ...(Array.isArray(value) ? value.flatMap((item, index) => within(`${pointer}/${itemAt(index)}`, item, index)) : []),
  ]
}

const at = (value, path) => path.reduce((part, key) => part?.[key], value)

test('a type accepts all that its schema does, keeps what that describes, and without a note accepts no more', () => {
  const seen = { valid: 0, refused: 0, paths: 0 }
  const property = fc.property(schemas, fc.array(values, { minLength: 25, maxLength: 25 }), (schema, all) => {
    const [{ type, notes, source }, allows] = [fromSchema(schema), judgeOf(schema)]
    const dropsKeys = notes.some(({ message }) => message.includes('are dropped'))
    for (const value of all) {
      const match = type.match(value)
      const about = `${JSON.stringify(value)}\n${source}`
      if (allows('#', value)) {
        expect(match.valid, about).toBe(true)
        seen.valid++
        for (const path of dropsKeys ? [] : describedPaths(schema, allows, '#', value)) {
          expect(at(match.value, path), `${path} of ${about}`).not.toBeUndefined()
          seen.paths++
        }
      } else if (notes.length === 0) {
        expect(match.valid, about).toBe(false)
        seen.refused++
      }
    }
  })
  fc.assert(property, runs(300))
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(100)
}, 600_000)

test('the same schema gives the same text, with a comment for each note', () => {
  const property = fc.property(schemas, (schema) => {
    const { source, notes } = importJsonSchema(schema)
    expect(importJsonSchema(JSON.stringify(schema))).toEqual({ source, notes })
    const comments = new Set(source.match(/(?<=\/\/ Note: ).*/g))
    expect(new Set(notes.map(({ pointer, message }) => `${message} (#${pointer})`))).toEqual(comments)
  })
  fc.assert(property, runs(100))
})

/** The generated type in a struct, and the operation that its document is imported as. */
function roundTrip(description) {
  const Original = library.t.struct({ it: build(library, withOwnNames(description)) })
  const echo = { method: 'POST', path: '/', body: Original, reply: { 200: Original } }
  const { operations, source } = fromApi(openapi({ info: { title: 'Ours', version: '1' }, operations: { echo } }))
  return { Original, source, ...operations.echo }
}

const withInputs = (types) =>
  types.chain((each) => fc.tuple(fc.constant(each), fc.array(inputs(each), { minLength: 12, maxLength: 12 })))

test('the import of our own document takes all that the original type takes and sends', () => {
  let accepted = 0
  // This key function tells objects apart by the order of their keys, which `uniqueItems` does not.
  const types = descriptions().filter((each) => !holds(each, ({ calls }) => calls?.flat().includes('uniqueByText')))
  const property = fc.property(withInputs(types), ([description, all]) => {
    const { Original, body, reply, source } = roundTrip(description)
    for (const input of all.flatMap((it) => asJson({ it }))) {
      const match = Original.match(input)
      if (!match.valid) continue
      expect(body.match(input).valid, `${JSON.stringify(input)}\n${source}`).toBe(true)
      const encoded = Original.encode(match.value)
      for (const wire of encoded.valid ? asJson(encoded.value) : []) {
        // JSON writes a gap in a list as null, which the original refuses too.
        if (Original.match(wire).valid)
          expect(reply[200].match(wire).valid, `${JSON.stringify(wire)}\n${source}`).toBe(true)
      }
      accepted++
    }
  })
  fc.assert(property, runs(200))
  expect(accepted).toBeGreaterThan(500)
}, 600_000)

test('and gives the same verdicts, for the types that JSON Schema can express', () => {
  const verdicts = { true: 0, false: 0 }
  const exact = descriptions({ callbacks: false }).filter((description) => !holds(description, isInexact))
  const property = fc.property(withInputs(exact), ([description, all]) => {
    const { Original, body, source } = roundTrip(description)
    // A document does not say that an integer must be safe.
    for (const input of all
      .flatMap((it) => asJson({ it }))
      .filter((each) => !JSON.stringify(each).includes(`${2 ** 53}`))) {
      const { valid } = Original.match(input)
      expect(body.match(input).valid, `${JSON.stringify(input)}\n${source}`).toBe(valid)
      verdicts[valid]++
    }
  })
  fc.assert(property, runs(200))
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(300)
}, 600_000)
