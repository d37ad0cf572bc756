import '@fastify/cookie'
import { type Infer, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { contracts } from 'blood-contracts/express'
import 'blood-contracts/fastify'
import Fastify from 'fastify'
import { expectTypeOf } from 'vitest'

const Row = t.struct({ id: t.integer() })
const Photo = t.file().min(1).max(9, 'Too big.').types('image/png', 'image/*', { code: 'photo' }).named('Photo').max(5)
expectTypeOf<Infer<typeof Photo>>().toEqualTypeOf<File>()
expectTypeOf(
  t
    .struct({ photo: Photo })
    .encode({ photo: new File([], 'a') })
    .unpack(),
).toEqualTypeOf<{ photo: File }>()

const add = {
  method: 'POST',
  path: '/',
  deprecated: true,
  cookies: t.struct({ visits: t.integer().default(0) }),
  body: t.struct({ photos: t.array(Photo) }),
  reply: { 201: Row, 404: t.empty() },
  replyHeaders: { 201: t.struct({ 'x-left': t.integer() }) },
} as const
const feed = { method: 'GET', path: '/', reply: { 200: t.events({ row: Row, done: t.date() }) } } as const
const rows = { method: 'GET', path: '/', reply: { 200: t.lines(Row).or(t.array(Row).named('All')) } } as const

const app = Fastify()
app.post('/', { contract: add }, async (request, reply) => {
  expectTypeOf(request.cookies.visits).toEqualTypeOf<number>()
  expectTypeOf(request.body.photos).toEqualTypeOf<File[]>()
  expectTypeOf(request.matches.cookies.value).toEqualTypeOf<{ visits: number }>()
  // @ts-expect-error only a route with a stream has one
  reply.signal
  return { id: 1 }
})
app.get('/', { contract: feed }, async function* (_, reply) {
  expectTypeOf(reply.signal).toEqualTypeOf<AbortSignal>()
  yield { event: 'row', data: { id: 1 }, id: 1 }
  yield { event: 'done', data: new Date() }
})
app.get('/', { contract: feed }, (_, reply) => reply.send([{ event: 'row', data: { id: 1 } }]))
// @ts-expect-error the data of another event
app.get('/', { contract: feed }, () => [{ event: 'done', data: { id: 1 } }])
// @ts-expect-error no name
app.get('/', { contract: feed }, () => [{ data: { id: 1 } }])
app.get('/', { contract: { reply: { 200: t.events(Row) } } }, () => [{ data: { id: 1 } }])
app.get('/', { contract: rows }, async () => new Set([{ id: 1 }]))

const { route } = contracts()
route(add, (request, response) => {
  expectTypeOf(request.cookies).toEqualTypeOf<{ visits: number }>()
  expectTypeOf(request.body.photos).toEqualTypeOf<File[]>()
  response.json({ id: 1 })
})
route(feed, (_, response) => {
  expectTypeOf(response.signal).toEqualTypeOf<AbortSignal>()
  response.send([{ event: 'done', data: new Date() }])
  // @ts-expect-error not an event
  response.send([{ id: 1 }])
})

const client = defineClient('Shop', { baseUrl: '', operations: { add, feed, rows } })()
const added = await client.add({ body: { photos: [new File([], 'a')] } })
// @ts-expect-error not a file
await client.add({ cookies: { visits: 1 }, body: { photos: ['a'] } })
if (added.valid && added.status === 201) expectTypeOf(added.replyHeaders).toEqualTypeOf<{ 'x-left': number }>()
// @ts-expect-error a 404 has none
if (added.valid && added.status === 404) added.replyHeaders

for await (const item of (await client.feed()).unpack()) {
  if (!item.valid) expectTypeOf(item.event).toEqualTypeOf<string | undefined>()
  else if (item.event === 'done') expectTypeOf(item.value).toEqualTypeOf<Date>()
  else expectTypeOf([item.value, item.id] as const).toEqualTypeOf<readonly [{ id: number }, string | undefined]>()
}

for await (const item of (await client.feed()).unpack()) if (!item.valid) expectTypeOf(item.problem).toBeUnknown()

// A generator that stands apart from its handler keeps the names of its events if it says what it gives.
async function* progress(): Infer<(typeof feed.reply)[200]> {
  yield { event: 'row', data: { id: 1 } }
  // @ts-expect-error no such event
  yield { event: 'other', data: { id: 1 } }
}
app.get('/', { contract: feed }, () => progress())

const listed = await client.rows()
if (listed.valid && listed.type === 'All') expectTypeOf(listed.value).toEqualTypeOf<{ id: number }[]>()
if (listed.valid && listed.type === 'Valid') {
  for await (const item of listed.value) expectTypeOf(item.unpack()).toEqualTypeOf<{ id: number }>()
}

// @ts-expect-error text is no stream of lines
app.get('/', { contract: { reply: { 200: t.lines(t.string()) } } }, () => 'abc')
