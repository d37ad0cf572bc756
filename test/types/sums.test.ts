import { policy, refined, type Type, t } from 'blood-contracts'
import { expect, test, vi } from 'vitest'
import { boom, brief, errors, table } from '../support/matches.js'

const n = t.integer()
const Cat = t.struct({ kind: t.literal('cat'), lives: n }).named('Cat')
const Dog = t.struct({ kind: t.enum(['dog', 'pup']), name: t.string() }).named('Dog')
const Bird = t.struct({ kind: t.literal('bird') }).named('Bird')
const Pet = Cat.or(Dog)
const Narrow = t.struct({ a: n }).named('Narrow')
const Wide = t.struct({ a: n, b: n }).named('Wide')
const Place = t.string().or(t.struct({ city: t.string() }))
const Throws = t.string().check(boom, 'never')
const hidden = t
  .lazy(() => Pet)
  .nullable()
  .or(Bird.check(() => true, 'never'))

table('json', [
  ['the first match wins', t.string().trim().or(t.string()), ' a ', 'a'],
  ['the wider struct goes first', Narrow.or(Wide), { a: 1, b: 2 }, { a: 1, b: 2 }],
  ['the narrow one still gets its turn', Narrow.or(Wide), { a: 1, b: 'x' }, { a: 1 }],
  [
    'a loser leaves no default',
    t.struct({ a: n, c: n.default(1) }).or(t.struct({ b: n })),
    Object.freeze({ b: 1 }),
    { b: 1 },
  ],
  ['only the widest reports', Narrow.or(Wide), { a: 'x', b: 2 }, errors('a invalid_type')],
  ['equally wide ones all report', Narrow.or(Wide), {}, errors('no_matches', 'a required', 'a required', 'b required')],
  ['the one branch of its kind reports alone', Place, { city: 5 }, errors('city invalid_type')],
  ['no branch is of its kind', Place, 5, errors('no_matches')],
  ['an absent value', Place, undefined, errors('required')],
  ['a tag picks its branch', Pet, { kind: 'pup', lives: 1 }, errors('name required')],
  ['an unknown tag', Pet, { kind: 'fox' }, errors('kind not_allowed')],
  ['a missing tag', Pet, {}, errors('kind required')],
  ['tags show through wrappers, lazy and sums', hidden, { kind: 'fox' }, errors('kind not_allowed')],
  ['a shared value is no tag', Cat.or(Cat.omit('lives')), { kind: 'cat' }, { kind: 'cat' }],
  ['tags beside a scalar', Pet.or(t.string()), { kind: 'fox' }, errors('kind not_allowed')],
  ['an open branch takes an unknown tag', Pet.or(t.unknown()), { kind: 'fox' }, { kind: 'fox' }],
  ['but not what its struct takes', Bird.or(Cat).or(t.unknown()), { kind: 'bird', a: 1 }, { kind: 'bird' }],
  ['unless it comes first', t.unknown().or(Bird).or(Cat), { kind: 'bird', a: 1 }, { kind: 'bird', a: 1 }],
  [
    'both report',
    Pet.or(t.record(t.string(), n)),
    { kind: 'cat' },
    errors('no_matches', 'lives required', 'kind invalid_type'),
  ],
  ['a coercing branch reads blank text', n.coerce().default(1).or(t.boolean()), ' ', 1],
  ['and refuses it as it would alone', t.string().coerce().or(n), '', errors('required')],
  ['the others take it as it is', n.coerce().or(t.string()), ' ', ' '],
  [
    'tagged',
    t.struct({ pet: Bird.or(Pet).tagged() }),
    { pet: { kind: 'bird' } },
    { pet: { type: 'Bird', value: { kind: 'bird' } } },
  ],
])

table('params', [
  [
    'a tag is read by its spelling',
    t.struct({ v: t.literal(1) }).or(t.struct({ v: t.literal(2) })),
    { v: ' 2' },
    { v: 2 },
  ],
  [
    'a blank field makes no struct wider',
    Narrow.or(Wide),
    { a: '', b: '' },
    errors('no_matches', 'a required', 'a required', 'b required'),
  ],
  ['a repeated key', n.or(t.string()), ['1', '2'], errors('repeated')],
])

table('encode', [
  ['the wider struct goes first', Narrow.or(Wide), { a: 1, b: 2 }, { a: 1, b: 2 }],
  ['a tag picks its branch', Pet, { kind: 'cat', lives: 1, name: 'Tom' }, { kind: 'cat', lives: 1 }],
  ['tagged lets the caller decide', Narrow.or(Wide).tagged(), { type: 'Narrow', value: { a: 1, b: 2 } }, { a: 1 }],
  ['an unknown branch', Pet.tagged(), { type: 'Fox', value: {} }, errors('type not_allowed')],
])

test('an unknown tag lists the tags', () => {
  expect(Pet.match({ kind: 'fox' })).toHaveProperty('errors.0.params', { values: ['cat', 'dog', 'pup'] })
})

test('a branch that throws is skipped, with a warning', () => {
  const match = Throws.or(t.string()).match('a')
  expect([brief(match), match.warnings]).toEqual(['a', [{ path: [], code: 'exception', params: {} }]])
})

test.each<[Type, unknown]>([
  [t.email().or(Throws), 'a'],
  [Narrow.check(boom, 'never').or(Wide), { a: 1, b: 'x' }],
])('if no branch matches, the exception is the result (%#)', (type, input) => {
  expect(type.match(input)).toMatchObject({ type: 'ExceptionCaught', exception: new Error('boom') })
})

test('a losing branch leaves no trace', () => {
  const noisy = policy('Noisy').validate((_, { context, errors }) => {
    context.lost = true
    errors.add('odd', { level: 'warning' })
    errors.add('no')
  })
  const winner = t.string().map((_, { context }) => Object.assign(context, { won: true }))
  const match = t.string().andThen(noisy).or(winner).match('a')
  expect([match.context, match.warnings]).toEqual([{ won: true }, []])
})

test('a callback that branches share runs once for a value', () => {
  const [refine, rule] = [vi.fn((value) => value), vi.fn()]
  const Base = t.struct({ id: refined('Id', n, refine) }).rule(['id'], rule)
  const match = Base.check(() => false, 'no')
    .or(Base)
    .match({ id: 1 })
  expect([brief(match), refine.mock.calls.length, rule.mock.calls.length]).toEqual([{ id: 1 }, 1, 1])
})

test('a recursive sum without tags looks at each level a fixed number of times', () => {
  const Chain: Type = t.lazy(() => t.struct({ next: Chain, a: n }).or(t.struct({ next: Chain, b: n })))
  let reads = 0
  let input: unknown = 'wrong'
  for (let level = 0; level < 100; level++) {
    const next = input
    input = Object.defineProperty({}, 'next', { get: () => (++reads > 1000 ? undefined : next) })
  }
  expect(Chain.match(input).type).toBe('ContractFailure')
  expect(reads).toBeLessThan(1000)
})
