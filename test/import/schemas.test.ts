import { importJsonSchema } from 'blood-contracts/import'
import { describe, expect, test } from 'vitest'
import { evaluate, fromSchema, integer, object, string } from './support.js'

const draft = (name) => `http://json-schema.org/${name}/schema#`
const parsed = JSON.parse

/** A title, a schema, values that it allows, and values that it refuses. */
const EXACT = [
  ['an integer of any size', integer, [1, 2 ** 53, -1e21], [1.5, '1']],
  ['32 bits', { ...integer, format: 'int32', minimum: 0 }, [2 ** 31 - 1], [2 ** 31, -1]],
  ['a decimal step', { multipleOf: 0.1 }, [0.3, 'text'], [0.35]],
  ['lengths in code points', { maxLength: 1 }, ['😀', ' ', 22], ['ab']],
  ['a Unicode pattern', { ...string, pattern: '^\\p{Lu}.$' }, ['É😀'], ['éa']],
  ['needless escapes', { ...string, pattern: '^[\\w-.\\:]+\\_\\-{x}$' }, ['a-.:_-{x}'], ['a,_-{x}']],
  ['a slash and a line break in a pattern', { ...string, pattern: '^/\n\u2028$' }, ['/\n\u2028'], ['/']],
  ['formats', { format: 'uri-template' }, ['/a{?b,c*}', 1], ['/a{', 'a b']],
  ['a format that is only a label', { format: 'colour' }, ['x', {}], []],
  ['a required key of any value', { ...object({ a: {} }, ['a']) }, [{ a: null }], [{}]],
  [
    'keys of Object.prototype',
    parsed('{"required":["__proto__","toString"],"properties":{"__proto__":{"type":"string"}}}'),
    [parsed('{"__proto__":"","toString":1}')],
    [{}, parsed('{"__proto__":1,"toString":1}')],
  ],
  ['bounds that leave only other kinds', { minimum: 2, maximum: 1 }, ['a'], [1, 2]],
  [
    'lists and objects as constants',
    { enum: [[1, { a: null }], {}] },
    [[1, { a: null }], {}],
    [[1], [1, {}], { a: 1 }],
  ],
  ['an enum beside other rules', { enum: ['a', 'bb', 'a', 1], minLength: 2 }, ['bb', 1], ['a']],
  [
    'a tuple with bounds',
    { type: 'array', prefixItems: [{}, string], minItems: 1, maxItems: 3 },
    [[0], [0, '', 0]],
    [[], [0, 0], [0, '', 0, 0]],
  ],
  [
    'keys by a pattern',
    { patternProperties: { '^x': integer }, additionalProperties: false },
    [{ x1: 1 }],
    [{ x1: '' }, { y: 1 }],
  ],
  [
    'names of keys',
    { propertyNames: { $ref: '#/$defs/key' }, $defs: { key: { maxLength: 1 } } },
    [{ a: 1 }],
    [{ ab: 1 }],
  ],
  [
    'unevaluated keys',
    { allOf: [object({ a: string })], properties: { b: {} }, unevaluatedProperties: false },
    [{ a: '', b: 1 }],
    [{ c: 1 }],
  ],
  ['unevaluated items', { allOf: [{ prefixItems: [string] }], unevaluatedItems: integer }, [['', 1]], [['', '']]],
  [
    'a closed base',
    { allOf: [object({ a: {} }, [], { additionalProperties: false }), object({ b: {} })] },
    [{ a: 1 }],
    [{ b: 1 }],
  ],
  [
    'branches that a tag tells apart',
    { oneOf: ['a', 'b'].map((tag) => object({ tag: { const: tag } }, ['tag'])) },
    [{ tag: 'b' }],
    [{ tag: 'c' }],
  ],
  ['a negated type', { not: { type: ['string', 'null'] } }, [1, {}], ['', null]],
  [
    'ids and anchors',
    {
      $id: 'https://example.com/a/root',
      items: { $ref: 'b#x' },
      $defs: { b: { $id: 'b', $defs: { c: { $anchor: 'x', ...string } } } },
    },
    [['']],
    [[1]],
  ],
  [
    'an id within data',
    { $ref: 'urn:a:b', $defs: { fake: { const: { $id: 'urn:a:b' } }, real: { $id: 'urn:a:b', ...string } } },
    [''],
    [1],
  ],
  ['escaped pointers', { $ref: '#/$defs/a~1b~0%25', $defs: { 'a/b~%': string } }, [''], [1]],
  ['a lone dynamic anchor', { $dynamicAnchor: 'n', type: 'array', items: { $dynamicRef: '#n' } }, [[[]]], [[1]]],
  ['draft 4 bounds', { $schema: draft('draft-04'), minimum: 1, exclusiveMinimum: true }, [1.1], [1]],
  [
    'draft 4 ids',
    { $schema: draft('draft-04'), items: { $ref: '#x' }, definitions: { a: { id: '#x', ...string } } },
    [['']],
    [[1]],
  ],
  [
    'draft 7 tuples',
    { $schema: draft('draft-07'), items: [string], additionalItems: false },
    [[], ['']],
    [[1], ['', '']],
  ],
  [
    'draft 7, where a reference stands alone',
    { $schema: draft('draft-07'), items: { $ref: '#/definitions/a', maxLength: 0 }, definitions: { a: string } },
    [['long']],
    [[1]],
  ],
  [
    'draft 2019 recursion',
    { $schema: 'https://json-schema.org/draft/2019-09/schema', type: 'array', items: { $recursiveRef: '#' } },
    [[[]]],
    [[1]],
  ],
  [
    'two recursive schemas at once',
    {
      allOf: [{ $ref: '#/$defs/a' }, { $ref: '#/$defs/b' }],
      $defs: {
        a: object({ next: { $ref: '#/$defs/a' }, n: integer }),
        b: object({ next: { $ref: '#/$defs/b' } }, ['n']),
      },
    },
    [{ n: 1, next: { n: 2 } }],
    [
      { n: 1, next: {} },
      { n: 1, next: { n: '' } },
    ],
  ],
]

test.each(EXACT)('%s: said exactly', (_, schema, allowed, refused) => {
  const { type, notes } = fromSchema(schema)
  expect(notes).toEqual([])
  expect(allowed.filter((value) => !type.match(value).valid)).toEqual([])
  expect(refused.filter((value) => type.match(value).valid)).toEqual([])
})

/** A title, a schema, the pointer of its note, and a value that must still be accepted. */
const OPEN = [
  ['a pattern of another language', { pattern: '\\Aa\\z' }, '/pattern', 'a'],
  ['a POSIX class', { pattern: '^[[:alpha:]]+$' }, '/pattern', 'b'],
  ['a pattern with a modifier', { pattern: '(?i)a' }, '/pattern', 'A'],
  [
    'a pattern for keys that cannot run',
    { patternProperties: { '(': {} }, required: ['a'], additionalProperties: false },
    '/patternProperties/(',
    { a: 1 },
  ],
  ['a keyword with a wrong value', { minLength: '5' }, '/minLength', ''],
  ['an unknown type', { type: 'int' }, '/type', 1],
  ['a keyword of a later draft', { $schema: draft('draft-04'), const: 1 }, '/const', 2],
  ['another vocabulary', { $schema: 'https://example.com/meta', minimum: 5 }, '', 1],
  ['a default that breaks its schema', object({ a: { ...integer, default: 'x' } }), '/properties/a/default', {}],
  [
    'items that differ only in dropped keys',
    { uniqueItems: true, items: object({ a: {} }) },
    '/uniqueItems',
    [{ b: 1 }, { b: 2 }],
  ],
  [
    'two spellings of one instant',
    { uniqueItems: true, items: { format: 'date-time' } },
    '/uniqueItems',
    ['2020-01-01T00:00:00Z', '2020-01-01T01:00:00+01:00'],
  ],
  ['nullable, which only OpenAPI 3.0 has', { ...string, nullable: true }, '', null],
  ['a reference to nothing', { $ref: '#/missing' }, '/$ref', 1],
  ['a reference to the network', { $ref: 'https://example.com/a' }, '/$ref', 1],
  ['a reference to a file', { $ref: 'package.json' }, '/$ref', 1],
  [
    'references that never reach a schema',
    { $defs: { a: { $ref: '#/$defs/b' }, b: { $ref: '#/$defs/a' } }, $ref: '#/$defs/a' },
    '/$defs/a',
    1,
  ],
  [
    'choices that multiply',
    { allOf: Array.from({ length: 9 }, (_, n) => ({ anyOf: [{ minimum: n }, { maximum: -n }] })) },
    '/allOf/8/anyOf',
    9,
  ],
]

test.each(OPEN)('%s: left open with a note', (_, schema, pointer, value) => {
  const { type, notes, source } = fromSchema(schema)
  expect(notes.map((note) => note.pointer)).toContain(pointer)
  expect(source).toContain(`(#${pointer})`)
  expect(type.match(value).valid).toBe(true)
})

test('bounds that contradict each other accept nothing, and say so', () => {
  const { type, notes } = fromSchema(object({ a: { ...string, minLength: 3, maxLength: 2 } }))
  expect(notes).toEqual([{ pointer: '/properties/a', message: expect.stringContaining('contradict') }])
  expect([{}, { a: 'ab' }].map((value) => type.match(value).valid)).toEqual([true, false])
})

describe('values', () => {
  const matched = (schema, value) => fromSchema(schema).type.match(value).unpack()

  test('undescribed keys are dropped, unless nothing is declared or others are allowed in so many words', () => {
    const value = { a: '', b: 1 }
    expect(matched(object({ a: string }), value)).toEqual({ a: '' })
    expect(matched({ type: 'object', required: ['a'] }, value)).toEqual(value)
    expect(matched(object({ a: string }, [], { additionalProperties: true }), value)).toEqual(value)
  })

  test('a date-time gives a Date, and a default fills an absent key', () => {
    const schema = object({ at: { ...string, format: 'date-time' }, size: { ...integer, default: 20 } })
    expect(matched(schema, { at: '1970-01-01T00:00:00Z' })).toEqual({ at: new Date(0), size: 20 })
  })

  test('the keys of every branch that fits are kept, at any depth of a recursive type', () => {
    const branch = (key) => object({ [key]: string, next: { $ref: `#/$defs/${key}` } })
    const schema = { anyOf: [{ $ref: '#/$defs/a' }, { $ref: '#/$defs/b' }], $defs: { a: branch('a'), b: branch('b') } }
    const value = { a: '', b: '', next: { next: { a: '', b: '' } } }
    expect(matched(schema, value)).toEqual(value)
  })

  test.each([
    [[object({ a: string }), object({ b: string })], { b: '' }],
    [[object({ a: string }, ['a']), object({ a: string, b: string }, ['a', 'b'])], { a: '', b: '' }],
  ])('encoding keeps the keys of a later branch', (oneOf, value) => {
    expect(fromSchema({ oneOf }).type.encode(value).unpack()).toEqual(value)
  })
})

test('definitions are exported by name, and plain JavaScript has no types', () => {
  const schema = {
    title: 'shipping label',
    items: { $ref: '#/$defs/zip-code' },
    $defs: { 'zip-code': { ...string, description: 'Five digits.' } },
  }
  const { source } = importJsonSchema(schema, { format: 'js' })
  expect(source).not.toMatch(/\b(type|as const)\b(?!`)/)
  const { ZipCode, ShippingLabel, default: root } = evaluate(source)
  expect(root).toBe(ShippingLabel)
  expect([ZipCode.match('').type, ZipCode.metadata]).toEqual(['zip-code', { description: 'Five digits.' }])
})
