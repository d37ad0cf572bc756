// Generated uploads, and uploads beside the app's own multipart plugin.
import { AsyncLocalStorage } from 'node:async_hooks'
import { Readable } from 'node:stream'
import multipart from '@fastify/multipart'
import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { contracts as expressContracts } from 'blood-contracts/express'
import contracts from 'blood-contracts/fastify'
import fc from 'fast-check'
import Fastify from 'fastify'
import multer from 'multer'
import supertest from 'supertest'
import { expect, test } from 'vitest'
import { expresses, hosts, listen, sendBytes } from '../support/hosts.js'
import { runs } from '../support/matches.js'
import { bodyOf, file, MULTIPART, text, urlOf, withContents } from '../support/multipart.js'

const Body = t.struct({ note: t.string().optional(), files: t.array(t.file()).optional() })

async function poster() {
  const app = Fastify()
  await app.register(contracts)
  app.post('/', { contract: { body: Body } }, ({ body }) => withContents(body))
  return (bytes, sizes) => {
    const chunks = []
    for (let at = 0, turn = 0; at < bytes.length; at += chunks.at(-1).length)
      chunks.push(bytes.subarray(at, at + sizes[turn++ % sizes.length]))
    return app.inject({
      method: 'POST',
      url: '/',
      headers: { 'content-type': MULTIPART, 'transfer-encoding': 'chunked' },
      payload: Readable.from(chunks),
    })
  }
}

const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 5 })
/** Content that comes close to being a boundary. */
const content = fc
  .array(fc.constantFrom('\r', '\n', '\r\n', '-', '--', '\r\n--', '\r\n--X', 'X', 'a', '\r\n\r\n', '\xff'), {
    maxLength: 12,
  })
  .map((pieces) => pieces.join(''))
  .filter((each) => !`\r\n${each}`.includes('\r\n--XX'))

test('every byte of a file arrives, however the body is split', async () => {
  const post = await poster()
  const property = fc.asyncProperty(
    fc.array(content, { minLength: 1, maxLength: 3 }),
    sizes,
    async (contents, cuts) => {
      const bytes = bodyOf(...contents.map((each) => file('files', Buffer.from(each, 'latin1'))), text('note', 'end'))
      const files = contents.map((each) => ['a.bin', 'application/octet-stream', each])
      expect((await post(bytes, cuts)).json()).toEqual({ note: 'end', files })
    },
  )
  await fc.assert(property, runs(400))
})

test('a damaged body gets an answer, and the same one however it is split', async () => {
  const post = await poster()
  const whole = bodyOf(text('note', 'a'), file('files', 'bc'), file('files', ''))
  const property = fc.asyncProperty(fc.nat(whole.length), fc.nat(30), content, sizes, async (at, lost, added, cuts) => {
    const bytes = Buffer.concat([whole.subarray(0, at), Buffer.from(added, 'latin1'), whole.subarray(at + lost)])
    const [split, inOne] = [await post(bytes, cuts), await post(bytes, [1e6])]
    expect([200, 400]).toContain(inOne.statusCode)
    expect(split.json()).toEqual(inOne.json())
  })
  await fc.assert(property, runs(400))
})

test.each(hosts)('what the client sends is what a handler gets on %s', async (_, serve) => {
  const Line = t.struct({ label: t.string(), at: t.date() })
  const body = t.struct({
    note: t.string().from('no"te\n'),
    tags: t.array(t.string()),
    line: Line,
    lines: t.array(Line),
    files: t.array(t.file()),
    scans: t.array(t.struct({ page: t.integer(), file: t.file() })),
  })
  let seen = []
  const { server } = await serve('POST /', { body }, async (call) => {
    seen = await withContents(call.body)
  })
  const client = defineClient('Files', {
    baseUrl: urlOf(server),
    operations: { add: { method: 'POST', path: '/', body } },
  })()
  const words = fc.stringMatching(/^[a-zé😀][a-z "';\n\r%é😀]{0,6}$/u)
  const line = fc.record({ label: fc.string(), at: fc.constant(new Date(0)) }, { noNullPrototype: true })
  const aFile = fc
    .tuple(content, fc.stringMatching(/^[a-z é";😀]{1,6}$/u))
    .map(([bytes, name]) => new File([bytes], name, { type: 'text/csv' }))
  const scan = fc.record({ page: fc.nat(), file: aFile }, { noNullPrototype: true })
  const few = (item) => fc.array(item, { maxLength: 2 })
  const value = fc.record(
    { note: words, tags: few(words), line, lines: few(line), files: few(aFile), scans: few(scan) },
    { noNullPrototype: true },
  )
  const property = fc.asyncProperty(value, async (sent) => {
    expect((await client.add({ body: sent })).messages).toBeUndefined()
    expect(seen).toEqual(await withContents(sent))
  })
  await fc.assert(property, runs(60))
})

const sample = bodyOf(text('note', 'a'), file('files', 'bc'))

test.each([false, true, 'keyValues'])(
  'beside @fastify/multipart, with attachFieldsToBody: %s',
  async (attachFieldsToBody) => {
    const [app, storage] = [Fastify(), new AsyncLocalStorage()]
    await app.register(multipart, { attachFieldsToBody })
    await app.register(contracts)
    app.addHook('onRequest', (_, __, done) => storage.run('kept', done))
    app.post('/ours', { contract: { body: Body } }, async ({ body }) => [
      storage.getStore(),
      await body.files[0].text(),
    ])
    app.post('/theirs', { contract: { body: t.unknown() } }, async (request) =>
      attachFieldsToBody ? Object.keys(request.body) : [String(await (await request.file()).toBuffer())],
    )
    const post = async (url) =>
      (await app.inject({ method: 'POST', url, headers: { 'content-type': MULTIPART }, payload: sample })).json()
    expect([await post('/ours'), await post('/theirs')]).toEqual([
      ['kept', 'bc'],
      attachFieldsToBody ? ['note', 'files'] : ['bc'],
    ])
  },
)

test.each(expresses)('beside multer on %s', async (_, express) => {
  const [app, { route }] = [express(), expressContracts()]
  app.post(
    '/ours',
    route({ body: Body }, async ({ body }, res) => res.json([await body.files[0].text()])),
  )
  app.post(
    '/theirs',
    multer().single('files'),
    route({ body: Body }, (req, res) => res.json([req.body, String(req.file.buffer)])),
  )
  const http = supertest(await listen(app))
  const post = async (url) => (await sendBytes(http.post(url), MULTIPART, sample)).body
  expect([await post('/ours'), await post('/theirs')]).toEqual([['bc'], [{ note: 'a' }, 'bc']])
})
