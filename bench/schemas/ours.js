import { LAST4, SKU, SORTS, STATUSES } from '../data/rules.js'
import { load } from '../harness/library.js'

const { t } = await load('.')

export const flat = t
  .struct({
    id: t.number(),
    balance: t.number(),
    score: t.number(),
    name: t.string(),
    about: t.string(),
    active: t.boolean(),
    address: t.struct({ city: t.string(), floor: t.number(), verified: t.boolean() }),
  })
  .named('Flat')

export const order = t
  .struct({
    id: t.uuid(),
    email: t.email(),
    status: t.enum(STATUSES),
    note: t.string().max(500).optional(),
    payment: t
      .struct({ method: t.literal('card'), last4: t.string().pattern(LAST4) })
      .or(t.struct({ method: t.literal('transfer'), iban: t.string().min(15).max(34) }))
      .or(t.struct({ method: t.literal('invoice'), days: t.integer().min(1).max(90) })),
    lines: t
      .array(
        t.struct({ sku: t.string().pattern(SKU), quantity: t.integer().min(1).max(100), price: t.number().min(0) }),
      )
      .min(1)
      .max(100),
  })
  .named('Order')

export const receipt = t.struct({ count: t.number(), sawUnknown: t.boolean() })

export const rows = t.array(
  t.struct({ id: t.integer(), name: t.string(), email: t.string(), balance: t.number(), active: t.boolean() }),
)

export const search = t.struct({
  q: t.string().min(1).max(100),
  page: t.integer().min(1),
  limit: t.integer().min(1).max(100),
  sort: t.enum(SORTS),
  inStock: t.boolean(),
  maxPrice: t.number().min(0),
})

const user = t.struct({ login: t.string(), id: t.integer(), type: t.string(), site_admin: t.boolean() })
const branch = t.struct({ ref: t.string(), sha: t.string() })
const topic = {
  id: t.integer(),
  number: t.integer(),
  title: t.string(),
  state: t.enum(['open', 'closed']).optional(),
  body: t.string().nullable(),
  user,
  labels: t.array(t.struct({ name: t.string(), color: t.string() })).optional(),
}

export const event = t.struct({
  action: t.string().optional(),
  sender: user.optional(),
  repository: t
    .struct({
      id: t.integer(),
      name: t.string(),
      full_name: t.string(),
      private: t.boolean(),
      owner: user,
      description: t.string().nullable(),
      created_at: t.isoDateTime().or(t.integer()),
    })
    .optional(),
  organization: t.struct({ login: t.string(), id: t.integer(), description: t.string().nullable() }).optional(),
  installation: t.struct({ id: t.integer(), node_id: t.string().optional() }).optional(),
  issue: t.struct(topic).optional(),
  pull_request: t.struct({ ...topic, head: branch, base: branch, draft: t.boolean().optional() }).optional(),
  commits: t
    .array(t.struct({ id: t.string(), message: t.string(), timestamp: t.isoDateTime(), modified: t.array(t.string()) }))
    .optional(),
})
