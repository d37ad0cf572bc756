import { between, changed, email, inputs, letters, listOf, pick, uuid, withFields, words } from './random.js'
import { STATUSES } from './rules.js'

const digits = (length) => letters(length, '0123456789')

const PAYMENTS = [
  () => ({ method: 'card', last4: digits(4) }),
  () => ({ method: 'transfer', iban: `DE${digits(20)}` }),
  () => ({ method: 'invoice', days: between(1, 90) }),
]

export const makeOrder = (index) => ({
  id: uuid(),
  email: email(),
  status: pick(STATUSES),
  note: index % 2 === 0 ? words(between(3, 12)) : undefined,
  payment: PAYMENTS[index % PAYMENTS.length](),
  lines: listOf(20, () => ({
    sku: `${letters(3, 'ABCDEFGHKLMNPRSTUVWXYZ')}-${digits(4)}`,
    quantity: between(1, 100),
    price: between(1, 50_000) / 100,
  })),
})

/** Gives an order three errors: in its email and in two of its lines. */
export const spoil = (order, index) =>
  changed(order, (copy) => {
    copy.email = copy.email.replace('@', ' at ')
    copy.lines[index % 10].quantity = 0
    copy.lines[10 + (index % 7)].sku = `no-${index}`
  })

export const orders = inputs(makeOrder)
export const invalidOrders = orders.map(spoil)

const [order] = orders
const [line] = order.lines

/** One fault for each rule, which shows that no contender's schema leaves a check out. */
export const faultyOrders = [
  { id: 'not-a-uuid' },
  { id: undefined },
  { email: 'nobody' },
  { status: 'lost' },
  { note: 'x'.repeat(501) },
  { payment: { method: 'barter' } },
  { payment: { method: 'card', last4: '12345' } },
  { payment: { method: 'card', days: 30 } },
  { payment: { method: 'transfer', iban: 'DE1' } },
  { payment: { method: 'transfer', iban: 'D'.repeat(35) } },
  { payment: { method: 'invoice', days: 0 } },
  { payment: { method: 'invoice', days: 91 } },
  { lines: [] },
  { lines: listOf(101, () => line) },
  ...[{ sku: 'abc-1234' }, { quantity: 0 }, { quantity: 101 }, { quantity: 1.5 }, { price: -1 }, { price: 'free' }].map(
    (fields) => ({ lines: [{ ...line, ...fields }] }),
  ),
].map((fields) => withFields(order, fields))
