// A Fastify server with one way of taking an upload or of sending lines.
import { createWriteStream } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import { pages } from '../data/rows.js'
import { load } from '../harness/library.js'
import { cpuSeconds } from '../harness/rounds.js'
import { peakBytes } from '../harness/usage.js'
import { serve } from '../harness/worker.js'

const [library, folder] = process.argv.slice(2)
const { t } = await load('.')
const rows = pages.flat()
const app = Fastify()

async function* items({ query }) {
  for (let index = 0; index < Number(query.count); index++) yield rows[index % rows.length]
}

/** Joins items up to `batch` characters, as the library does with those that are ready at once. */
async function* asLines(values, batch) {
  let text = ''
  for await (const value of values) {
    text += `${JSON.stringify(value)}\n`
    if (text.length < batch) continue
    yield text
    text = ''
  }
  yield text
}

if (library === 'ours') {
  await app.register((await load('./fastify')).default, { uploadDirectory: folder })
  const Row = t.struct({
    id: t.integer(),
    name: t.string(),
    email: t.string(),
    balance: t.number(),
    active: t.boolean(),
  })
  app.post('/', { contract: { body: t.struct({ file: t.file().max(2e9) }) } }, async ({ body }) => body.file.size)
  app.get('/lines', { contract: { reply: { 200: t.lines(Row) } } }, items)
  app.get('/idle', { contract: { reply: { 200: t.events(Row) } } }, async function* (_, { signal }) {
    yield { data: rows[0] }
    await sleep(600_000, undefined, { signal })
  })
} else {
  await app.register((await import('@fastify/multipart')).default, { limits: { fileSize: 2e9 } })
  app.post('/', { onResponse: () => rm(join(folder, 'upload')) }, async (request) => {
    const target = createWriteStream(join(folder, 'upload'))
    await pipeline((await request.file()).file, target)
    return target.bytesWritten
  })
  const batch = library === 'unchecked-batched' ? 16_384 : 0
  app.get('/lines', (request, reply) =>
    reply.type('application/jsonl').send(Readable.from(asLines(items(request), batch))),
  )
}

const count = (kind) => process.getActiveResourcesInfo().filter((each) => each === kind).length

serve({
  listen: () => app.listen({ host: '127.0.0.1', port: 0 }),
  usage: () => ({ cpu: cpuSeconds(), rss: process.memoryUsage.rss(), peak: peakBytes() }),
  async leftovers() {
    await sleep(500)
    globalThis.gc()
    return { timers: count('Timeout'), sockets: count('TCPSocketWrap'), heap: process.memoryUsage().heapUsed }
  },
})
