import { type Type, t } from 'blood-contracts'
import { describe } from 'vitest'
import { boom, errors, table } from '../support/matches.js'

const Numbers = t.array(t.integer())
const Distinct = t.array(t.unknown()).unique()
const Pair = t.tuple([t.string(), t.integer().optional()])
const Counts = t.record(t.string(), t.integer())
const Span = t.range(t.integer())
const Folder: Type = t.struct({ name: t.string(), folders: t.array(t.lazy(() => Folder)) })

table('json', [
  ['each bad item is reported', Numbers, [1, 'a', 2, null], errors('1 invalid_type', '3 invalid_type')],
  ['a hole is an absent item', Numbers, new Array(1), errors('0 required')],
  ['a lone value is no list', Numbers, 1, errors('invalid_type')],
  ['a short list still has its items checked', Numbers.min(2), ['a'], errors('too_few', '0 invalid_type')],
  ['a long list is refused unseen', t.array(t.unknown().check(boom, 'x')).max(1), [1, 2], errors('too_many')],
  ['wrap', Numbers.wrap(), 1, [1]],
  ['wrap leaves null out', Numbers.wrap(), null, errors('invalid_type')],
  ['pieces are read as params', Numbers.separator(','), '1, 2,,3', [1, 2, 3]],
  ['items of a real list are not', Numbers.separator(','), ['1'], errors('0 invalid_type')],
  [
    'unique ignores key order',
    Distinct,
    [
      { a: 1, b: [2] },
      { b: [2], a: 1 },
    ],
    errors('not_unique'),
  ],
  ['unique tells kinds apart', Distinct, [1, '1', 1n, [1], null, 'null'], [1, '1', 1n, [1], null, 'null']],
  ['unique compares matched values', t.array(t.string().trim()).unique(), ['a', ' a'], errors('not_unique')],
  ['unique compares bigints', t.array(t.bigint()).unique(), ['1', 2, 1], errors('not_unique')],
  ['unique compares long texts', Distinct, [...'aba'].map((end) => end.padStart(20_000)), errors('not_unique')],
  ['unique compares instants', Distinct, [new Date(0), new Date(0)], errors('not_unique')],

  ['a tuple', Pair, ['a', 1], ['a', 1]],
  ['an absent last item stays absent', Pair, ['a'], ['a']],
  ['a short tuple', Pair, [], errors('0 required')],
  ['a long tuple', Pair, ['a', 1, 2], errors('too_many')],
  ['the rest of a tuple', t.tuple([t.string()], t.integer()), ['a', 1, 'b'], errors('2 invalid_type')],

  ['a record', Counts, { a: 1, b: 'x' }, errors('b invalid_type')],
  ['a key is matched too', t.record(t.enum(['a']), t.integer()), { b: 1 }, errors('b not_allowed')],
  ['a numeric key', t.record(t.integer().min(1), t.null()), { 0: null, 1: null }, errors('0 too_small')],
  ['keys that come out alike', t.record(t.string().lowercase(), t.integer()), { a: 1, A: 2 }, errors('A repeated')],
  [
    '__proto__ is a key like any other',
    t.record(t.string(), t.unknown()),
    JSON.parse('{"__proto__":{"a":1}}'),
    JSON.parse('{"__proto__":{"a":1}}'),
  ],
  ['a Map is no record', Counts, new Map([['a', 1]]), errors('invalid_type')],
  [
    'a getter that throws',
    Counts,
    Object.defineProperty({}, 'a', { get: boom, enumerable: true }),
    errors('a exception'),
  ],

  ['a range', Span, { min: 1, max: 1 }, { min: 1, max: 1 }],
  ['a range from a pair', Span, [1, 5], { min: 1, max: 5 }],
  ['a range from text', Span, '-5..-1', { min: -5, max: -1 }],
  ['a range backwards', Span, [5, 1], errors('invalid_range')],
  ['three dots are ambiguous', t.range(t.number()), '0...5', errors('invalid_range')],
  ['an open range', t.range(t.integer().optional()), '1..', { min: 1 }],
  ['decimals are ordered as numbers', t.range(t.decimal()), '9..10', { min: '9', max: '10' }],
  ['times are ordered as instants', t.range(t.isoTime()), ['09:00:00Z', '10:00:00+02:00'], errors('invalid_range')],
  ['mapped ends', t.range(t.decimal().map((text) => `€${text}`)), [1, 2], { min: '€1', max: '€2' }],

  ['a type that holds itself', Folder, { name: 'a', folders: [{ folders: [] }] }, errors('folders.0.name required')],
])

describe("the number of a record's keys", () => {
  const Stock = t.record(t.string(), t.integer()).min(1).max(2)

  table('json', [
    ['within the bounds', Stock, { a: 1, b: 2 }, { a: 1, b: 2 }],
    ['too few', Stock, {}, errors('too_few')],
    ['too many, whatever they hold', Stock, { a: 'x', b: 2, c: 3 }, errors('too_many')],
    ['with its own code', Stock.max(1, { code: 'one_only' }), { a: 1, b: 2 }, errors('one_only')],
    [
      'two that come out the same',
      t.record(t.string().lowercase(), t.integer()),
      { A: 'x', a: 1 },
      errors('A invalid_type', 'a repeated'),
    ],
  ])
  table('params', [['a blank one does not count', Stock, { a: '1', b: '', c: '3' }, { a: 1, c: 3 }]])
  table('encode', [['an absent one does not count', Stock, { a: undefined }, errors('too_few')]])
})
