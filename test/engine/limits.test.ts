import { policy, refinedAsync, type Type, t } from 'blood-contracts'
import { describe, expect, test, vi } from 'vitest'
import { boom, brief, errors, table } from '../support/matches.js'

const nested = (depth: number): unknown => JSON.parse('['.repeat(depth) + ']'.repeat(depth))
const Lists: Type = t.array(t.lazy(() => Lists))
const TOO_DEEP = { type: 'ContractFailure', errors: [{ code: 'too_deep' }] }

describe('maxErrors', () => {
  test('matching stops at the first error past it', () => {
    const predicate = vi.fn(() => false)
    const match = t.array(t.string().check(predicate, 'no')).match(new Array(100_000).fill('a'))
    expect(match).toMatchObject({ truncated: true, errors: { length: 100 } })
    expect(predicate).toHaveBeenCalledTimes(101)
  })

  test('a list that is just full is not truncated', () => {
    expect(t.array(t.null()).match([1, 2], { maxErrors: 2 })).toMatchObject({ truncated: false, errors: { length: 2 } })
  })

  test('the errors of a losing branch do not count', () => {
    const type = t.array(t.null()).or(t.array(t.integer()))
    expect(brief(type.match([1, 2, 3], { maxErrors: 1 }))).toEqual([1, 2, 3])
  })

  test('an exception past it still decides the outcome', () => {
    const Noisy = policy('Noisy').validate((_, { errors }) => {
      for (const code of 'abc') errors.add(code)
      boom()
    })
    expect(Noisy.match(1, { maxErrors: 1 })).toMatchObject({ type: 'ExceptionCaught', truncated: true })
  })
})

describe('maxDepth', () => {
  test('counts lists and objects', () => {
    expect(Lists.match(nested(128)).valid).toBe(true)
    expect(Lists.match(nested(129))).toMatchObject({ errors: [{ code: 'too_deep', params: { max: 128 } }] })
    expect(brief(Lists.match([nested(2), 'unseen'], { maxDepth: 2 }))).toEqual(errors('0.0 too_deep'))
  })

  test('the stack is the limit where it ends first', () => {
    expect(Lists.match(nested(100_000), { maxDepth: 1_000_000 })).toMatchObject(TOO_DEEP)
  })

  const cycle: Record<string, unknown> = {}
  Object.assign(cycle, { a: cycle, b: cycle })
  const self = (make: (inner: Type) => Type): Type => {
    const type: Type = make(t.lazy(() => type))
    return type
  }

  test.each<[string, Type]>([
    ['a struct', self((a) => t.struct({ a, b: a }))],
    ['a record', self((a) => t.record(t.string(), a))],
    [
      'a sum',
      self((a) =>
        t
          .struct({ a })
          .or(t.struct({ b: a }))
          .or(t.null()),
      ),
    ],
    ['a step', self((a) => t.struct({ a, b: a }).map((value) => value))],
    ['an async step', self((a) => refinedAsync('A', t.struct({ a, b: a }), (value) => value))],
    ['frozen', t.unknown().frozen()],
    ['unique', t.struct({ list: t.array(t.unknown()).unique() })],
  ])('a cyclic value ends in too_deep in %s, in every direction', async (name, type) => {
    const value = name === 'unique' ? { list: [cycle] } : cycle
    expect(await type.matchAsync(value)).toMatchObject(TOO_DEEP)
    expect(await type.matchAsync(value, { mode: 'params' })).toMatchObject(TOO_DEEP)
    expect(await type.encodeAsync(value)).toMatchObject(TOO_DEEP)
  })

  test.each<Type>([t.unknown(), t.json(), t.struct({}).loose(), t.instance(Object)])(
    'and in open type %# when encoded',
    (type) => {
      const endless = { toJSON: (): unknown => ({ a: endless, b: endless }) }
      expect([type.encode(cycle), type.encode(endless)]).toMatchObject([TOO_DEEP, TOO_DEEP])
    },
  )
})

table('params', [
  ['the highest index', t.struct({ a: t.array(t.integer()) }), { 'a[9999]': '1' }, { a: [1] }],
  ['an index past it', t.struct({ a: t.array(t.integer()) }), { 'a[999999999]': '1' }, errors('a too_many')],
  ['a bigint of 1,000 digits', t.bigint(), '9'.repeat(1000), 10n ** 1000n - 1n],
  ['a longer bigint', t.bigint(), '9'.repeat(1001), errors('too_long')],
  ['a longer decimal', t.decimal(), `0.${'9'.repeat(1000)}`, errors('too_long')],
])
