import { importJsonSchema, importOpenApi } from 'blood-contracts/import'
import { expect, test } from 'vitest'
import { api, fromApi, fromSchema, object, ref, string } from './support.js'

const YAML = `openapi: 3.0
info: { title: Größe, version: 2020-01-01 }
paths:
  /days:
    get:
      responses:
        200: &listed
          description: A day
          content:
            application/json:
              schema: { type: string, enum: [2020-01-01, no] }
        404:
          <<: *listed
          description: None
`

test('YAML keeps dates and "no" as text, and takes unquoted statuses, anchors and merges', () => {
  const { reply } = fromApi(YAML).operations.getDays
  expect([reply[200].values, reply[404].values]).toEqual([
    ['2020-01-01', 'no'],
    ['2020-01-01', 'no'],
  ])
})

test('a YAML key is the text that was written, and a value is not', () => {
  const keys = ['007', '7', '1.10', '1.1', '1e3', '0x1F', 'NULL', 'True', '~', '12345678901234567890']
  const yaml = `type: object\nx-seen: [&one 1, *one, { a: *one }]\nproperties:\n${keys.map((key) => `  ${key}: { enum: [007, *one] }\n`).join('')}`
  const properties = Object.fromEntries(keys.map((key) => [key, { enum: [7, 1] }]))
  expect(importJsonSchema(yaml).source).toBe(importJsonSchema({ type: 'object', properties }).source)
})

const utf16 = (text) => Buffer.from(text, 'utf16le')

test.each([
  ['a byte-order mark', `\uFEFF${YAML}`],
  ['UTF-8 bytes with one', Buffer.from(`\uFEFF${YAML}`)],
  ['UTF-16LE', utf16(`\uFEFF${YAML}`)],
  ['UTF-16BE', utf16(`\uFEFF${YAML}`).swap16()],
  ['UTF-16 without a mark', utf16(YAML)],
  ['the line ends of Windows', YAML.replaceAll('\n', '\r\n')],
])('%s gives the same source', (_, document) => {
  expect(importOpenApi(document).source).toBe(importOpenApi(YAML).source)
})

const nested = (depth) => `${'{"items":'.repeat(depth)}{}${'}'.repeat(depth)}`
const aliases = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n')

test.each([
  ['nothing', ' ', 'document: The document is empty.'],
  ['broken JSON', '{\n"openapi": "3.0.0",\n"paths": {]}', 'document:3:11: Not valid JSON: unexpected "]".'],
  ['JSON that YAML would misread', '{"openapi": "3.0.0",\n"x": oops}', 'document:2:6: Not valid JSON: unexpected "o".'],
  ['JSON that is cut short', '{"openapi": "3.0.0",', 'document:1:21: Not valid JSON: unexpected end.'],
  ['a repeated key', 'openapi: 3.0.0\npaths: {}\npaths: {}', /^document:3:\d+: .*duplicated/],
  ['Latin-1', Buffer.from(YAML, 'latin1'), 'document:2: The text is not UTF-8 or UTF-16.'],
  ['a path in place of a document', 'openapi.yaml', 'no OpenAPI document'],
  ['another version', { openapi: '4.0.0' }, 'The version "4.0.0" cannot be read.'],
  ['paths in a list', api([]), '/paths must be an object.'],
  ['deep JSON', nested(100_000), 'more than 256 levels'],
  ['deep YAML', `a: ${'['.repeat(100_000)}`, 'more than 256 levels'],
  ['aliases that double', `a0: &a0 [1]\n${aliases}`, 'more than 5,000,000 values'],
  ['an alias within itself', 'a: &a [*a]', 'contains itself'],
  ['too many bytes', new Uint8Array(101 * 2 ** 20), 'more than 100 MiB'],
])('%s is refused with its cause', (_, document, message) => {
  expect(() => importOpenApi(document)).toThrow(message)
})

test('a schema just within the limit on depth is imported', () => {
  expect(fromSchema(nested(250)).type.match([[[]]]).valid).toBe(true)
})

test('a long chain of components is imported, in the order of their use', () => {
  const chain = Array.from({ length: 5000 }, (_, n) => [
    `T${n}`,
    object({ next: n < 4999 ? ref(`T${n + 1}`) : string }),
  ])
  const { source } = importOpenApi(api({}, Object.fromEntries(chain)))
  expect(source.indexOf('const T4999')).toBeLessThan(source.indexOf('const T0'))
  expect(source).not.toContain('lazy')
})

test('merges that double at each level are refused', () => {
  const level = (name, n) => [
    `${name}${n}`,
    object(n < 40 ? { x: ref(`${name}${n + 1}`), y: ref(`${name}${n + 1}`) } : { [name]: string }),
  ]
  const levels = ['A', 'B'].flatMap((name) => Array.from({ length: 41 }, (_, n) => level(name, n)))
  const document = api({}, { ...Object.fromEntries(levels), Both: { allOf: [ref('A0'), ref('B0')] } })
  expect(() => importOpenApi(document)).toThrow('more than 1,000,000 types')
})

test("a pattern that would hang on the document's own text is refused", () => {
  expect(() => importJsonSchema({ pattern: '^(a+)+$', enum: [`${'a'.repeat(60)}!`] })).toThrow(
    'runs for more than 1,000 ms',
  )
})

test('mistaken arguments are named', () => {
  expect(() => importOpenApi(api({}), { format: 'py' })).toThrow("format must be 'ts' or 'js'")
  expect(() => importOpenApi(api({}), { only: 'pets' })).toThrow('only must be a list')
  expect(() => importJsonSchema({}, { only: ['a'] })).toThrow('Unknown key "only"')
  expect(() => importJsonSchema(api({}))).toThrow('Use importOpenApi()')
})

test('the document is not changed', () => {
  const document = api({}, { A: { allOf: [ref('B')], nullable: true }, B: object({ a: string }) })
  const before = structuredClone(document)
  importOpenApi(document)
  expect(document).toEqual(before)
})
