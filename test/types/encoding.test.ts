import { policy, refined, refinedAsync, t } from 'blood-contracts'
import { expect, test, vi } from 'vitest'
import { boom, brief, errors, table } from '../support/matches.js'

const n = t.integer()
const WRONG = errors('invalid_type')
const EPOCH = '1970-01-01T00:00:00.000Z'
const Id = t.struct({ id: n })
const Cents = refined('Cents', n, (euros, { failure }) => (euros < 0 ? failure('debt') : euros * 100), {
  encode: (cents) => cents / 100,
})
const Positive = policy<number>('Positive').validate((value, { errors }) => {
  if (!(value > 0)) errors.add('not_positive')
})
const Unset = t
  .string()
  .nullable()
  .map(
    (text) => text ?? undefined,
    (text) => text ?? null,
  )

class User {
  id = 1
  hash = 'secret'
  toJSON() {
    return { id: this.id }
  }
}

table('encode', [
  ['a date', t.date(), new Date(0), EPOCH],
  ['a bigint', t.bigint(), 5n, '5'],
  ['a mapped enum', t.enum({ locked: 0 }), 'locked', 0],
  [
    'renamed keys',
    t.struct({ a: n.from('x', 'y'), b: n }).mapKeys((key) => `_${key}`),
    { a: 1, b: 2 },
    { x: 1, _b: 2 },
  ],
  ['the keys of a record', t.record(t.enum({ locked: 0 }), t.bigint()), { locked: 1n }, { 0: '1' }],
  ['JSON text', t.json().andThen(t.struct({ at: t.date() })), { at: new Date(0), b: 1 }, `{"at":"${EPOCH}"}`],
  ['a range is ordered by value', t.range(t.bigint()), { min: '9', max: 10n }, { min: '9', max: '10' }],
  [
    'undeclared keys are dropped at any depth',
    t.struct({ a: t.array(Id.strict()) }),
    { a: [{ id: 1, hash: 'x' }], b: 1 },
    { a: [{ id: 1 }] },
  ],
  ['an absent default is filled', t.struct({ at: t.date().default(EPOCH) }), {}, { at: EPOCH }],

  ['null is not made text', t.struct({ title: t.string() }), { title: null }, errors('title invalid_type')],
  ...[null, Number.NaN, '12'].map((value) => [`${value} is not made a number`, n.coerce(), value, WRONG] as const),
  ['an invalid Date is not made null', t.date().nullable(), new Date(Number.NaN), WRONG],
  ['nor is NaN in an open type', t.unknown(), { a: [Number.NaN] }, errors('a.0 invalid_type')],
  ['a Map is not made empty', t.unknown(), new Map([[1, 2]]), WRONG],
  ['a lone value is not made a list', t.array(n).wrap(), 1, WRONG],

  ['a pipe from text to a number', t.string().max(2).andThen(n.coerce()), 12, '12'],
  ['a pipe from a number to a decimal', t.number().andThen(t.decimal()), '19.9', 19.9],
  ['but not if a digit would be lost', t.number().andThen(t.decimal()), '0.10000000000000000001', WRONG],
  [
    'a pipe that hands on a Date',
    n
      .map(
        (ms) => new Date(ms),
        (date) => date.getTime(),
      )
      .andThen(t.date()),
    new Date(5),
    5,
  ],

  ['a step uses its encode', Cents, 500, 5],
  ['what that gives must fit the base', Cents, 550, WRONG],
  ['and the refinement', Cents, -100, errors('debt')],
  ['a step that changes nothing needs none', n.map(Math.abs), 5, 5],
  ['one that changes the value does', n.map((value) => value * 100), 500, errors('not_reversible')],
  ['as does one that changes its kind', n.map(String), '5', errors('not_reversible')],
  [
    'an extractor must find its field again',
    t.struct({ a: n.from((input) => input.b) }),
    { a: 1 },
    errors('a not_reversible'),
  ],
  ['an absent value is required of a step', Cents, undefined, errors('required')],
  ['even if its encode would make something up', t.string().map(Number, String), undefined, errors('required')],
  ['unless the step gives it for null', t.struct({ a: Unset }), {}, { a: null }],
  [
    'a refinement sees an absent value',
    refined('Given', n.optional(), (value, { failure }) => value ?? failure('give')),
    undefined,
    errors('give'),
  ],
  ['a default goes out as it was written', n.default(5).map((value) => value * 100), undefined, 5],

  ['checks run', n.check((value) => value > 0, 'small'), 0, errors('small')],
  ['rules run', Id.rule(['id'], (_, { errors }) => errors.add('no')), { id: 1 }, errors('no')],
  ['policies run', n.andThen(Positive), 0, errors('not_positive')],
  ['a policy sees the default', n.default(1).andThen(Positive), undefined, 1],
  ['a check sees a Date, even for its text', t.date().check((date) => date.getTime() === 0, 'late'), EPOCH, EPOCH],

  ['toJSON is not used for a value that fits', t.struct({ hash: t.string() }), new User(), { hash: 'secret' }],
  [
    'it is for one that does not',
    t.struct({ link: t.url() }),
    { link: new URL('https://a.example/') },
    { link: 'https://a.example/' },
  ],
  ['a Date for a string', t.isoDateTime(), new Date(0), EPOCH],
  ['a toJSON that throws', t.string(), { toJSON: boom }, errors('exception')],
  ...Object.entries({
    loose: Id.loose(),
    record: t.record(t.string(), t.unknown()),
    unknown: t.unknown(),
    instance: t.instance(User),
    implements: t.implements('toJSON'),
  }).map(([name, type]) => [`${name} applies toJSON first`, type, new User(), { id: 1 }] as const),
  ['and at any depth', Id.loose(), { id: 2, by: [new User()] }, { id: 2, by: [{ id: 1 }] }],
])

test('a Date that a check refuses gets no second chance as text', () => {
  const predicate = vi.fn((value) => typeof value === 'string')
  expect(brief(t.date().or(n).check(predicate, 'no').encode(new Date(0)))).toEqual(errors('no'))
  expect(predicate).toHaveBeenCalledOnce()
})

test('encodeAsync waits for an encode', async () => {
  const type = refinedAsync('Id', n, async (id) => ({ id }), { encode: async ({ id }) => id })
  expect(await type.encodeAsync({ id: 1 })).toMatchObject({ type: 'Id', value: 1 })
})
