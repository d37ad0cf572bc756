import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { t } from 'blood-contracts'
import { describe, expect, onTestFinished, test } from 'vitest'
import { answer, callOf, faults, serve } from './support.js'

const text = Array.from({ length: 2000 }, (_, index) => `line ${index * 7919}`).join('\n')
const operation = { reply: { 200: t.raw('text/plain') } }
const packed = (response, coding, bytes) => answer(response, 200, 'text/plain', bytes, { 'content-encoding': coding })

describe.each([
  ['gzip', 'gzip', gzipSync(text)],
  ['gzip by its old name', 'X-Gzip', gzipSync(text)],
  ['gzip in two members', 'gzip', Buffer.concat([gzipSync(text.slice(0, 99)), gzipSync(text.slice(99))])],
  ['deflate', 'deflate', deflateSync(text)],
  ['deflate without a header', 'deflate', deflateRawSync(text)],
  ['brotli', 'br', brotliCompressSync(text)],
  ['brotli over gzip', 'gzip, br', brotliCompressSync(gzipSync(text))],
])('%s', (_, coding, bytes) => {
  test('is read when it is whole, and is a network error wherever it is cut', async () => {
    const lengths = [bytes.length, 1, 11, bytes.length >> 1, bytes.length - 8, bytes.length - 1]
    const server = await serve((response, _, count) => packed(response, coding, bytes.subarray(0, lengths[count - 1])))
    const call = callOf(server, operation)
    expect((await call()).unpack()).toBe(text)
    for (const length of lengths.slice(1)) {
      expect([length, ...faults(await call())]).toEqual([length, 'call', 'network_error'])
    }
  })
})

describe.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotliCompressSync],
  ['gzip, br', (given) => brotliCompressSync(gzipSync(given))],
])('a stream in %s', (coding, pack) => {
  const numbers = Array.from({ length: 3000 }, (_, index) => 10_000_000 + index * 7919)
  const bytes = pack(numbers.join('\n'))

  async function itemsOf(sent) {
    const server = await serve((response) =>
      answer(response, 200, 'application/jsonl', sent, { 'content-encoding': coding }),
    )
    const { value } = await callOf(server, { reply: { 200: t.lines(t.integer()) } }, { maxBytes: 10 })()
    const items = []
    for await (const item of value) items.push(item.valid ? item.value : faults(item))
    return items
  }

  test('is read when it is whole, also with padding after it', async () => {
    expect(await itemsOf(bytes)).toEqual(numbers)
    if (coding === 'gzip') expect(await itemsOf(Buffer.concat([bytes, Buffer.alloc(4)]))).toEqual(numbers)
  })

  test.each([1, 11, 1001, 2002, -8, -1])('gives only true items, then a network error, if cut at %i', async (end) => {
    const items = await itemsOf(bytes.subarray(0, end))
    expect(items.pop()).toEqual(['call', 'network_error'])
    expect(items).toEqual(numbers.slice(0, items.length))
  })
})

test('a whole outer coding does not excuse a cut inner one', async () => {
  const server = await serve((response) =>
    packed(response, 'deflate, gzip', gzipSync(deflateSync(text).subarray(0, 99))),
  )
  expect(await callOf(server, operation)()).toMatchObject({
    stage: 'call',
    status: 200,
    context: { cause: 'Z_BUF_ERROR' },
  })
})

test('a cut body is retried, also through a fetch that passes its options on', async () => {
  const server = await serve((response, _, count) =>
    packed(response, 'gzip', gzipSync(text).subarray(0, count === 1 ? 99 : undefined)),
  )
  expect((await callOf(server, operation, { retries: 1, fetch: (url, init) => fetch(url, init) })()).value).toBe(text)
})

test.each([
  ['no bytes at all', 'gzip', '', ''],
  ['an empty text', 'gzip', gzipSync(''), ''],
  ['gzip with padding after it', 'gzip', Buffer.concat([gzipSync('a'), Buffer.alloc(4)]), 'a'],
  ['a coding that fetch does not know', 'identity', 'a', 'a'],
])('%s is no cut', async (_, coding, bytes, value) => {
  expect((await callOf(await serve((response) => packed(response, coding, bytes)), operation)()).unpack()).toBe(value)
})

test('a packed body that is far larger than maxBytes is too large, though it unpacks to nothing', async () => {
  const server = await serve((response) => packed(response, 'gzip', Buffer.concat(Array(4000).fill(gzipSync('')))))
  expect(faults(await callOf(server, operation, { maxBytes: 10 })())).toEqual(['call', 'response_too_large'])
})

describe("the app's own dispatcher", () => {
  /** Puts an agent with these options in the place of Node's, and gives the options of each request that it gets. */
  function useAgent(options) {
    const keys =
      new Headers() &&
      Object.getOwnPropertySymbols(globalThis).filter(({ description }) => /globalDispatcher/.test(description))
    const before = keys.map((key) => globalThis[key])
    const agent = new before[0].constructor(options)
    for (const key of keys) globalThis[key] = agent
    onTestFinished(() => {
      for (const [index, key] of keys.entries()) globalThis[key] = before[index]
      return agent.destroy()
    })
    return agent
  }

  test('is used, but only timeoutMs ends a wait', async () => {
    const seen = []
    const agent = useAgent({ headersTimeout: 1, bodyTimeout: 1 })
    const dispatch = agent.dispatch.bind(agent)
    agent.dispatch = (options, handler) => seen.push(options) && dispatch(options, handler)
    expect((await callOf(await serve(), {}, { timeoutMs: 600_000 })()).valid).toBe(true)
    expect(seen).toMatchObject([{ method: 'GET', headersTimeout: 0, bodyTimeout: 0 }])
  })

  test('is not replaced where a custom fetch names it', async () => {
    const seen = []
    const dispatcher = { dispatch: (options, handler) => seen.push(options.path) && handler.onError(new Error()) }
    await callOf(await serve(), {}, { fetch: (url, init) => fetch(url, { dispatcher, ...init }) })()
    expect(seen).toEqual(['/'])
  })
})
