// The cost of a match grows with its input and no faster. These tests count visits; `heap.slow.test.ts` caps memory.
import { policy, type Type, t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { brief, errors } from '../support/matches.js'

const DEPTH = 40
const range = (count: number) => Array.from({ length: count }, (_, index) => index)

/** An object that counts how often its one key is read. A match passes it on as it is, so later visits count too. */
function counter() {
  const count = { reads: 0 }
  const item = (id: number) => ({
    get id() {
      count.reads++
      return id
    },
  })
  return { count, item }
}

describe('a callback runs once for a value', () => {
  test('in a recursive sum whose first branch fails last', () => {
    let calls = 0
    const data = t.array(t.integer().check(() => ++calls > 0, 'odd'))
    const next = t.lazy(() => Link)
    const Link: Type = t
      .struct({ data, next, last: t.string() })
      .or(t.struct({ data, next, last: t.integer() }))
      .or(t.null())
    const input = range(DEPTH).reduce<unknown>((inner) => ({ data: range(5), next: inner, last: 1 }), null)
    expect([brief(Link.match(input)), calls]).toEqual([input, 5 * DEPTH])
  })

  test('in a list of sums that is itself in a sum', () => {
    let calls = 0
    const id = t.integer().check(() => ++calls > 0, 'odd')
    const items = t.array(t.struct({ id, last: t.string() }).or(t.struct({ id, last: t.integer() })))
    const Batch = t.struct({ items, last: t.string() }).or(t.struct({ items, last: t.integer() }))
    const input = { items: range(10_000).map((each) => ({ id: each, last: 1 })), last: 1 }
    expect([Batch.match(input).valid, calls]).toEqual([true, 10_000])
  })
})

test('a recursive sum reads each level a fixed number of times', () => {
  const readsAt = (depth: number) => {
    const { count, item } = counter()
    const [leaf, next] = [t.struct({ id: t.integer() }), t.lazy(() => Link).optional()]
    const Link: Type = t.struct({ leaf, next, last: t.string() }).or(t.struct({ leaf, next, last: t.integer() }))
    Link.match(range(depth).reduce<unknown>((inner) => ({ leaf: item(1), next: inner, last: 1 }), undefined)).unpack()
    return count.reads / depth
  }
  expect(readsAt(DEPTH)).toBe(readsAt(2))
})

test.each(['unique', 'frozen'] as const)('%s() in a recursive type does not visit the levels below again', (method) => {
  const readsAt = (depth: number) => {
    const { count, item } = counter()
    const Level: Type = t.struct({ data: t.array(t.unknown()), more: t.array(t.lazy(() => Level))[method]() })
    const level = (more: unknown[]) => ({ data: range(200).map(item), more })
    Level.match(level(range(depth).reduce<unknown[]>((more) => [level(more), { data: [], more: [] }], []))).unpack()
    return count.reads / depth
  }
  expect(readsAt(DEPTH)).toBeLessThanOrEqual(Math.max(2 * readsAt(2), 1))
})

test('encoding through a one-way map does not compare the levels below again', () => {
  const readsAt = (depth: number) => {
    const { count, item } = counter()
    const Level: Type = t
      .struct({ next: t.lazy(() => Level).optional(), leaf: t.struct({ id: t.integer() }).optional() })
      .map((level) => ({ ...level }))
    Level.encode(range(depth).reduce<object>((next) => ({ next }), { leaf: item(1) })).unpack()
    return count.reads
  }
  expect(readsAt(DEPTH)).toBe(readsAt(2))
})

test('a sum does not compare the whole context for each item', () => {
  const count = { reads: 0 }
  const noting = t.integer().check((id, { context }) => {
    const get = () => ++count.reads > 0
    Object.defineProperty(context, `seen${id}`, { get, enumerable: true, configurable: true })
    return true
  }, 'odd')
  const match = t
    .array(t.struct({ id: noting }).or(t.struct({ id: noting, more: t.string() })))
    .match(range(2000).map((id) => ({ id })))
  expect(Object.keys(match.context)).toHaveLength(2000)
  expect(count.reads).toBeLessThan(10 * 2000)
})

describe('a refusal past a limit does not first do the work', () => {
  const Item = t.struct({ id: t.integer() })

  test.each<[string, Type, (items: unknown[]) => unknown]>([
    ['a list', t.array(Item).unique().max(10), (items) => items],
    ['a record', t.record(t.string(), Item).max(10), (items) => ({ ...items })],
  ])('%s', (_, type, wrap) => {
    const { count, item } = counter()
    expect([brief(type.match(wrap(range(1000).map(item)))), count.reads]).toEqual([errors('too_many'), 0])
  })

  test('errors', () => {
    const { count, item } = counter()
    const match = t.array(t.struct({ id: t.string() })).match(range(1000).map(item))
    expect([!match.valid && match.truncated, count.reads]).toEqual([true, 101])
  })

  test.each(['error', 'warning'] as const)("a policy's %ss", (level) => {
    const Picky = policy<number[]>('Picky').validate((items, { errors }) => {
      for (const index of items) errors.add('odd', { at: [index], level })
    })
    const match = t.array(t.integer()).andThen(Picky).match(range(10_000))
    expect(match.valid ? match.warnings : match.errors).toHaveLength(100)
  })

  test('brackets in a key', () => {
    const matchAt = (depth: number) =>
      t.struct({ a: t.unknown() }).match({ [`a${'[b]'.repeat(depth)}`]: '1' }, { mode: 'params' })
    expect([matchAt(128).valid, brief(matchAt(129))]).toEqual([true, errors('too_deep')])
  })
})
