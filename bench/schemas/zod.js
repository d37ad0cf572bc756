import * as z from 'zod'
import { LAST4, SKU, SORTS, STATUSES } from '../data/rules.js'

export const flat = z.object({
  id: z.number(),
  balance: z.number(),
  score: z.number(),
  name: z.string(),
  about: z.string(),
  active: z.boolean(),
  address: z.object({ city: z.string(), floor: z.number(), verified: z.boolean() }),
})

export const order = z.object({
  id: z.uuid(),
  email: z.email(),
  status: z.enum(STATUSES),
  note: z.string().max(500).optional(),
  payment: z.discriminatedUnion('method', [
    z.object({ method: z.literal('card'), last4: z.string().regex(LAST4) }),
    z.object({ method: z.literal('transfer'), iban: z.string().min(15).max(34) }),
    z.object({ method: z.literal('invoice'), days: z.int().min(1).max(90) }),
  ]),
  lines: z
    .array(z.object({ sku: z.string().regex(SKU), quantity: z.int().min(1).max(100), price: z.number().min(0) }))
    .min(1)
    .max(100),
})

export const receipt = z.object({ count: z.number(), sawUnknown: z.boolean() })

export const rows = z.array(
  z.object({ id: z.int(), name: z.string(), email: z.string(), balance: z.number(), active: z.boolean() }),
)

export const search = z.object({
  q: z.string().min(1).max(100),
  page: z.coerce.number().int().min(1),
  limit: z.coerce.number().int().min(1).max(100),
  sort: z.enum(SORTS),
  inStock: z.stringbool(),
  maxPrice: z.coerce.number().min(0),
})

const dateTime = z.iso.datetime({ offset: true })
const user = z.object({ login: z.string(), id: z.int(), type: z.string(), site_admin: z.boolean() })
const branch = z.object({ ref: z.string(), sha: z.string() })
const topic = {
  id: z.int(),
  number: z.int(),
  title: z.string(),
  state: z.enum(['open', 'closed']).optional(),
  body: z.string().nullable(),
  user,
  labels: z.array(z.object({ name: z.string(), color: z.string() })).optional(),
}

export const event = z.object({
  action: z.string().optional(),
  sender: user.optional(),
  repository: z
    .object({
      id: z.int(),
      name: z.string(),
      full_name: z.string(),
      private: z.boolean(),
      owner: user,
      description: z.string().nullable(),
      created_at: z.union([dateTime, z.int()]),
    })
    .optional(),
  organization: z.object({ login: z.string(), id: z.int(), description: z.string().nullable() }).optional(),
  installation: z.object({ id: z.int(), node_id: z.string().optional() }).optional(),
  issue: z.object(topic).optional(),
  pull_request: z.object({ ...topic, head: branch, base: branch, draft: z.boolean().optional() }).optional(),
  commits: z
    .array(z.object({ id: z.string(), message: z.string(), timestamp: dateTime, modified: z.array(z.string()) }))
    .optional(),
})

/** Strict, because a schema that Zod cannot compile would otherwise run uncompiled without a word. */
export const compile = (schema) => z.compile(schema, { strict: true })
