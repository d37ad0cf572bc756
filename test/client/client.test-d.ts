import { type AnyMatch, policy, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { expectTypeOf } from 'vitest'

const Cat = t.struct({ id: t.integer(), born: t.date() }).named('Cat')
const NoCat = t.struct({ reason: t.string() }).named('NoCat')
const Id = t.struct({ id: t.integer() })
const Toy = t.struct({ name: t.string(), worn: t.boolean().default(false) })

// Not `as const`, as one that a route shares often is.
const shared = { method: 'GET', path: '/cats/:id', params: Id, reply: { 200: Cat, 404: NoCat }, fails: [422] }

const Cats = defineClient('Cats', {
  settings: t.struct({ domain: t.hostname(), token: t.string(), port: t.integer().default(443) }),
  baseUrl: (settings) => {
    expectTypeOf(settings).toEqualTypeOf<{ domain: string; token: string; port: number }>()
    return `https://${settings.domain}`
  },
  auth: ({ token }) => ({ bearer: token }),
  operations: {
    ping: { method: 'GET', path: '/ping' },
    cats: {
      shared,
      list: {
        method: 'GET',
        path: '/cats',
        query: t.struct({ pageSize: t.integer().default(20), tag: t.string().optional() }).mapKeys(String),
        reply: { 200: t.array(Cat) },
      },
      update: { method: 'PATCH', path: '/cats/:id', params: Id, body: Cat.partial(), reply: { 200: Cat, 404: NoCat } },
      toys: {
        add: {
          method: 'POST',
          path: '/toys',
          body: t.struct({ toys: t.array(Toy), at: t.date() }).andThen(policy('Safe')),
          reply: { 201: t.empty(), 409: Id, 422: NoCat, '4xx': NoCat, default: t.string() },
          fails: [422],
        },
        clear: { method: 'DELETE', path: '/toys', body: Id.optional(), reply: { 200: Cat.or(NoCat) } },
      },
    },
  },
})

const client = Cats({ domain: 'example.com', token: process.env.TOKEN }, { retries: 2 })
// @ts-expect-error a setting is missing
Cats({ domain: 'example.com' })
// @ts-expect-error the settings are missing
Cats()
// @ts-expect-error no such option
Cats({ domain: 'example.com', token: '' }, { timeout: 1 })
defineClient('Open', { baseUrl: 'https://example.com', operations: { shared } })().shared({ params: { id: 1 } })
// @ts-expect-error an operation needs a path
defineClient('Open', { baseUrl: 'https://example.com', operations: { get: { method: 'GET' } } })

// Requests
client.ping()
client.ping({}, { signal: AbortSignal.timeout(1) })
client.cats.list()
client.cats.list({ query: { tag: 'a' } })
client.cats.toys.clear()
client.cats.toys.add({ body: { toys: [{ name: 'ball' }], at: new Date() } })
// @ts-expect-error the operation has no query
client.ping({ query: {} })
// @ts-expect-error params are required
client.cats.shared()
// @ts-expect-error a body is required, even if none of its fields is
client.cats.update({ params: { id: 1 } })
// @ts-expect-error values go in, not their wire form
client.cats.update({ params: { id: 1 }, body: { born: '2026-01-01T00:00:00Z' } })
// @ts-expect-error a field without a default is required
client.cats.toys.add({ body: { toys: [{ worn: true }], at: new Date() } })
// @ts-expect-error no such field
client.cats.list({ query: { size: 1 } })

// Results
type CatValue = { id: number; born: Date }
for (const match of [await client.cats.update({ params: { id: 1 }, body: {} })]) {
  expectTypeOf(match).toExtend<AnyMatch>()
  expectTypeOf(match.unpack()).toEqualTypeOf<CatValue | { reason: string }>()
  if (match.valid) {
    expectTypeOf(match.status).toEqualTypeOf<200 | 404>()
    expectTypeOf(match.headers).toEqualTypeOf<Headers>()
    if (match.status === 200) expectTypeOf(match.value).toEqualTypeOf<CatValue>()
    else expectTypeOf(match.value).toEqualTypeOf<{ reason: string }>()
  } else {
    expectTypeOf(match.stage).toEqualTypeOf<'input' | 'call' | 'output'>()
    expectTypeOf(match.status).toEqualTypeOf<number | undefined>()
  }
  const said = match.when({ Cat: (cat) => cat.id, NoCat: (no) => no.reason, ContractFailure: ({ stage }) => [stage] })
  expectTypeOf(said).toEqualTypeOf<number | string | ('input' | 'call' | 'output')[]>()
  // @ts-expect-error NoCat has no handler
  match.when({ Cat: () => 1, ContractFailure: () => 2 })
}

const got = await client.cats.shared({ params: { id: 1 } })
if (got.valid && got.status === 404) expectTypeOf(got.value).toEqualTypeOf<{ reason: string }>()

const added = await client.cats.toys.add({ body: { toys: [], at: new Date() } })
if (added.valid) {
  if (added.status === 201) expectTypeOf(added.value).toEqualTypeOf<undefined>()
  if (added.status === 409) expectTypeOf(added.value).toEqualTypeOf<{ id: number }>()
  if (added.status === 404) expectTypeOf(added.value).toEqualTypeOf<{ reason: string }>()
  if (added.status === 500) expectTypeOf(added.value).toEqualTypeOf<string>()
  expectTypeOf<422>().not.toExtend<typeof added.status>()
}

const cleared = await client.cats.toys.clear()
if (cleared.type === 'Cat') expectTypeOf(cleared.value).toEqualTypeOf<CatValue>()

const pinged = await client.ping()
if (pinged.valid) expectTypeOf(pinged.value).toBeUnknown()
