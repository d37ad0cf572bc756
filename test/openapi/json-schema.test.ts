import { expectedError, policy, refined, t } from 'blood-contracts'
import { toJsonSchema } from 'blood-contracts/openapi'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { compile, schemaOf } from './support.js'

const text = { type: 'string' }
const def = (key) => ({ $ref: `#/$defs/${key}` })
const object = (properties, required = Object.keys(properties)) => ({
  type: 'object',
  properties,
  ...(required.length > 0 && { required }),
})

describe('toJsonSchema', () => {
  it('names its draft, and describes the input by default', () => {
    expect(toJsonSchema(t.bigint())).toEqual({
      $schema: 'https://json-schema.org/draft/2020-12/schema',
      type: ['string', 'integer'],
      pattern: '^[+-]?[0-9]+$',
    })
    expect(schemaOf(t.bigint(), 'output').type).toBe('string')
  })

  it.each([
    ['rules', t.string().min(1).max(3).pattern(/^a/), { ...text, minLength: 1, maxLength: 3, pattern: '^a' }],
    ['a rule given twice', t.string().pattern(/a/).pattern(/b/), { ...text, pattern: 'a', allOf: [{ pattern: 'b' }] }],
    ['a pattern with a flag', t.string().pattern(/a/i), text],
    [
      'needless escapes',
      t.string().pattern(new RegExp(['^\\d', '-\\\\-$'].join('\\'))),
      { ...text, pattern: '^\\d\\x2d\\\\-$' },
    ],
    ['trimmed text', t.string().trim().min(1).max(3), { ...text, minLength: 1 }],
    ['a date', t.date(), { ...text, format: 'date-time' }],
    ['a nullable sum', t.string().or(t.boolean()).nullable(), { anyOf: [text, { type: 'boolean' }, { type: 'null' }] }],
    ['a coerced number', t.number().coerce(), { anyOf: [{ type: 'number' }, text] }],
    ['a pipe of rules', t.string().max(9).andThen(t.email()), { ...text, maxLength: 9, format: 'email' }],
    ['a pipe from anything', t.unknown().andThen(t.boolean()), { type: 'boolean' }],
    ['a pipe through a map', t.string().map(Number).andThen(t.integer()), text],
    [
      'JSON text',
      t.json().andThen(t.null()),
      { ...text, contentMediaType: 'application/json', contentSchema: { type: 'null' } },
    ],
  ])('describes %s', (_, type, schema) => {
    expect(schemaOf(type)).toEqual(schema)
  })

  it('describes the keys that are sent', () => {
    const Row = t
      .struct({ firstName: t.string(), id: t.string().from('ID', 'FIRSTNAME', 'key') })
      .mapKeys((key) => key.toUpperCase())
    expect(schemaOf(Row, 'output')).toEqual(object({ FIRSTNAME: text, ID: text }))
    expect(schemaOf(Row)).toEqual(
      object({ FIRSTNAME: text, ID: text, key: { description: 'Another name for ID.' } }, ['FIRSTNAME']),
    )
  })

  it('keeps keys and names such as __proto__ as own keys', () => {
    const schema = schemaOf(t.struct({ ['__proto__']: t.string().named('__proto__'), constructor: t.null() }))
    expect(JSON.stringify(schema)).toBe(
      '{"type":"object","properties":{"__proto__":{"$ref":"#/$defs/__proto__"},"constructor":{"type":"null"}},' +
        '"required":["__proto__","constructor"],"$defs":{"__proto__":{"type":"string"}}}',
    )
  })

  it('gives a copy that is safe to change', () => {
    const type = t
      .array(t.string())
      .default(['a'])
      .meta({ examples: [['b']] })
    const first = schemaOf(type)
    first.default.push('x')
    first.examples[0].push('x')
    expect(schemaOf(type)).toMatchObject({ default: ['a'], examples: [['b']] })
  })

  it('refuses a mistaken call', () => {
    expect(() => toJsonSchema(z.string())).toThrow('wrap it in t.standard()')
    expect(() => toJsonSchema(t.string(), { direction: 'in' })).toThrow("direction must be 'input' or 'output'")
    expect(() => toJsonSchema(t.string(), { io: 'input' })).toThrow('Unknown key "io"')
    const endless = () => t.array(t.lazy(endless))
    expect(() => toJsonSchema(endless())).toThrow('Does a t.lazy build a new type on each call?')
  })
})

describe('defaults', () => {
  const Upper = refined('Upper', t.string(), (value) => value.toUpperCase())

  it.each([
    ['a scalar', t.string().default('A')],
    ['a refinement', Upper.default('A')],
    [
      'what a map gets',
      t
        .string()
        .default('A')
        .map((value) => value),
    ],
    ['what a policy judges', t.string().default('A').andThen(policy('Fine'))],
    ['a function', t.string().default(() => 'A')],
    ['a Zod schema', t.standard(z.string().default('A'))],
  ])('make %s optional in a request and required in a reply', (_, a) => {
    expect(schemaOf(t.struct({ a })).required).toBeUndefined()
    expect(schemaOf(t.struct({ a }), 'output').required).toEqual(['a'])
    expect(t.struct({ a }).encode({}).value).toEqual({ a: 'A' })
  })

  it('are shown as JSON, unless they come from a function', () => {
    expect(schemaOf(t.date().default(new Date(0))).default).toBe('1970-01-01T00:00:00.000Z')
    expect(schemaOf(t.bigint().default(5n)).default).toBe('5')
    expect(schemaOf(t.string().nullable().default(null)).default).toBeNull()
    expect(schemaOf(t.string().default(() => 'a'))).toEqual(text)
  })

  const sensitive = { sensitive: true }
  it.each([
    ['marked before', t.string().meta(sensitive).default('hunter2')],
    ['marked after', t.string().default('hunter2').optional().meta(sensitive)],
    [
      'within a sensitive type',
      t
        .struct({ key: t.string().default('hunter2') })
        .named('Login')
        .meta(sensitive),
    ],
    ['holding a sensitive field', t.struct({ key: t.string().meta(sensitive) }).default({ key: 'hunter2' })],
    ['marked by a later step', t.string().default('hunter2').andThen(t.string().meta(sensitive))],
  ])('are not shown if sensitive: %s', (_, type) => {
    expect(JSON.stringify(toJsonSchema(t.struct({ type })))).not.toContain('hunter2')
  })
})

describe('names', () => {
  const Cat = t.struct({ name: t.string() }).named('Cat')
  const cat = object({ name: text })

  it('puts the type itself at the root, and those within it under $defs', () => {
    expect(schemaOf(Cat)).toEqual(cat)
    expect(schemaOf(t.array(Cat))).toEqual({ type: 'array', items: def('Cat'), $defs: { Cat: cat } })
  })

  it('leaves the definition to the named type, whatever inherits its name', () => {
    const { properties, $defs } = schemaOf(
      t.struct({
        nullable: Cat.nullable(),
        defaulted: Cat.default({ name: 'Tom' }),
        parsed: t.json().andThen(Cat),
        judged: Cat.andThen(policy('Tame')),
        mapped: Cat.map(({ name }) => name),
        renamed: Cat.from('other')
          .frozen()
          .messages({ en: { required: 'No cat.' } }),
        coerced: Cat.coerce(),
        refined: refined('Cat', Cat, (value) => value),
        expected: expectedError('Stray', Cat),
      }),
    )
    expect($defs).toEqual({ Cat: cat, Stray: def('Cat') })
    expect(properties).toEqual({
      nullable: { anyOf: [def('Cat'), { type: 'null' }] },
      defaulted: { ...def('Cat'), default: { name: 'Tom' } },
      parsed: { ...text, contentMediaType: 'application/json', contentSchema: def('Cat') },
      judged: def('Cat'),
      mapped: def('Cat'),
      other: def('Cat'),
      coerced: { anyOf: [def('Cat'), text, { type: 'object' }] },
      refined: def('Cat'),
      expected: def('Stray'),
    })
  })

  it('makes no definition of a policy', () => {
    expect(schemaOf(t.struct({ a: policy('Tame'), b: policy('Tame').andThen(t.string()) }))).toEqual(
      object({ a: {}, b: text }, ['b']),
    )
  })

  it('shares one definition among equal types, and refuses different ones', () => {
    expect(schemaOf(t.tuple([Cat, t.struct({ name: t.string() }).named('Cat')])).$defs).toEqual({ Cat: cat })
    expect(() => toJsonSchema(t.tuple([Cat, t.string().named('Cat')]))).toThrow('Two different schemas are named "Cat"')
  })

  it('makes a key of any name, which gives way to a name that is one', () => {
    const names = ['a b', 'a/b', 'a_b', 'Größe~', 'Кот', 'Пёс', 'UPS.Rate-1']
    const schema = schemaOf(t.tuple(names.map((name) => t.literal(name).named(name))))
    expect(schema.prefixItems).toEqual(['a_b2', 'a_b3', 'a_b', 'Gro_e', 'Type', 'Type2', 'UPS.Rate-1'].map(def))
    expect(schema.$defs.Type.title).toBe('Кот')
    expect(compile(schema)(names)).toBe(true)
  })
})

describe('meta', () => {
  it('shows the description, examples and deprecation, and no key of your own', () => {
    const type = t.date().meta({ description: 'When.', examples: [new Date(0)], deprecated: true, column: 'at' })
    expect(schemaOf(type)).toEqual({
      ...text,
      format: 'date-time',
      description: 'When.',
      examples: ['1970-01-01T00:00:00.000Z'],
      deprecated: true,
    })
  })

  it('gives a definition what all its uses say, and each reference the rest', () => {
    const City = t
      .string()
      .named('City')
      .meta({ examples: ['Oslo'] })
    const Trip = t.struct({ from: City.meta({ description: 'Start.', deprecated: true }), to: City })
    expect(schemaOf(Trip)).toEqual({
      ...object({ from: { ...def('City'), description: 'Start.', deprecated: true }, to: def('City') }),
      $defs: { City: { ...text, examples: ['Oslo'] } },
    })
  })
})

describe('a type that contains itself', () => {
  const folder = (self) => object({ kids: { type: 'array', items: self } })
  const Named = t.struct({ kids: t.array(t.lazy(() => Named)) }).named('Folder')
  const Inside = t.lazy(() => t.struct({ kids: t.array(Inside) }).named('Folder'))
  const Outside = t.lazy(() => t.struct({ kids: t.array(Outside) })).named('Folder')
  const Unnamed = t.struct({ kids: t.array(t.lazy(() => Unnamed)) })

  it.each([
    [Named, 'Folder'],
    [Inside, 'Folder'],
    [Outside, 'Folder'],
    [Unnamed, 'Recursive'],
  ])('is one definition that refers to itself (%#)', (type, key) => {
    expect(schemaOf(type)).toEqual(folder({ $ref: '#' }))
    expect(schemaOf(t.struct({ a: type, b: type }))).toEqual({
      ...object({ a: def(key), b: def(key) }),
      $defs: { [key]: folder(def(key)) },
    })
  })

  it('needs no name, even beside others', () => {
    const List = t.null().or(t.tuple([t.integer().named('Recursive'), t.lazy(() => List)]))
    const schema = schemaOf(t.tuple([Unnamed, List]))
    expect(Object.keys(schema.$defs).sort()).toEqual(['Recursive', 'Recursive2', 'Recursive3'])
    const accepts = compile(schema)
    expect([accepts([{ kids: [] }, [1, [2, null]]]), accepts([{ kids: [] }, [1, ['2', null]]])]).toEqual([true, false])
  })
})

describe('t.standard', () => {
  it('uses the JSON Schema that the library offers, for each direction', () => {
    const type = t.standard(z.object({ size: z.number().default(1), at: z.date().optional() }))
    expect(schemaOf(type)).toEqual(object({ size: { type: 'number', default: 1 }, at: {} }, []))
    expect(schemaOf(type, 'output').required).toEqual(['size'])
  })

  it('moves its definitions to the root, so that its references still lead there', () => {
    const Owner = z.object({ name: z.string() }).meta({ id: 'Pet/Owner' })
    const Node = z.object({
      owner: Owner.optional(),
      get kids() {
        return z.array(Node)
      },
    })
    const schema = schemaOf(
      t.struct({ tree: t.standard(Node), trees: t.standard(z.array(Node)), owner: t.standard(Owner) }),
    )
    expect(Object.keys(schema.$defs).sort()).toEqual(['Pet_Owner', 'Recursive', 'Recursive2'])
    const accepts = compile(schema)
    const sent = (name) => ({
      tree: { kids: [{ kids: [], owner: { name } }] },
      trees: [{ kids: [] }],
      owner: { name: '' },
    })
    expect([accepts(sent('Ann')), accepts(sent(1))]).toEqual([true, false])
  })

  it.each(['#/$defs/Caf%C3%A9%20100%25', '#/$defs/Café 100%'])('follows the reference %s', ($ref) => {
    const input = () => ({ type: 'array', items: { $ref }, $defs: { 'Café 100%': { type: 'boolean' } } })
    const foreign = { '~standard': { ...v.any()['~standard'], jsonSchema: { input, output: input } } }
    expect(Object.values(schemaOf(t.standard(foreign)).$defs)).toEqual([{ title: 'Café 100%', type: 'boolean' }])
  })

  it('accepts anything where the library offers none, or cannot express its schema', () => {
    const refusing = { '~standard': { ...v.string()['~standard'], jsonSchema: { input: () => JSON.parse('') } } }
    const type = t.struct({ a: t.standard(v.string()), b: t.standard(v.optional(v.string())), c: t.standard(refusing) })
    expect(schemaOf(type)).toEqual(object({ a: {}, b: {}, c: {} }, ['a', 'c']))
  })
})
