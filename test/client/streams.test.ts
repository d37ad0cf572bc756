import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { listen } from '../support/hosts.js'
import { brief, errors, runs } from '../support/matches.js'
import { urlOf } from '../support/multipart.js'

const Row = t.struct({ id: t.bigint(), name: t.string().optional() })
const operations = {
  lines: { method: 'GET', path: '/', reply: { 200: t.lines(Row), 404: t.struct({ why: t.string() }) } },
  events: { method: 'GET', path: '/', reply: { 200: t.events({ message: Row, größe: t.integer() }) } },
}
const TYPES = { lines: 'application/x-ndjson', events: 'text/event-stream' }

/** A client of a server that answers as `act` does. `closed` settles when the connection has closed. */
async function serving(format, act, options = {}) {
  const server = await listen(createServer((_, response) => act(response.setHeader('content-type', TYPES[format]))))
  const closed = once(server, 'request').then(([, response]) => once(response, 'close'))
  return { call: defineClient('Feed', { baseUrl: urlOf(server), operations })({}, options)[format], closed }
}

async function all({ value }, show = brief) {
  const shown = []
  for await (const match of value) shown.push(show(match))
  return shown
}

/** Calls through a `fetch` that gives exactly these chunks. */
function reading(format, chunks, options = {}) {
  const fetch = async () =>
    new Response(ReadableStream.from(chunks.map((chunk) => Buffer.from(chunk))), {
      headers: { 'content-type': TYPES[format] },
    })
  return defineClient('Feed', { baseUrl: 'http://127.0.0.1', operations })({}, { fetch, ...options })[format]()
}

test('the items are the same wherever the chunks are split, and whatever the line ends', async () => {
  const TEXTS = {
    lines: '\ufeff{"id":9007199254740993,"name":"é😀"}\n\n{"id":"x"}\n{\n{"id":1}',
    events:
      '\ufeffdata: {"id":9007199254740993,\ndata:"name":"é😀"}\n\n: hi\n\nretry: x\nid: é\ndata: {"id":"x"}\n\ndata: {\n\ndata: {"id":1}\n\n',
  }
  const expected = [
    { id: 9007199254740993n, name: 'é😀' },
    errors('id invalid_type'),
    errors('invalid_json'),
    { id: 1n },
  ]
  const formats = fc.constantFrom(
    ['lines', '\n'],
    ['lines', '\r\n'],
    ['events', '\n'],
    ['events', '\r\n'],
    ['events', '\r'],
  )
  const property = fc.asyncProperty(
    formats,
    fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
    async ([format, end], sizes) => {
      const [bytes, chunks] = [Buffer.from(TEXTS[format].replaceAll('\n', end)), []]
      for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
        chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]))
      expect(await all(await reading(format, chunks))).toEqual(expected)
    },
  )
  await fc.assert(property, runs(300))
})

test('an event has its name and id, an undeclared one fails, and a problem is the last', async () => {
  const text =
    'event: größe\nid: é\ndata: 5\n\nevent: x\ndata: 1\n\nevent: problem\ndata: {"status":500}\n\ndata: {"id":1}\n\n'
  expect(
    await all(await reading('events', [text]), (match) => [match.event, match.id, brief(match), match.response]),
  ).toEqual([
    ['größe', 'é', 5, 5],
    ['x', undefined, errors('event not_allowed'), 1],
    ['problem', undefined, errors('error_status'), { status: 500 }],
  ])
})

test("a problem event has its problem, if that is in the client's form", async () => {
  const problem = { title: 'Internal Server Error', status: 500, code: 'internal_error', detail: 'Sorry.' }
  const problemsIn = async (data) =>
    all(await reading('events', [`event: problem\ndata: ${data}\n\n`]), (match) => match.problem)
  expect(await problemsIn(JSON.stringify(problem))).toMatchObject([problem])
  expect([await problemsIn('{"why":1}'), await problemsIn('{')]).toEqual([[undefined], [undefined]])

  const fetch = async () =>
    new Response('event: problem\ndata: {"at":"7"}\n\n', { headers: { 'content-type': TYPES.events } })
  const Feed = defineClient('Feed', {
    baseUrl: 'http://127.0.0.1',
    operations,
    problem: { type: t.struct({ at: t.bigint() }), from: () => ({ at: 0n }) },
  })
  expect(await all(await Feed({}, { fetch }).events(), (match) => match.problem)).toEqual([{ at: 7n }])
})

test('bytes that are not UTF-8 break only their item', async () => {
  const chunks = [Buffer.from('{"id":1,"name":"é"}\n{"id":2}\n', 'latin1')]
  expect(await all(await reading('lines', chunks))).toEqual([errors('invalid_encoding'), { id: 2n }])
})

test.each([
  ['lines', (json) => `${json}\n`],
  ['events', (json) => `data: ${json}\n\n`],
])('of %s, maxBytes bounds each item, finished or not', async (format, frame) => {
  const fits = Array(5).fill(frame('{"id":1234}'))
  for (const last of [frame('{"id":12345}'), frame('x'.repeat(50)).trimEnd()]) {
    const matches = await all(
      await reading(format, [...fits, last, ...fits.slice(last.endsWith('\n') ? 0 : 5)], { maxBytes: 11 }),
    )
    expect(matches).toEqual([...Array(5).fill({ id: 1234n }), errors('response_too_large')])
  }
})

test.each([
  ['lines', '{"id":1}\n{"id":2}', 'destroy'],
  ['events', 'data: {"id":1}\n\ndata: {"id":2}\n', 'destroy'],
  ['events', 'data: {"id":1}\n\ndata: {"id":2}\n', 'end'],
])('%s that stop within an item end with a failure', async (format, text, stop) => {
  const { call } = await serving(format, (response) =>
    response.write(text, () => setTimeout(() => response[stop](), 50)),
  )
  expect(await all(await call(), (match) => [brief(match), match.stage])).toEqual([
    [{ id: 1n }, undefined],
    [errors('network_error'), 'call'],
  ])
})

test('timeoutMs bounds each silence, which a comment ends and a slow loop does not make', async () => {
  const act = async (response) => {
    for (let count = 0; count < 8; count++) await sleep(60, response.write(':\n\n'))
    response.write('data: {"id":1}\n\ndata: {"id":2}\n\n')
  }
  const { call, closed } = await serving('events', act, { timeoutMs: 300 })
  const seen = []
  for await (const match of (await call()).value) await sleep(seen.push(brief(match)) === 1 ? 400 : 0)
  expect(seen).toEqual([{ id: 1n }, { id: 2n }, errors('timeout')])
  await closed
})

test.each(['break', 'return', 'abort'])('%s closes the socket', async (how) => {
  const { call, closed } = await serving('lines', (response) => response.write('{"id":1}\n'))
  const [controller, seen] = [new AbortController(), []]
  const { value } = await call({}, { signal: controller.signal })
  if (how === 'return') await value[Symbol.asyncIterator]().return()
  for await (const match of value) {
    seen.push(brief(match))
    if (how === 'break') break
    setTimeout(() => controller.abort(), 10)
  }
  await closed
  expect(seen).toEqual({ break: [{ id: 1n }], return: [], abort: [{ id: 1n }, errors('aborted')] }[how])
})

test('another status is read whole, and another content type is no stream', async () => {
  const answers = [404, 200]
  const act = (response) =>
    response.writeHead(answers.shift(), { 'content-type': 'application/json' }).end('{"why":"gone"}')
  const { call } = await serving('lines', act)
  expect([brief(await call()), brief(await call())]).toEqual([{ why: 'gone' }, errors('invalid_type')])
})
