import { t } from 'blood-contracts'
import { Decimal } from 'decimal.js'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { brief, errors, runs, table } from '../support/matches.js'

const MIDNIGHT = new Date('2031-04-05T00:00:00Z')

describe('t.date() with a short offset', () => {
  const instant = new Date('2031-04-05T08:30:00Z')
  table('json', [
    ['without a colon', t.date(), '2031-04-05T09:30:00+0100', instant],
    ['behind UTC', t.date(), '2031-04-05T05:00:00.000-0330', instant],
    ['as PostgreSQL writes it', t.date(), '2031-04-05 09:30:00+01', instant],
    ['as a bound', t.date().max('2031-04-05T09:29:00+0100'), instant, errors('too_big')],
    ...['+2400', '+0160', '+010', '+1', ' 0100'].map((zone) => [
      zone,
      t.date(),
      `2031-04-05T09:30:00${zone}`,
      errors('invalid_date_time'),
    ]),
    ['past the last year', t.date(), '9999-12-31T23:59:59-0100', errors('invalid_date_time')],
    ['isoDateTime stays strict', t.isoDateTime(), '2031-04-05T09:30:00+0100', errors('invalid_date_time')],
  ])
  table('params', [['whose plus became a space', t.date(), ' 2031-04-05T09:30:00 0100 ', instant]])
  table('encode', [['is sent in UTC', t.date(), '2031-04-05T09:30:00+0100', instant.toISOString()]])
})

describe('t.decimal() with an exponent', () => {
  for (const way of ['json', 'params', 'encode']) {
    table(way, [
      ...Object.entries({
        '1E-7': '0.0000001',
        '-1.50e1': '-15.0',
        '+.5e+3': '500',
        '0E-8': '0.00000000',
        '-0e3': '0',
      }).map(([text, plain]) => [text, t.decimal(), text, plain]),
      ['the most digits', t.decimal(), '1e999', `1${'0'.repeat(999)}`],
      ...['1e1000', '1e-1000', '1e99999999999', `1e-${'9'.repeat(400)}`].map((text) => [
        text.slice(0, 15),
        t.decimal(),
        text,
        errors('too_long'),
      ]),
      ...['1e', 'e1', '1.e1', '1e1.5'].map((text) => [text, t.decimal(), text, errors('invalid_type')]),
      ['rules see the digits', t.decimal().scale(2).min('1e-2'), '1e-3', errors('too_precise', 'too_small')],
    ])
  }

  test('any Decimal within the limit is sent with the digits that it has', () => {
    const decimals = fc.tuple(fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }), fc.integer({ min: -900, max: 900 }))
    fc.assert(
      fc.property(decimals, ([units, exponent]) => {
        const value = new Decimal(`${units}e${exponent}`)
        expect(brief(t.struct({ price: t.decimal() }).encode({ price: value }))).toEqual({ price: value.toFixed() })
      }),
      runs(300),
    )
  })
})

describe("a database driver's values", () => {
  table('encode', [
    ['a bigint for an integer', t.integer(), 12n, 12],
    ['for a number', t.number(), -12n, -12],
    ['for a decimal', t.decimal(), 2n ** 64n, '18446744073709551616'],
    ['under its rules', t.integer().max(5), 12n, errors('too_big')],
    ['one that would lose digits', t.integer(), 2n ** 53n, errors('too_big')],
    ['or below zero', t.number(), -(2n ** 60n), errors('too_small')],
    ['or has too many', t.decimal(), 10n ** 1000n, errors('too_long')],
    [
      'behind wrappers',
      t.array(
        t
          .integer()
          .nullable()
          .check((count) => count === 12, 'odd'),
      ),
      [12n],
      [12],
    ],
    ['a Date at midnight UTC for a day', t.isoDate().max(10), MIDNIGHT, '2031-04-05'],
    ['before 1970', t.isoDate().optional(), new Date('0033-04-05T00:00:00Z'), '0033-04-05'],
    ['in a range', t.range(t.isoDate()), { min: MIDNIGHT, max: '2031-04-04' }, errors('invalid_range')],
    ['a Decimal that breaks a rule', t.decimal().scale(2), new Decimal('0.005'), errors('too_precise')],
    ['a Decimal that is no number', t.decimal(), new Decimal(Number.NaN), errors('invalid_type')],
  ])

  test.each([new Date(MIDNIGHT.getTime() + 1), new Date(Number.NaN), new Date('+010000-01-01T00:00:00Z')])(
    '%s is no day',
    (date) => expect(t.isoDate().encode(date).valid).toBe(false),
  )

  table('json', [
    ['a bigint is no input for an integer', t.integer(), 12n, errors('invalid_type')],
    ['nor a Date for a day', t.isoDate(), MIDNIGHT, errors('invalid_type')],
  ])
})

describe('in a sum, these conversions apply only if no branch fits without them', () => {
  const within = (type) => t.struct({ a: type })
  const zoned = '2031-04-05T09:30:00+0100'
  table('encode', [
    ['a bigint', t.integer().or(t.bigint()), 12n, '12'],
    ['inside structs', within(t.integer()).or(within(t.bigint())), { a: 12n }, { a: '12' }],
    ['where no other fits', t.string().or(t.integer()), 12n, 12],
    ['where the other refuses', t.integer().or(t.bigint().max(5)), 12n, 12],
    ['a Date', t.isoDate().or(t.date()), MIDNIGHT, MIDNIGHT.toISOString()],
    ['its JSON form', t.isoDate().or(t.isoDateTime()), MIDNIGHT, MIDNIGHT.toISOString()],
    ['a day where no other fits', t.integer().or(t.isoDate()), MIDNIGHT, '2031-04-05'],
    ['a Decimal', t.decimal().or(t.string()), new Decimal('1e-7'), '1e-7'],
    ['a Decimal where no other fits', t.decimal().or(t.null()), new Decimal('1e-7'), '0.0000001'],
  ])
  for (const way of ['json', 'params']) {
    table(way, [
      ['an exponent', t.decimal().or(t.string()), '1e3', '1e3'],
      ['in lists', t.array(t.decimal()).or(t.array(t.string())), ['1e3'], ['1e3']],
      ['where no other fits', t.decimal().or(t.email()), '1e3', '1000'],
      ['an offset', t.date().or(t.string()), zoned, zoned],
    ])
  }
})
