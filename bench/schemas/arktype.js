import { type } from 'arktype'
import { LAST4, SKU, STATUSES } from '../data/rules.js'

export const flat = type({
  id: 'number',
  balance: 'number',
  score: 'number',
  name: 'string',
  about: 'string',
  active: 'boolean',
  address: { city: 'string', floor: 'number', verified: 'boolean' },
})

const line = type({ sku: SKU, quantity: '1 <= number.integer <= 100', price: 'number >= 0' })

export const order = type({
  id: 'string.uuid',
  email: 'string.email',
  status: type.enumerated(...STATUSES),
  'note?': 'string <= 500',
  payment: type({ method: "'card'", last4: LAST4 })
    .or({ method: "'transfer'", iban: '15 <= string <= 34' })
    .or({ method: "'invoice'", days: '1 <= number.integer <= 90' }),
  lines: line.array().atLeastLength(1).atMostLength(100),
})
