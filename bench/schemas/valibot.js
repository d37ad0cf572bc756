import * as v from 'valibot'
import { LAST4, SKU, STATUSES } from '../data/rules.js'

const integer = (min, max) => v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max))

export const flat = v.object({
  id: v.number(),
  balance: v.number(),
  score: v.number(),
  name: v.string(),
  about: v.string(),
  active: v.boolean(),
  address: v.object({ city: v.string(), floor: v.number(), verified: v.boolean() }),
})

const line = v.object({
  sku: v.pipe(v.string(), v.regex(SKU)),
  quantity: integer(1, 100),
  price: v.pipe(v.number(), v.minValue(0)),
})

export const order = v.object({
  id: v.pipe(v.string(), v.uuid()),
  email: v.pipe(v.string(), v.email()),
  status: v.picklist(STATUSES),
  note: v.optional(v.pipe(v.string(), v.maxLength(500))),
  payment: v.variant('method', [
    v.object({ method: v.literal('card'), last4: v.pipe(v.string(), v.regex(LAST4)) }),
    v.object({ method: v.literal('transfer'), iban: v.pipe(v.string(), v.minLength(15), v.maxLength(34)) }),
    v.object({ method: v.literal('invoice'), days: integer(1, 90) }),
  ]),
  lines: v.pipe(v.array(line), v.minLength(1), v.maxLength(100)),
})
