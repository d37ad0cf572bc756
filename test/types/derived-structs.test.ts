import { t } from 'blood-contracts'
import { toJsonSchema } from 'blood-contracts/openapi'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { brief, errors, table } from '../support/matches.js'

const snake = (key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
const inOrder = ({ from, to }, { errors }) => {
  if (from > to) errors.add('backwards', { at: ['to'] })
}
const Span = t.struct({ from: t.integer(), to: t.integer() }).rule(['from', 'to'], inOrder)

describe('rest', () => {
  const Counts = t.struct({ name: t.string() }).rest(t.integer())
  const Renamed = t.struct({ name: t.string().from('n') }).rest(t.date())
  const EPOCH = '1970-01-01T00:00:00.000Z'

  table('json', [
    ['keeps other keys', Counts, { b: 2, name: 'x', a: 1 }, { name: 'x', b: 2, a: 1 }],
    [
      'reports each, after the fields',
      Counts,
      { a: '1', b: null },
      errors('name required', 'a invalid_type', 'b invalid_type'),
    ],
    ['converts them', Renamed, { n: 'x', at: EPOCH }, { name: 'x', at: new Date(0) }],
    ['lets none replace a renamed field', Renamed, { n: 'x', name: EPOCH }, { name: 'x' }],
    ['trims inside them', t.struct({}).rest(t.struct({ id: t.integer() })), { a: { id: 1, b: 2 } }, { a: { id: 1 } }],
    ['gives way to a later strict', Counts.strict(), { name: 'x', a: 1 }, errors('a unknown_key')],
    ['gives way to a later loose', Counts.loose(), { name: 'x', a: 'b' }, { name: 'x', a: 'b' }],
    ['replaces an earlier strict', Counts.strict().rest(t.null()), { name: 'x', a: null }, { name: 'x', a: null }],
    ['outlives partial', Counts.partial(), { a: 'b' }, errors('a invalid_type')],
  ])
  table('params', [
    ['reads text, and drops blanks', Counts, { name: 'x', a: '1', b: '' }, { name: 'x', a: 1 }],
    ['reads a blank as null', t.struct({}).rest(t.integer().nullable()), { a: '' }, { a: null }],
    ['gathers brackets for lists', t.struct({}).rest(t.array(t.integer())), { 'a[]': ['1', '2'] }, { a: [1, 2] }],
    ['leaves them for scalars', Counts, { name: 'x', 'a[b]': '1' }, { name: 'x', 'a[b]': 1 }],
  ])
  table('encode', [
    ['encodes them', Renamed, { name: 'x', at: new Date(0) }, { n: 'x', at: EPOCH }],
    ['checks them', Counts, { name: 'x', hash: 'secret' }, errors('hash invalid_type')],
    ['lets none replace a wire key', Renamed, { name: 'x', n: new Date(0) }, { n: 'x' }],
    ['respects toJSON', Counts, { name: 'x', pin: 1234, toJSON: () => ({ name: 'x' }) }, { name: 'x' }],
  ])

  test('keeps __proto__ as a key', () => {
    const value = t.struct({}).rest(t.unknown()).match(JSON.parse('{"__proto__":{"a":1}}')).unpack()
    expect([Object.keys(value), Object.getPrototypeOf(value)]).toEqual([['__proto__'], Object.prototype])
  })

  test('stops at the cap on errors', () => {
    let calls = 0
    const Never = t.struct({}).rest(t.integer().check(() => calls++ < 0, 'no'))
    const input = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`k${index}`, 1]))
    expect(Never.match(input, { maxErrors: 5 }).truncated).toBe(true)
    expect(calls).toBe(6)
  })

  test('needs a type', () => expect(() => Counts.rest(t.string)).toThrow('The argument of rest() must be a type'))
})

describe('extend with a struct', () => {
  const Person = t.struct({ firstName: t.string() }).mapKeys(snake)
  const Address = t.struct({ zipCode: t.string(), city: t.string().from('town') })
  const value = { firstName: 'Ann', zipCode: '0150', city: 'Oslo' }
  const wire = { first_name: 'Ann', zipCode: '0150', town: 'Oslo' }
  const Adult = t.struct({ age: t.integer() }).rule(['age'], ({ age }, { errors }) => {
    if (age < 18) errors.add('minor', { at: ['age'] })
  })

  table('json', [
    ['keeps the wire keys of both', Person.extend(Address), wire, value],
    ['in either order', Address.extend(Person), wire, value],
    ['keeps the rules of both', Adult.extend(Span), { age: 1, from: 2, to: 1 }, errors('age minor', 'to backwards')],
    [
      'replaces a field with its key',
      Person.extend(t.struct({ firstName: t.null() })),
      { firstName: null },
      { firstName: null },
    ],
    [
      'keeps coerce to its own fields',
      Adult.extend(Span.coerce()),
      { age: '20', from: '1', to: '2' },
      errors('age invalid_type'),
    ],
    [
      'decides on undeclared keys itself',
      Adult.strict().extend(t.struct({}).loose()),
      { age: 20, a: 1 },
      errors('a unknown_key'),
    ],
  ])
  table('encode', [['writes the wire keys of both', Person.extend(Address), value, wire]])

  test("keeps the other's texts for its fields and rules", () => {
    const Worded = Span.messages({ en: { required: 'Say when.', backwards: 'Too early.' } })
    expect(Adult.extend(Worded).match({ from: 1 }).messages).toEqual(['age: Is required.', 'to: Say when.'])
    expect(Adult.extend(Worded).match({ age: 20, from: 2, to: 1 }).messages).toEqual(['to: Too early.'])
  })

  test('refuses two fields under one wire key', () => {
    expect(() => Person.extend(t.struct({ first_name: t.string() }))).toThrow(
      'Two fields would be sent as "first_name"',
    )
  })
})

describe('partial and required', () => {
  const Cat = t.struct({ name: t.string(), lives: t.integer().default(9), nick: t.string().from('n').optional() })
  const Blank = t.struct({ a: t.string().map((text) => text || undefined) })

  table('json', [
    ['partial changes only its keys', Cat.partial('name'), {}, { lives: 9 }],
    ['and applies no default to them', Cat.partial(['lives']), { name: 'Tom' }, { name: 'Tom' }],
    ['an empty list means none', Cat.partial([]), {}, errors('name required')],
    [
      'a rule on other fields stays',
      Span.extend({ a: t.null() }).partial('a'),
      { from: 2, to: 1 },
      errors('to backwards'),
    ],
    ['required changes only its keys', Cat.required('nick'), { name: 'Tom' }, errors('n required')],
    ['alone it means all', Cat.partial().required(), {}, errors('name required', 'lives required', 'n required')],
    ['it leaves null alone', t.struct({ a: t.string().nullable().optional() }).required(), { a: null }, { a: null }],
    ['it holds for unknown', t.struct({ a: t.unknown() }).required(), {}, errors('a required')],
    ['and for what a map makes absent', Blank.required(), { a: '' }, errors('a required')],
    ['partial undoes it', Cat.required().partial(), {}, {}],
  ])
  table('params', [['a blank is missing', Cat.required('nick'), { name: 'Tom', n: ' ' }, errors('n required')]])
  table('encode', [['a required field is needed', Cat.required('nick'), { name: 'Tom' }, errors('nick required')]])

  test('documents list the required keys, without a default that cannot apply', () => {
    const { required, properties } = toJsonSchema(Cat.partial('name').required('lives', 'nick'))
    expect([required, properties.lives]).toEqual([['lives', 'n'], { type: 'integer' }])
  })

  test.each(['partial', 'required'])('%s names a key that is no field', (method) => {
    expect(() => Cat[method]('age')).toThrow(`${method}(): the struct has no field "age"`)
  })
})

describe('a default for a struct with renamed keys', () => {
  const Page = t.struct({ size: t.integer().from('s').default(1) })
  const Mapped = t.struct({ pageSize: t.integer().default(1) }).mapKeys(snake)
  const Swapped = t.struct({ a: t.integer().from('b'), b: t.integer().from('c') })
  const Found = t.struct({ city: t.string().from((input) => input.address.city) })
  const Sum = t
    .struct({ id: t.integer().from('ID') })
    .named('A')
    .or(Page.named('B'))

  table(
    'json',
    [
      ['by name', Page.default({ size: 7 }), { size: 7 }],
      ['by wire key', Page.default({ s: 7 }), { size: 7 }],
      ['from a function', Page.default(() => ({ size: 7 })), { size: 7 }],
      ['under mapKeys', Mapped.default({ pageSize: 7 }), { pageSize: 7 }],
      ['nested', t.struct({ page: Page.optional().from('p') }).default({ page: { size: 7 } }), { page: { size: 7 } }],
      ['in a list', t.array(Page).default([{ size: 7 }, { s: 8 }]), [{ size: 7 }, { size: 8 }]],
      ['in a record', t.record(t.string(), Page).default({ a: { size: 7 } }), { a: { size: 7 } }],
      ['strict', Page.strict().default({ size: 7 }), { size: 7 }],
      ['names that are also wire keys', Swapped.default({ a: 1, b: 2 }), { a: 1, b: 2 }],
      ['wire keys that are also names', Swapped.default({ b: 1, c: 2 }), { a: 1, b: 2 }],
      ['with an extractor, by name', Found.default({ city: 'Oslo' }), { city: 'Oslo' }],
      ['with an extractor, as sent', Found.default({ address: { city: 'Oslo' } }), { city: 'Oslo' }],
      ['in a sum', Sum.default({ size: 7 }), { size: 7 }],
      ['in a tagged sum', Sum.tagged().default({ type: 'A', value: { id: 7 } }), { type: 'A', value: { id: 7 } }],
    ].map(([title, type, expected]) => [title, type, undefined, expected]),
  )
  table('json', [['input is still read by wire key only', Page.default({ size: 7 }), { size: 8 }, { size: 1 }]])
  table('encode', [['it is filled', Page.default({ size: 7 }), undefined, { s: 7 }]])

  test('documents show it as it would be sent', () => {
    expect(toJsonSchema(Page.default({ size: 7 })).default).toEqual({ s: 7 })
  })
})

describe('a default after a map that gives nothing', () => {
  const orNothing = (text) => text || undefined
  table('json', [
    ['leaves the value absent, as its static type says', t.string().map(orNothing).default('x'), '', undefined],
    ['fills it where the type was optional', t.string().optional().map(orNothing).default('x'), '', 'x'],
  ])
})

describe('merge leaves other fields untouched', () => {
  class Money {
    #cents = 5
    toJSON() {
      return this.#cents
    }
  }
  const date = new Date(0)

  test.each([
    ['a Date under unknown', t.unknown(), { at: date, big: 1n, map: new Map([[1, 2]]) }],
    ['an instance', t.instance(URL), new URL('https://example.com')],
    ['one with private fields', t.instance(Money), new Money()],
    ['methods', t.implements('read'), { read() {} }],
    ['a list of instances', t.array(t.instance(URL)), [new URL('https://example.com')]],
    ['a record of unknown', t.record(t.string(), t.unknown()), { at: date }],
    ['the keys of a loose struct', t.struct({}).loose(), { at: date }],
    ['a map with no way back', t.integer().map((euros) => euros * 100), 500],
    ['a map with a lossy way back', t.number().map((half) => half / 2, Math.round), 0.75],
    ['a branch that its wire would not pick', t.string().or(t.date()), date],
    ["another library's transform", t.standard(z.string().transform((text) => text.length)), 3],
  ])('%s', (_, kept, value) => {
    const Inner = t.struct({ kept, count: t.integer() })
    expect(brief(Inner.merge({ kept: value, count: 1 }, { count: 2 }))).toStrictEqual({ kept: value, count: 2 })
    const deep = t.struct({ inner: Inner }).mergeDeep({ inner: { kept: value, count: 1 } }, { inner: { count: 2 } })
    expect(brief(deep)).toStrictEqual({ inner: { kept: value, count: 2 } })
  })

  test('a change may be such a value too', () => {
    const changes = { link: new URL('https://example.com'), extra: date }
    const merged = t.struct({ link: t.instance(URL), extra: t.unknown() }).merge({ link: new URL('a:b') }, changes)
    expect(merged.unpack().link).toBe(changes.link)
    expect(merged.unpack().extra).toBe(date)
  })

  test('the whole is still checked and trimmed', () => {
    const Trip = t.struct({ span: Span, note: t.string() }).rest(t.integer())
    const trip = { span: { from: 1, to: 2, secret: 1 }, note: '', more: 1 }
    expect(brief(Trip.merge(trip, { note: 'a' }))).toEqual({ span: { from: 1, to: 2 }, note: 'a', more: 1 })
    expect(brief(Trip.mergeDeep(trip, { span: { to: 0 }, more: 'a' }))).toEqual(
      errors('span.to backwards', 'more invalid_type'),
    )
    expect(brief(Trip.merge({ ...trip, note: 1 }, {}))).toEqual(errors('note invalid_type'))
  })

  test('the name and frozen hold', () => {
    const merged = Span.named('Span').frozen().merge({ from: 1, to: 2 }, { to: 3 })
    expect([merged.type, Object.isFrozen(merged.value)]).toEqual(['Span', true])
  })
})
