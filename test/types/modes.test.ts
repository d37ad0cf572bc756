import { t } from 'blood-contracts'
import { expect, test } from 'vitest'
import { errors, table } from '../support/matches.js'

const n = t.integer()
const WRONG = errors('invalid_type')
const List = t.struct({ a: t.array(n) })
const Nested = t.struct({ a: t.struct({ b: n }) })

table('params', [
  ['an integer', n, ' -7 ', -7],
  ['a number', t.number(), '+.5', 0.5],
  ...['Infinity', 'NaN', '1,5', '1e3', '0x10', '1_000', '1 000', '５'].map(
    (text) => [text, t.number(), text, WRONG] as const,
  ),
  ['5.000 may be five thousand', n, '5.000', WRONG],
  ['no digit is lost', n, '9007199254740993', errors('too_big')],
  ...['true', '1', 'On', ' YES '].map((text) => [text, t.boolean(), text, true] as const),
  ...['False', '0', 'off', 'no'].map((text) => [text, t.boolean(), text, false] as const),
  ['no other boolean', t.boolean(), '2', WRONG],
  ['a bigint', t.bigint(), ' 12 ', 12n],
  ['a decimal', t.decimal(), ' 1.50 ', '1.50'],
  ['a literal by its spelling', t.literal(1.5), ' 1.5 ', 1.5],
  ['a mapped enum by its spelling', t.enum({ locked: 0, open: 1 }), '1', 'open'],
  ['an enum keeps its letter case', t.enum(['asc']), 'ASC', errors('not_allowed')],
  ['a date whose plus became a space', t.date(), '2026-03-01T10:00:00 02:00', new Date('2026-03-01T08:00:00Z')],
  ['an ambiguous day', t.date(), '03/04/2026', errors('invalid_date_time')],
  ['a string keeps its spaces', t.string(), ' a ', ' a '],

  ['blank is absent, never 0', n.default(20), '', 20],
  ['for strings too', t.struct({ a: t.string(), b: t.string().optional() }), { a: ' ', b: '' }, errors('a required')],
  ['blank is null where that is allowed', t.string().nullable().default('a'), ' ', null],
  ['blank items are dropped', t.array(n), ['1', '', '2'], [1, 2]],
  ['blank entries are dropped', t.record(t.string(), n), { a: '', b: '1' }, { b: 1 }],

  ['a repeated key', t.struct({ sort: t.enum(['asc', 'desc']) }), { sort: ['asc', 'desc'] }, errors('sort repeated')],
  ['a checkbox after its hidden field', t.boolean(), ['0', 'on'], true],
  ['a lone value is a list of one', List, { a: '1' }, { a: [1] }],
  ['a[]', List, { 'a[]': ['1', '2'] }, { a: [1, 2] }],
  ['a[0] orders the items', List, { 'a[10]': '2', 'a[9]': '1' }, { a: [1, 2] }],
  ['an error has the index that was sent', List, { 'a[7]': 'x' }, errors('a.7 invalid_type')],
  ['a and a[] add up', List, { a: '1', 'a[]': '2' }, { a: [1, 2] }],
  ['a[b]', Nested, { 'a[b]': '1' }, { a: { b: 1 } }],
  [
    'a[0][b]',
    t.struct({ a: t.array(Nested.fields.a) }),
    { 'a[0][b]': '1', 'a[1][b]': '2' },
    { a: [{ b: 1 }, { b: 2 }] },
  ],
  ['what a host has nested already', Nested, { a: { b: '1' } }, { a: { b: 1 } }],
  ['a declared key with brackets', t.struct({ 'a[b]': n }), { 'a[b]': '1' }, { 'a[b]': 1 }],
  ['__proto__ in brackets', Nested, { 'a[__proto__][b]': '1' }, errors('a.b required')],
  [
    'strict names an undeclared key as it was sent',
    List.strict(),
    { 'a[]': '1', 'b[]': '1' },
    errors('b[] unknown_key'),
  ],
  ['indexes are positions in a tuple', t.tuple([n.default(0), n]), { 1: '5' }, [0, 5]],
  ['and only order its rest', t.tuple([n], n.default(0)), { 0: '1', 9999: '2' }, [1, 2]],
  ['indexes fill a range', t.struct({ a: t.range(n) }), { 'a[0]': '1', 'a[1]': '5' }, { a: { min: 1, max: 5 } }],
  ['each of several values is cut', t.array(n).separator(','), ['1,2', '3'], [1, 2, 3]],

  ['what follows t.json() is JSON', t.json().andThen(List), '{"a":["1"]}', errors('a.0 invalid_type')],
  ['so is a default', t.string().default(''), undefined, ''],
])

table('json', [
  ['coerce applies to one type', t.struct({ a: n.coerce(), b: n }), { a: '1', b: '1' }, errors('b invalid_type')],
  ['and to all that it holds', List.coerce(), { a: '1' }, { a: [1] }],
  ['and to blank text', t.struct({ a: n.coerce().optional() }), { a: '' }, {}],
  ['without it blank text is text', t.string().optional(), '', ''],
])

test('the message for a bad number shows how to write one', () => {
  expect(t.number().match('1,5', { mode: 'params' })).toHaveProperty('messages', [
    'Must be a number, written like 1234.5.',
  ])
})
