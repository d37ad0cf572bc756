import { isDeepStrictEqual } from 'node:util'
import { type Type, t } from 'blood-contracts'
import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { boom, brief, errors, runs, table } from '../support/matches.js'

const Distinct = t.array(t.unknown()).unique()
const isUnique = (...items: unknown[]) => Distinct.match(items).valid

describe('instances', () => {
  class Point {
    constructor(readonly x: number) {}
  }
  class Money {
    readonly currency = 'EUR'
    readonly #cents: number
    constructor(cents: number) {
      this.#cents = cents
    }
    get cents() {
      return this.#cents
    }
  }
  class Tip extends Money {}
  class Price extends Money {
    toJSON() {
      return this.cents
    }
  }
  const failed = (message: string) => Object.assign(new Error(message), { code: 1 })
  const marked = (mark: number) => Object.assign(new Point(1), { [Symbol.for('mark')]: mark })

  test('that differ in what they hide are different', () => {
    for (const Kind of [Money, Tip, Price]) expect(isUnique(new Kind(1), new Kind(2))).toBe(true)
    expect(isUnique({ in: [new Money(1)] }, { in: [new Money(2)] })).toBe(true)
    expect(isUnique(failed('a'), failed('b'))).toBe(true)
    expect(isUnique(marked(1), marked(2))).toBe(true)
  })

  test('are equal by their public fields, their JSON form or their identity', () => {
    const money = new Money(1)
    expect(isUnique(new Point(1), new Point(1))).toBe(false)
    expect(isUnique(new Price(1), new Price(1))).toBe(false)
    expect(isUnique(new URL('https://example.com'), new URL('https://example.com/'))).toBe(false)
    expect(isUnique(money, money)).toBe(false)
  })
})

describe('by a key', () => {
  const Line = t.struct({ sku: t.string().lowercase().from('SKU'), bin: t.integer() })
  const Lines = t.array(Line).unique(({ sku }) => sku)
  const sent = (...lines: [string, number][]) => lines.map(([SKU, bin]) => ({ SKU, bin }))
  const values = (...lines: [string, number][]) => lines.map(([sku, bin]) => ({ sku, bin }))
  const Days = t.array(t.date()).unique((date) => date.getUTCDate())

  table('json', [
    ['different keys', Lines, sent(['a', 1], ['b', 1]), values(['a', 1], ['b', 1])],
    ['keys that are equal once matched', Lines, sent(['a', 1], ['A', 2]), errors('not_unique')],
    [
      'a compound key',
      t.array(Line).unique(({ sku, bin }) => [sku, bin]),
      sent(['a', 1], ['A', 1]),
      errors('not_unique'),
    ],
    [
      'each of several keys',
      Lines.unique(({ bin }) => bin, { code: 'bin' }),
      sent(['a', 1], ['a', 1]),
      errors('not_unique', 'bin'),
    ],
    ['invalid items are not given to it', t.array(Line).unique(boom), [{}], errors('0.SKU required', '0.bin required')],
    ['a throw', t.array(Line).unique(boom), sent(['a', 1]), errors('exception')],
    ['a promise', t.array(Line).unique(async () => 1), sent(['a', 1]), errors('exception')],
  ])
  table('encode', [
    ['it gets values, not their wire form', Lines, values(['a', 1], ['b', 1]), sent(['a', 1], ['b', 1])],
    ['keys that are equal once encoded', Lines, values(['a', 1], ['A', 2]), errors('not_unique')],
    [
      'rows that only their toJSON shows',
      Lines,
      values(['a', 1], ['b', 1]).map((line) => ({ toJSON: () => line })),
      sent(['a', 1], ['b', 1]),
    ],
    [
      'a default',
      t.array(t.struct({ bin: t.integer().default(1) })).unique(({ bin }) => bin),
      [{}, { bin: 1n }],
      errors('not_unique'),
    ],
    ['equal keys', Days, [new Date(0), '1970-01-01T01:00:00Z'], errors('not_unique')],
  ])

  test('it runs once for an item, however many branches lead to it', () => {
    const keyOf = vi.fn((id: number) => id)
    const ids = t.array(t.integer()).unique(keyOf)
    const sum = t.struct({ ids, n: t.string() }).or(t.struct({ ids, n: t.integer() }))
    expect([sum.match({ ids: [1, 2], n: 1 }).valid, keyOf.mock.calls]).toEqual([true, [[1], [2]]])
  })
})

test('the rules of a list take their own text and code', () => {
  const List = t.array(t.integer()).min(2, 'Give {{min}}.').max(3, { code: 'crowded' }).unique().unique('No repeats.')
  const messages = (input: unknown) =>
    List.match(input).when({ Valid: () => [], ContractFailure: (match) => match.messages })
  expect([messages([1]), messages([1, 1])]).toEqual([['Give 2.'], ['No repeats.']])
  expect(brief(List.match([1, 2, 3, 4]))).toEqual(errors('crowded'))
  expect(() => List.unique(5 as never)).toThrow('The last argument of unique() must be a text')
})

test('a list is refused exactly if two items are deeply equal, in a recursive type too', () => {
  const Tree: Type = t
    .integer()
    .or(t.string())
    .or(
      t.record(
        t.string(),
        t.lazy(() => Tree),
      ),
    )
    .or(t.array(t.lazy(() => Tree)).unique())
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4, depthSize: 'xlarge' },
      fc.constantFrom<unknown>(0, 1, '1', `${'x'.repeat(900)}a`, `${'x'.repeat(900)}b`),
      fc.array(tie('tree'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'b'), tie('tree'), { noNullPrototype: true }),
      tie('tree').map((each) => [each, 7, structuredClone(each)]),
    ),
  }))
  const repeats = (list: unknown[]) =>
    list.some((a, index) => list.slice(0, index).some((b) => isDeepStrictEqual(a, b)))
  const repeatsBelow = (value: unknown): boolean =>
    typeof value === 'object' &&
    ((Array.isArray(value) && repeats(value)) || Object.values(value as object).some(repeatsBelow))
  fc.assert(
    fc.property(fc.array(tree, { maxLength: 3 }), (list) => {
      expect([Distinct.match(list).valid, Tree.match(list).valid]).toEqual([!repeats(list), !repeatsBelow(list)])
    }),
    runs(500),
  )
})
