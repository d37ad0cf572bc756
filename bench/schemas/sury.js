import * as S from 'sury'
import { LAST4, SKU, STATUSES } from '../data/rules.js'

export const flat = S.schema({
  id: S.number,
  balance: S.number,
  score: S.number,
  name: S.string,
  about: S.string,
  active: S.boolean,
  address: { city: S.string, floor: S.number, verified: S.boolean },
})

const line = S.schema({
  sku: S.string.with(S.pattern, SKU),
  quantity: S.integer.with(S.gte, 1).with(S.lte, 100),
  price: S.number.with(S.gte, 0),
})

export const order = S.schema({
  id: S.uuid,
  email: S.email,
  status: S.union(STATUSES),
  note: S.optional(S.string.with(S.maxLength, 500)),
  payment: S.union([
    { method: 'card', last4: S.string.with(S.pattern, LAST4) },
    { method: 'transfer', iban: S.string.with(S.minLength, 15).with(S.maxLength, 34) },
    { method: 'invoice', days: S.integer.with(S.gte, 1).with(S.lte, 90) },
  ]),
  lines: S.array(line).with(S.minLength, 1).with(S.maxLength, 100),
})
