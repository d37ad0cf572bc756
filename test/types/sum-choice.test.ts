import * as library from 'blood-contracts'
import { type AnyMatch, type Type, t } from 'blood-contracts'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { build, type Description, fitting } from '../support/arbitraries.js'
import { brief, errors, runs, table } from '../support/matches.js'

const int = t.integer()
const A = t.struct({ a: int })
const AB = t.struct({ a: int, b: int })
const AText = t.struct({ a: int, b: t.string() })
const ab = { a: 1, b: 2 }

const warningsOf = (match: AnyMatch) => match.warnings.map(({ path, code }) => `${path.join('.')} ${code}`)
const messagesOf = (match: AnyMatch) => (match.valid ? [] : match.messages)

describe('a branch that keeps more keys wins', () => {
  const wrappers: [string, (inner: Type) => Type, (value: unknown) => unknown][] = [
    ['a struct', (data) => t.struct({ data }), (data) => ({ data })],
    ['a list', (item) => t.array(item), (item) => [item]],
    ['a tuple', (item) => t.tuple([int, item]), (item) => [1, item]],
    ['a record', (value) => t.record(t.string(), value), (key) => ({ key })],
    ['a lazy type', (inner) => t.struct({ data: t.lazy(() => inner) }), (data) => ({ data })],
    ['a check', (inner) => t.struct({ data: inner.check(() => true, 'odd') }), (data) => ({ data })],
    ['a sum', (inner) => t.struct({ data: inner.or(t.struct({ c: int })) }), (data) => ({ data })],
    ['three levels', (z) => t.struct({ x: t.array(t.struct({ z }).optional()) }), (z) => ({ x: [{ z }] })],
  ]

  test.each(wrappers)('within %s', async (_, wrap, fill) => {
    for (const sum of [wrap(A).or(wrap(AB)), wrap(AB).or(wrap(A))]) {
      for (const match of [sum.match(fill(ab)), await sum.matchAsync(fill(ab))]) {
        expect([brief(match), match.warnings]).toEqual([fill(ab), []])
      }
    }
  })

  const Nested = t.struct({ data: A }).or(t.struct({ data: AB }))

  table('json', [
    ['beside a key that neither declares', Nested, { data: { ...ab, c: 3 } }, { data: ab }],
    ['a record', A.or(t.record(t.string(), int)), ab, ab],
    ['a loose struct', A.or(A.loose()), ab, ab],
    [
      'a loose struct before a tagged one',
      A.loose().or(A.extend({ b: t.literal(2) })),
      { ...ab, c: 3 },
      { ...ab, c: 3 },
    ],
    [
      'a record after an optional literal',
      t.struct({ k: t.literal(1).optional() }).or(t.record(t.string(), int)),
      ab,
      ab,
    ],
    ['an open field', t.struct({ data: A }).or(t.struct({ data: t.unknown() })), { data: ab }, { data: ab }],
    ['after t.json()', t.json().andThen(A).or(t.json().andThen(AB)), JSON.stringify(ab), ab],
  ])
  table('params', [['keys in brackets', Nested, { 'data[a]': '1', 'data[b]': '2' }, { data: ab }]])
  table('encode', [['takes the first branch, so that no reply gains a key', Nested, { data: ab }, { data: { a: 1 } }]])

  test('if each drops a key that the other keeps, the first wins', () => {
    const AC = t.struct({ a: int, c: int })
    const match = t
      .struct({ data: AB })
      .or(t.struct({ data: AC }))
      .match({ data: { ...ab, c: 3 } })
    expect([brief(match), warningsOf(match)]).toEqual([{ data: ab }, ['data.c key_dropped']])
  })
})

describe('a fallback does not take a known input for a key that nobody declares', () => {
  const Paid = t.struct({ type: t.literal('paid'), data: A }).named('Paid')
  const event = { type: 'paid', data: ab, attempt: 2 }

  test.each<[string, Type]>([
    ['t.unknown()', t.unknown()],
    ['a loose struct', t.struct({ type: t.string() }).loose()],
    ['a struct with an open field', t.struct({ type: t.string(), data: t.unknown() })],
    ['a record', t.record(t.string(), t.unknown())],
  ])('%s', (_, Other) => {
    const match = Paid.or(Other.named('Other')).match(event)
    expect([match.type, brief(match), match.warnings]).toEqual(['Paid', { type: 'paid', data: { a: 1 } }, []])
  })

  test('but it does for a key that it declares', () => {
    expect(Paid.or(t.struct({ type: t.string(), data: AB }).named('Other')).match(event).type).toBe('Other')
  })
})

describe('key_dropped', () => {
  test('warns of a key that only a refused branch declares', () => {
    const match = A.or(AText).match({ ...ab, c: 3 })
    expect([brief(match), warningsOf(match)]).toEqual([{ a: 1 }, ['b key_dropped']])
  })

  test('at any depth, and once for each key', () => {
    const list = (item: Type) => t.struct({ list: t.array(item) })
    const sum = list(A)
      .or(list(AText))
      .or(list(A.extend({ b: t.boolean() })))
    expect(warningsOf(sum.match({ list: [{ a: 1 }, ab] }))).toEqual(['list.1.b key_dropped'])
  })

  test('in a form, but not for a blank field', () => {
    const sum = A.or(A.extend({ b: t.email() }))
    expect(warningsOf(sum.match({ a: '1', b: 'ann' }, { mode: 'params' }))).toEqual(['b key_dropped'])
    expect(warningsOf(sum.match({ a: '1', b: '' }, { mode: 'params' }))).toEqual([])
  })

  test('not for a key of a branch that the tag rules out, and not while encoding', () => {
    const Tagged = A.extend({ kind: t.literal('a') }).or(AText.extend({ kind: t.literal('b') }))
    expect(Tagged.match({ kind: 'a', ...ab }).warnings).toEqual([])
    expect(A.or(AText).encode(ab as never).warnings).toEqual([])
  })

  table('json', [['strict() refuses in its place', A.strict().or(AText), ab, errors('b invalid_type')]])
})

describe('tags', () => {
  const Bank = t.struct({ method: t.literal('bank'), iban: t.string() })
  const card = t.literal('card')

  test.each([card.default('card'), card.optional(), card.nullable().optional()])(
    'one may be left out (%#)',
    (method) => {
      const Payment = t.struct({ method, save: t.boolean().optional() }).or(Bank)
      expect(messagesOf(Payment.match({ method: 'bank', save: true }))).toEqual(['iban: Is required.'])
      expect(messagesOf(Payment.match({ method: 'cash' }))).toEqual(['method: Must be one of: card, bank.'])
      expect(brief(Payment.match({ save: true }))).toMatchObject({ save: true })
      expect(brief(Payment.match({ method: '', save: 'on' }, { mode: 'params' }))).toMatchObject({ save: true })
    },
  )

  const event = (object: string, action: string) =>
    t.struct({ object: t.literal(object), action: t.literal(action), id: int })
  const family = (object: string) => event(object, 'created').or(event(object, 'deleted'))
  const Events = family('user').or(family('team')).or(family('repo'))

  table('json', [
    ['an unknown outer tag', Events, { object: 'x', action: 'created', id: 1 }, errors('object not_allowed')],
    ['an unknown inner tag', Events, { object: 'team', action: 'x', id: 1 }, errors('action not_allowed')],
    ['both known', Events, { object: 'team', action: 'deleted' }, errors('id required')],
  ])
})

describe('a sum of literals gives one sentence', () => {
  const Plan = t.literal('free').or(t.literal('pro'))

  test.each<[Type, unknown, string]>([
    [Plan, 'gold', 'Must be one of: free, pro.'],
    [Plan, 5, 'Must be one of: free, pro.'],
    [Plan, undefined, 'Is required.'],
    [Plan.or(t.enum(['team', 'pro'])), 'gold', 'Must be one of: free, pro, team.'],
    [Plan.or(t.literal(0)), 1, 'Must be one of: free, pro, 0.'],
    [Plan.or(t.null()), 'gold', 'Must be one of: free, pro.'],
    [Plan.messages({ en: { no_matches: 'Pick a plan.' } }), 'gold', 'Pick a plan.'],
  ])('%#', (type, input, message) => {
    expect(messagesOf(type.match(input))).toEqual([message])
    expect(messagesOf(type.match(input, { mode: 'params' }))).toEqual([message])
  })
})

test('if some branch accepts the input and keeps every key at every depth, the match keeps every key', () => {
  const scalar = (builder: string, sample: unknown): Description => ({
    kind: 'scalar',
    builder: [builder],
    samples: [sample],
  })
  const leaf = fc.constantFrom(scalar('integer', 1), scalar('string', 'x'))
  const optional = (type: Description): Description => ({ ...type, calls: [...(type.calls ?? []), ['optional']] })
  // Few keys and few scalars, so that several branches often fit one input.
  const struct = (inner: fc.Arbitrary<Description>) =>
    fc
      .tuple(
        fc.uniqueArray(fc.record({ key: fc.constantFrom('a', 'b'), type: fc.oneof(inner, inner.map(optional)) }), {
          selector: ({ key }) => key,
          maxLength: 2,
        }),
        fc.constantFrom<Description['calls']>([], [], [], [['loose']], [['strict']]),
      )
      .map(([fields, calls]) => ({ kind: 'struct', fields, calls }) as Description)
  const types = (depth: number): fc.Arbitrary<Description> => {
    if (depth === 0) return leaf
    const inner = types(depth - 1)
    return fc.oneof(
      { arbitrary: struct(inner), weight: 8 },
      leaf,
      inner.map((each): Description => ({ kind: 'array', inner: each })),
      inner.map((each): Description => ({ kind: 'lazy', inner: each })),
      inner.map((each): Description => ({ kind: 'check', inner: each, habit: 'note' })),
      inner.map((each): Description => ({ kind: 'record', key: scalar('string', 'a'), inner: each })),
      fc.tuple(inner, inner).map((branches): Description => ({ kind: 'sum', branches })),
    )
  }
  const sums = fc.array(types(3), { minLength: 2, maxLength: 5 }).chain((branches) => {
    const inputs = fc.array(fitting({ kind: 'sum', branches }), { minLength: 8, maxLength: 8 })
    return fc.tuple(fc.constant(branches), inputs)
  })
  const isSame = (left: unknown, right: unknown) => t.array(t.unknown()).unique().match([left, right]).valid === false
  let contested = 0
  fc.assert(
    fc.property(sums, ([descriptions, inputs]) => {
      const branches = descriptions.map((each) => build(library, each))
      const sum = branches.reduce((all, branch) => all.or(branch))
      for (const input of inputs) {
        const values = branches.flatMap((branch) => [branch.match(input)].filter((match) => match.valid)).map(brief)
        if (!values.some((value) => isSame(value, input))) continue
        if (!isSame(values[0], input)) contested++
        const match = sum.match(input)
        expect([brief(match), match.warnings]).toEqual([input, []])
      }
    }),
    runs(120),
  )
  expect(contested).toBeGreaterThan(40)
})
