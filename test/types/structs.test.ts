import { t } from 'blood-contracts'
import { describe, expect, test, vi } from 'vitest'
import { boom, brief, errors, table } from '../support/matches.js'

const Point = t.struct({ x: t.integer(), y: t.integer().default(0) })
const snake = (key: string) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
const Person = t.struct({ firstName: t.string(), id: t.integer().from('ID', 'Id').optional() }).mapKeys(snake)
const Payment = t
  .struct({ type: t.enum(['cash', 'card']), amount: t.integer().from('sum'), note: t.string() })
  .rule(['type', 'amount'], ({ type, amount }, { errors }) => {
    if (type === 'cash' && amount > 100) errors.add('too_much', { at: ['amount'] })
  })
const polluting = JSON.parse('{"x":1,"__proto__":{"admin":true}}')

class Model {
  get x() {
    return 1
  }
  get broken() {
    return boom()
  }
}

table('json', [
  ['unknown keys are dropped', Point, { x: 1, y: 2, z: 3 }, { x: 1, y: 2 }],
  ['errors come in declaration order', Point, { y: 'a', x: 'b' }, errors('x invalid_type', 'y invalid_type')],
  ['a list is no struct', Point, [1, 2], errors('invalid_type')],
  ['an absent optional field stays absent', t.struct({ a: t.string().optional() }), { a: undefined }, {}],
  ['a default is not for null', Point, { x: 1, y: null }, errors('y invalid_type')],
  ['a default is matched like input', t.struct({ y: Point.fields.y }).default({}), undefined, { y: 0 }],
  ['a bad default fails', t.integer().min(1).default(0), undefined, errors('too_small')],
  ['getters of a class are read', Point, new Model(), { x: 1, y: 0 }],
  [
    'a getter that throws keeps its path',
    t.struct({ a: t.struct({ broken: t.string(), b: t.null() }) }),
    { a: new Model() },
    errors('a.broken exception', 'a.b required'),
  ],
  [
    'nothing comes from Object.prototype',
    t.struct({ toString: t.unknown(), constructor: t.unknown() }),
    new Model(),
    {},
  ],
  ['strict', Point.strict(), polluting, errors('__proto__ unknown_key')],
  ['loose keeps __proto__ as a key', Point.omit('y').loose(), polluting, polluting],
  ['loose lets no key stand in for a field', Person.loose(), { first_name: 'a', id: 'b' }, { firstName: 'a' }],
  [
    'extend replaces and adds',
    Point.extend({ x: t.string(), z: t.null() }),
    { x: 1 },
    errors('x invalid_type', 'z required'),
  ],
  ['pick', Point.pick('y'), { x: 1 }, { y: 0 }],
  ['partial applies no defaults', Point.partial(), {}, {}],
  ['mapKeys and from', Person, { first_name: 'a', Id: 1 }, { firstName: 'a', id: 1 }],
  ['a path has the key that was sent', Person, { Id: 'a' }, errors('first_name required', 'Id invalid_type')],
  ['positional', Point.positional(), [1], { x: 1, y: 0 }],
  ['a positional path is an index', Point.positional(), [1, 'a'], errors('1 invalid_type')],
  ['too many positions', Point.positional(), [1, 2, 3], errors('too_many')],
  ['an extractor', t.struct({ a: t.integer().from((input) => input.b.c) }), { b: { c: 1 } }, { a: 1 }],
  ['an extractor that throws', t.struct({ a: t.integer().from((input) => input.b.c) }), {}, errors('a exception')],
  [
    'a rule runs although another field fails',
    Payment,
    { type: 'cash', sum: 101 },
    errors('note required', 'sum too_much'),
  ],
  ['but not if its own does', Payment, { type: 'gold', sum: 101, note: '' }, errors('type not_allowed')],
  [
    'a derived struct keeps its rules',
    Payment.omit('note').strict(),
    { type: 'cash', sum: 101 },
    errors('sum too_much'),
  ],
  ['a rule goes with the last of its keys', Payment.pick('note'), { note: '' }, { note: '' }],
])

test('a rule raises a ContractFailure', () => {
  expect(Payment.match({ type: 'cash', sum: 101, note: '' }).type).toBe('ContractFailure')
})

test('a key that Object.prototype gains later is not read', () => {
  const type = t.struct({ admin: t.boolean().optional() })
  type.match({})
  Object.assign(Object.prototype, { admin: true })
  const match = type.match({})
  Reflect.deleteProperty(Object.prototype, 'admin')
  expect(brief(match)).toStrictEqual({})
})

test('no two matches share a default', () => {
  const given = { list: [1] }
  const type = t.unknown().default(given)
  given.list.push(2)
  ;(type.match(undefined).unpack() as typeof given).list.push(3)
  expect(type.match(undefined).unpack()).toEqual({ list: [1] })
})

test('a default function gets the context and env', () => {
  const fallback = vi.fn(() => 1)
  const env = { user: 'ann' }
  const match = t.integer().default(fallback).match(undefined, { env })
  expect(fallback).toHaveBeenCalledExactlyOnceWith(expect.objectContaining({ context: match.context, env }))
})

test('frozen freezes deeply, and not the input', () => {
  const input = { a: { b: [] } }
  const value = t.struct({ a: t.unknown() }).frozen().match(input).unpack() as typeof input
  expect([value, value.a.b, input.a].map(Object.isFrozen)).toEqual([true, true, false])
})

test('metadata adds up, and outlasts other methods', () => {
  const type = t.string().meta({ description: 'A', own: 1 }).min(1).optional().meta({ description: 'B' })
  expect(type.metadata).toEqual({ description: 'B', own: 1 })
})

describe('merging', () => {
  const Trip = t.struct({ at: t.date().from('when'), to: Point })
  const trip = { at: new Date(0), to: { x: 1, y: 2 } }

  test('merge replaces fields of a copy', () => {
    expect(brief(Trip.merge(trip, { to: { x: 3, y: 4 } }))).toEqual({ at: new Date(0), to: { x: 3, y: 4 } })
    expect(trip.to).toEqual({ x: 1, y: 2 })
  })

  test('mergeDeep keeps the rest of a nested struct', () => {
    expect(brief(Trip.mergeDeep(trip, { to: { x: 3 } }))).toEqual({ at: new Date(0), to: { x: 3, y: 2 } })
  })

  test('a change is checked', () => {
    expect(brief(Trip.mergeDeep(trip, { to: { x: 0.5 } }))).toEqual(errors('to.x invalid_type'))
  })
})

test.each([new Map([['a', 1]]), new Set([1]), Promise.resolve({ a: 1 })])(
  '%s does not pass for an empty object',
  (value) => {
    const Open = t.struct({ a: t.integer().optional() })
    for (const match of [Open.match(value), Open.encode(value)]) expect(match.errors[0].code).toBe('invalid_type')
  },
)
