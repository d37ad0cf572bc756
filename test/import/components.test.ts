import { defineClient } from 'blood-contracts/client'

import fc from 'fast-check'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { runs } from '../support/matches.js'
import { api, fromApi, integer, json, object, ref, string } from './support.js'

const valid = (type, ...values) => values.map((value) => type.match(value).valid)

test('a cycle through allOf and a discriminator picks the subtype', () => {
  const subtype = (tag, fields) => ({ allOf: [ref('Pet'), object({ kind: { enum: [tag] }, ...fields })] })
  const { Pet, Cat } = fromApi(
    api(
      {},
      {
        Pet: object({ kind: string, friend: ref('Pet') }, ['kind'], {
          oneOf: [ref('Cat'), ref('Dog')],
          discriminator: { propertyName: 'kind' },
        }),
        Cat: subtype('cat', { lives: integer }),
        Dog: subtype('dog', { bark: string }),
      },
    ),
  )
  const cat = { kind: 'cat', lives: 9, friend: { kind: 'dog', bark: 'wuff' } }
  expect(Pet.match({ ...cat, more: 1 })).toMatchObject({ type: 'Cat', value: cat })
  expect(valid(Cat, { kind: 'dog' }, { kind: 'cat', friend: { kind: 'fish' } })).toEqual([false, false])
})

test('hundreds of components that all refer to each other can be matched and encoded', () => {
  const fieldsOf = (index) =>
    Array.from({ length: 10 }, (_, field) => [`f${field}`, ref(`M${(index * 7 + field * 13 + 1) % 600}`)])
  const schemas = Array.from({ length: 600 }, (_, index) => [`M${index}`, object(Object.fromEntries(fieldsOf(index)))])
  const { M0 } = fromApi(api({}, Object.fromEntries(schemas)))
  const nested = (end) => Array.from({ length: 10 }).reduce((inner) => ({ f9: inner }), end)
  expect(valid(M0, nested({}), nested(1))).toEqual([true, false])
  expect(M0.encode(nested({})).unpack()).toEqual(nested({}))
})

test('a parent with a discriminator keeps the fields of its subtypes', () => {
  const { Pet } = fromApi(api({}, { Pet: object({ kind: string }, [], { discriminator: { propertyName: 'kind' } }) }))
  expect(Pet.match({ kind: 'Cat', lives: 9 }).unpack()).toEqual({ kind: 'Cat', lives: 9 })
})

test('allOf extends its base, and narrows a field', () => {
  const Base = object({ id: string, name: { ...string, maxLength: 3 } })
  const { Named, source, notes } = fromApi(
    api({}, { Named: { allOf: [ref('Base'), object({ name: { minLength: 2 } }, ['name'])] }, Base }),
  )
  expect(source).toContain('Named = Base.extend({ name: t.string().min(2).max(3) })')
  expect(valid(Named, { name: 'ab' }, { name: 'a' }, { name: 'abcd' }, {})).toEqual([true, false, false, false])
  expect(notes).toEqual([])
})

test.each([
  [{ ...string, nullable: true }, 0],
  [{ ...ref('Text'), nullable: true }, 1],
  [{ ...string, allOf: [ref('Text')], nullable: true }, 1],
  [{ ...string, enum: ['a'], nullable: true }, 1],
  [{ oneOf: [string, integer], nullable: true }, 1],
])('nullable takes null, with a note where the specification would not: %j', (It, count) => {
  const imported = fromApi(api({}, { It, Text: string }))
  expect(valid(imported.It, null, 'a', true)).toEqual([true, true, false])
  expect(imported.notes).toHaveLength(count)
})

test('readOnly is left out of requests and writeOnly out of replies, through references and cycles', () => {
  const User = object(
    { id: { ...ref('Id'), readOnly: true }, password: { ...string, writeOnly: true }, team: ref('Team') },
    ['id', 'password'],
  )
  const post = { operationId: 'add', requestBody: json(ref('Team')), responses: { 200: json(ref('Team')) } }
  const { operations } = fromApi(api({ '/': { post } }, { User, Id: integer, Team: object({ lead: ref('User') }) }))
  const team = (fields) => ({ lead: { ...fields, team: { lead: fields } } })
  const both = team({ id: 1, password: 'p' })
  expect(operations.add.body.encode(both).unpack()).toEqual(team({ password: 'p' }))
  expect(operations.add.reply[200].match(both).unpack()).toEqual(team({ id: 1 }))
  expect(valid(operations.add.body, team({ password: 'p' }), team({ id: 1 }))).toEqual([true, false])
})

test.each([true, false, string])('they are left out beside additionalProperties %j too', (additionalProperties) => {
  const User = object({ id: { ...integer, readOnly: true }, pin: { ...integer, writeOnly: true } }, [], {
    additionalProperties,
  })
  const post = { operationId: 'add', requestBody: json(ref('User')), responses: { 200: json(ref('User')) } }
  const { body, reply } = fromApi(api({ '/': { post } }, { User })).operations.add
  for (const way of ['match', 'encode']) {
    expect([body, reply[200]].map((type) => type[way]({ id: 1, pin: 2 }).unpack())).toStrictEqual([
      { pin: 2 },
      { id: 1 },
    ])
    expect(body[way]({}).unpack()).toStrictEqual({})
  }
})

test('names that are no identifiers, or that collide, get their own', () => {
  const names = [
    'pet-owner',
    'PetOwner',
    'class',
    '2fa',
    'Date',
    'Type',
    't',
    '',
    '猫',
    'ContractFailure',
    'operations',
    'a.b',
  ]
  const { source, notes, operations, securitySchemes, ...types } = fromApi(
    api({}, Object.fromEntries(names.map((name) => [name, { enum: [name] }]))),
  )
  expect(
    Object.fromEntries(
      Object.entries(types).map(([name, type]) => [name, names.find((each) => type.match(each).valid)]),
    ),
  ).toEqual({
    PetOwner: 'PetOwner',
    PetOwner2: 'pet-owner',
    Class: 'class',
    Schema2fa: '2fa',
    DateSchema: 'Date',
    TypeSchema: 'Type',
    T: 't',
    Schema: '',
    猫: '猫',
    ContractFailure: 'ContractFailure',
    Operations: 'operations',
    AB: 'a.b',
  })
})

test('only takes operations by tag or id, with the components that they use', () => {
  const get = (operationId, tags, name) => ({ get: { operationId, tags, responses: { 200: json(ref(name)) } } })
  const document = api(
    { '/a': get('a', ['x'], 'A'), '/b': get('b', [], 'B'), '/c': get('c', ['y'], 'C') },
    { A: object({ d: ref('D') }), B: string, C: string, D: string },
  )
  const { source, notes, securitySchemes, operations, ...types } = fromApi(document, { only: ['x', 'b'] })
  expect([Object.keys(operations), Object.keys(types).sort()]).toEqual([
    ['a', 'b'],
    ['A', 'B', 'D'],
  ])
  expect(() => fromApi(document, { only: ['z'] })).toThrow('No operation has the tag or id "z". The tags are x, y.')
})

const PIECES = [
  "'",
  '"',
  '`',
  '*/',
  '/*',
  '//',
  '$',
  '{',
  '}',
  '\\',
  '/',
  '\n',
  '\r',
  '\u2028',
  '\0',
  '\ud800',
  '\u202e',
  'boom()',
  ';',
  ' ',
  ':',
  '@ts-nocheck',
  '__proto__',
]
const awkward = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 6 }).map((pieces) => pieces.join(''))

function calledNames(source) {
  const file = ts.createSourceFile('api.ts', source, ts.ScriptTarget.Latest)
  expect(file.parseDiagnostics, source).toEqual([])
  const names = new Set()
  const visit = (node) => {
    if (ts.isCallExpression(node)) names.add(node.expression.name?.text ?? node.expression.text)
    ts.forEachChild(node, visit)
  }
  visit(file)
  return names
}

test('text from the document stays text, wherever it stands', () => {
  const property = fc.property(awkward, (text) => {
    const field = { ...string, description: text, default: text, pattern: text, format: text }
    const schema = object({ [text]: { enum: [text] }, field, lost: { $ref: text } }, [], { description: text })
    const parameters = ['query', 'header', 'path'].map((place) => ({
      name: text,
      in: place,
      description: text,
      schema: field,
    }))
    const post = {
      operationId: text,
      summary: text,
      tags: [text],
      parameters,
      security: [{ [text]: [text] }],
      responses: { [text]: {}, 200: { content: { [text]: {} } } },
    }
    const components = {
      schemas: { [text]: schema },
      securitySchemes: { [text]: { type: 'apiKey', in: 'query', name: text } },
    }
    const document = api(
      { [`/${text}/{${text}}`]: { post } },
      {},
      { components, info: { title: text }, servers: [{ url: text }] },
    )
    const { source, notes, operations, securitySchemes, ...types } = fromApi(document)
    expect(
      [...calledNames(source)].filter(
        (name) => !/^(struct|string|literal|unknown|raw|pattern|optional|default|named|meta)$/.test(name),
      ),
    ).toEqual([])
    expect(source.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Cs}\u2028\u202e]/u)
    expect(Object.values(operations)[0].summary).toBe(text)
    expect(
      Object.entries(
        Object.values(types)[0]
          .match({ [text]: text })
          .unpack(),
      ),
    ).toEqual([[text, text]])
    defineClient('Awkward', { baseUrl: 'https://example.com', operations, securitySchemes })()
  })
  fc.assert(property, runs(150))
})
