import { LAST4, SKU, SORTS, STATUSES } from '../data/rules.js'

/** What these schemas need of Ajv: the quick way to pick a branch, and `type` as a list. */
export const AJV_OPTIONS = { discriminator: true, allowUnionTypes: true }

const string = { type: 'string' }
const number = { type: 'number' }
const integer = { type: 'integer' }
const boolean = { type: 'boolean' }
const nullableString = { type: ['string', 'null'] }
const array = (items) => ({ type: 'array', items })

/** With `dropsUnknown`, Ajv's `removeAdditional` deletes undeclared keys; without, it never looks at them. */
export function jsonSchemas({ dropsUnknown }) {
  const object = (properties, optional = []) => ({
    type: 'object',
    properties,
    required: Object.keys(properties).filter((key) => !optional.includes(key)),
    ...(dropsUnknown && { additionalProperties: false }),
  })

  const flat = object({
    id: number,
    balance: number,
    score: number,
    name: string,
    about: string,
    active: boolean,
    address: object({ city: string, floor: number, verified: boolean }),
  })

  const line = object({
    sku: { ...string, pattern: SKU.source },
    quantity: { ...integer, minimum: 1, maximum: 100 },
    price: { ...number, minimum: 0 },
  })
  const payment = {
    type: 'object',
    discriminator: { propertyName: 'method' },
    required: ['method'],
    oneOf: [
      object({ method: { const: 'card' }, last4: { ...string, pattern: LAST4.source } }),
      object({ method: { const: 'transfer' }, iban: { ...string, minLength: 15, maxLength: 34 } }),
      object({ method: { const: 'invoice' }, days: { ...integer, minimum: 1, maximum: 90 } }),
    ],
  }
  const order = object(
    {
      id: { ...string, format: 'uuid' },
      email: { ...string, format: 'email' },
      status: { enum: STATUSES },
      note: { ...string, maxLength: 500 },
      payment,
      lines: { ...array(line), minItems: 1, maxItems: 100 },
    },
    ['note'],
  )

  const receipt = object({ count: number, sawUnknown: boolean })
  const rows = array(object({ id: integer, name: string, email: string, balance: number, active: boolean }))

  const search = object({
    q: { ...string, minLength: 1, maxLength: 100 },
    page: { ...integer, minimum: 1 },
    limit: { ...integer, minimum: 1, maximum: 100 },
    sort: { enum: SORTS },
    inStock: boolean,
    maxPrice: { ...number, minimum: 0 },
  })

  const user = object({ login: string, id: integer, type: string, site_admin: boolean })
  const branch = object({ ref: string, sha: string })
  const topic = {
    id: integer,
    number: integer,
    title: string,
    state: { enum: ['open', 'closed'] },
    body: nullableString,
    user,
    labels: array(object({ name: string, color: string })),
  }
  const parts = {
    action: string,
    sender: user,
    repository: object({
      id: integer,
      name: string,
      full_name: string,
      private: boolean,
      owner: user,
      description: nullableString,
      created_at: { type: ['string', 'integer'], format: 'date-time' },
    }),
    organization: object({ login: string, id: integer, description: nullableString }),
    installation: object({ id: integer, node_id: string }, ['node_id']),
    issue: object(topic, ['state', 'labels']),
    pull_request: object({ ...topic, head: branch, base: branch, draft: boolean }, ['state', 'labels', 'draft']),
    commits: array(
      object({ id: string, message: string, timestamp: { ...string, format: 'date-time' }, modified: array(string) }),
    ),
  }

  return { flat, order, receipt, rows, search, event: object(parts, Object.keys(parts)) }
}
