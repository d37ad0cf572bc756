import { type Type, t } from 'blood-contracts'
import { expect, test } from 'vitest'
import { errors, table } from '../support/matches.js'

const WRONG = errors('invalid_type')
const Status = t.enum({ locked: 0, open: 1 })
const instant = new Date('2026-03-01T08:00:00Z')

table('json', [
  ['a string stays as it is', t.string(), ' A ', ' A '],
  ['an absent value is required', t.string(), undefined, errors('required')],
  ['null is not absent', t.string(), null, WRONG],
  ['lengths count code points', t.string().min(2).max(2), '😀😀', '😀😀'],
  ['one emoji is one character', t.string().min(2), '😀', errors('too_short')],
  ['every broken rule is reported', t.string().pattern(/^a/).max(1), 'bb', errors('pattern', 'too_long')],
  ['text is tidied before any rule', t.string().max(2).trim().lowercase(), ' AB ', 'ab'],
  ['a number is not read from text', t.integer(), '5', WRONG],
  ['NaN is no number', t.number(), Number.NaN, WRONG],
  ['nor is Infinity', t.number(), Number.POSITIVE_INFINITY, WRONG],
  ['a fraction is no integer', t.integer(), 1.5, WRONG],
  ['an integer that has lost a digit', t.integer(), JSON.parse('9007199254740993'), errors('too_big')],
  ['min and max include the limit', t.number().min(1).max(1), 1, 1],
  ['above excludes it', t.number().above(1), 1, errors('not_above')],
  ['below excludes it', t.number().below(1), 1, errors('not_below')],
  ['multiples are judged in decimal', t.number().multipleOf(0.01), 19.99, 19.99],
  ['a near multiple is none', t.number().multipleOf(0.1), 0.1 + 0.2, errors('not_multiple')],
  ['a bigint from text', t.bigint(), '-9007199254740993', -9007199254740993n],
  ['a bigint from a safe integer', t.bigint(), 5, 5n],
  ['no bigint from an unsafe one', t.bigint(), 2 ** 53, WRONG],
  ['no bigint from hex', t.bigint(), '0x10', WRONG],
  ['no bigint from empty text', t.bigint(), '', WRONG],
  ['a decimal keeps its zeros', t.decimal(), '19.90', '19.90'],
  ['a decimal from a number', t.decimal(), 1e-7, '0.0000001'],
  ['no decimal from a rounded number', t.decimal(), JSON.parse('0.12345678901234567891'), WRONG],
  ['decimals compare exactly', t.decimal().max('0.1'), '0.10000000000000000001', errors('too_big')],
  ['scale counts places as written', t.decimal().scale(2), '1.000', errors('too_precise')],
  ['a boolean is not read from text', t.boolean(), 'true', WRONG],
  ['null', t.null(), null, null],
  ['a Date', t.date(), instant, instant],
  ['a date from its wire form', t.date(), '2026-03-01T10:00:00+02:00', instant],
  ['a date with a space for the T', t.date(), '2026-03-01 10:00:00+02:00', instant],
  ['30 February', t.date(), '2026-02-30T00:00:00Z', errors('invalid_date_time')],
  ['an invalid Date', t.date(), new Date(Number.NaN), WRONG],
  ['no date from a number', t.date(), 0, WRONG],
  ['a date before min', t.date().min(instant), '2026-03-01T09:00:00+02:00', errors('too_small')],
  ['a literal is exact', t.literal(1), '1', errors('not_allowed')],
  ['a mapped enum takes the key', Status, 'open', 'open'],
  ['and the value', Status, 0, 'locked'],
  ['but nothing inherited', Status, 'toString', errors('not_allowed')],
  ['unknown takes anything', t.unknown(), Math.abs, Math.abs],
  ['an instance', t.instance(Date), instant, instant],
  ['not an instance', t.instance(Date), {}, WRONG],
  ['an object with the methods', t.implements('getTime', 'toJSON'), instant, instant],
  ['methods of every object do not count', t.implements('toString'), {}, WRONG],
  ['JSON text', t.json(), '\ufeff{"a":1}', { a: 1 }],
  ['broken JSON text', t.json(), '{', errors('invalid_json')],
  ['empty', t.empty(), null, undefined],
  ['not empty', t.empty(), 0, WRONG],
  ['raw bytes', t.raw('image/png'), Uint8Array.of(1), Uint8Array.of(1)],
  ['an object is not raw', t.raw('text/csv'), {}, WRONG],
])

test.each<[Type, unknown, string, object]>([
  [t.integer(), 'secret', 'invalid_type', { expected: 'integer' }],
  [t.string().min(12), 'secret', 'too_short', { min: 12 }],
  [t.string().max(1), 'secret', 'too_long', { max: 1 }],
  [t.string().pattern(/^a$/), 'secret', 'pattern', { pattern: '^a$' }],
  [t.number().min(2), 1, 'too_small', { min: 2 }],
  [t.bigint().max(0n), 1, 'too_big', { max: '0' }],
  [t.number().above(2), 1, 'not_above', { limit: 2 }],
  [t.number().below(0), 1, 'not_below', { limit: 0 }],
  [t.number().multipleOf(2), 1, 'not_multiple', { of: 2 }],
  [t.decimal().scale(0), '0.1', 'too_precise', { scale: 0 }],
  [t.array(t.null()).min(1), [], 'too_few', { min: 1 }],
  [t.array(t.null()).max(0), [null], 'too_many', { max: 0 }],
  [Status, 'secret', 'not_allowed', { values: ['locked', 'open'] }],
])('error %# is plain data that does not hold the input', (type, input, code, params) => {
  expect(type.match(input)).toHaveProperty('errors', [{ path: [], code, params }])
})

test('a time without a zone is told so', () => {
  expect(t.date().match('2026-03-01T10:00')).toHaveProperty('messages.0', expect.stringContaining('zone is missing'))
})

test('a global pattern carries nothing from one match to the next', () => {
  const type = t.string().pattern(/a/g)
  expect([type.match('a').valid, type.match('a').valid]).toEqual([true, true])
})

test('an enum lists its values', () => {
  expect([Status.values, t.enum(['a', 1]).values]).toEqual([
    ['locked', 'open'],
    ['a', 1],
  ])
})
