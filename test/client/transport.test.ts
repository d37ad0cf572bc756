import { getEventListeners } from 'node:events'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { t } from 'blood-contracts'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { answer, callOf, faults, json, serve } from './support.js'

const closed = (server) =>
  expect.poll(() => server.seen.filter(({ socket }) => !socket.destroyed), { timeout: 20_000 }).toEqual([])

function stall(response) {
  response.writeHead(200, { 'content-type': 'application/json' }).write('[')
}

describe('a server that misbehaves', () => {
  test('is not there', async () => {
    const server = await serve()
    await server.close()
    const match = await callOf(server)()
    expect(faults(match)).toEqual(['call', 'network_error'])
    expect([match.type, match.status, match.context]).toEqual(['ContractFailure', undefined, { cause: 'ECONNREFUSED' }])
  })

  test.each([
    ['drops the connection', (response) => response.destroy()],
    ['drops it within the body', (response) => response.writeHead(200).write('[', () => response.destroy())],
    ['does not speak HTTP', (response) => response.socket.end('hello\r\n\r\n')],
    ['sends broken gzip', (response) => answer(response, 200, 'text/plain', 'plain', { 'content-encoding': 'gzip' })],
  ])('%s', async (_, handle) => {
    expect(faults(await callOf(await serve(handle))())).toEqual(['call', 'network_error'])
  })

  test.each([
    ['never answers', () => {}],
    ['stalls within the body', stall],
    [
      'trickles without end',
      (response) => {
        const timer = setInterval(() => response.write(' '), 10)
        response.on('close', () => clearInterval(timer))
      },
    ],
  ])('%s', async (_, handle) => {
    const server = await serve(handle)
    expect(faults(await callOf(server, {}, { timeoutMs: 300 })())).toEqual(['call', 'timeout'])
    await closed(server)
  })

  const flood = function* () {
    while (true) yield 'x'.repeat(65_536)
  }

  test.each([
    ['floods without end', (response) => Readable.from(flood()).pipe(response)],
    ['announces too much', (response) => response.writeHead(200, { 'content-length': 2 ** 40 }).write('x')],
    [
      'sends gzip that unpacks to too much',
      (response) => response.writeHead(200, { 'content-encoding': 'gzip' }).write(gzipSync(Buffer.alloc(11 << 20))),
    ],
  ])('%s', async (_, handle) => {
    const server = await serve(handle)
    const match = await callOf(server)()
    expect(match).toMatchObject({ stage: 'call', status: 200 })
    expect(match.errors).toEqual([{ path: [], code: 'response_too_large', params: { max: 10 << 20 } }])
    await closed(server)
  })
})

test('maxBytes is the largest size that passes, and a HEAD has no size', async () => {
  const server = await serve((response) => answer(response, 200, 'text/plain', '12345', { 'content-length': 5 }))
  expect((await callOf(server, {}, { maxBytes: 5 })()).value).toBe('12345')
  expect(faults(await callOf(server, {}, { maxBytes: 4 })())).toEqual(['call', 'response_too_large'])
  expect((await callOf(server, { method: 'HEAD', reply: { 200: t.empty() } }, { maxBytes: 4 })()).valid).toBe(true)
})

test('calls share connections, and leave no listener on a signal', async () => {
  const server = await serve()
  const [call, { signal }] = [callOf(server), new AbortController()]
  for (let count = 0; count < 20; count++) expect((await call({}, { signal })).valid).toBe(true)
  expect(server.sockets.length).toBeLessThan(5)
  expect(getEventListeners(signal, 'abort')).toEqual([])
})

describe('a signal', () => {
  test('that is aborted already sends nothing', async () => {
    const server = await serve()
    expect(faults(await callOf(server)({}, { signal: AbortSignal.abort() }))).toEqual(['call', 'aborted'])
    expect(server.sockets).toEqual([])
  })

  test('ends a call under way, without a retry', async () => {
    const controller = new AbortController()
    const server = await serve(() => controller.abort())
    const match = await callOf(server, {}, { retries: 3 })({}, { signal: controller.signal })
    expect([...faults(match), server.seen.length]).toEqual(['call', 'aborted', 1])
    await closed(server)
  })
})

describe('retries', () => {
  test.each([429, 502, 503, 504, 'a dropped connection'])('follow %s, with the same request', async (fault) => {
    const server = await serve((response, _, count) => {
      if (count > 1) json(response, 200, 'ok')
      else if (typeof fault === 'number') json(response, fault, {})
      else response.destroy()
    })
    const match = await callOf(server, { method: 'PUT', body: t.integer() }, { retries: 2 })({ body: 7 })
    expect([match.value, ...server.seen.map(({ body }) => body)]).toEqual(['ok', '7', '7'])
  })

  test.each([
    ['by default', {}, 503, undefined, undefined],
    ['for a POST', { method: 'POST' }, 503, 2, undefined],
    ['for a PATCH', { method: 'PATCH' }, 503, 2, undefined],
    ['for a 500', {}, 500, 2, undefined],
    ['for a stream', { method: 'PUT', body: t.raw('text/csv') }, 503, 2, { body: Readable.from(['a']) }],
  ])('are not made %s', async (_, operation, status, retries, request) => {
    const server = await serve((response) => json(response, status, {}))
    expect((await callOf(server, operation, { retries })(request)).status).toBe(status)
    expect(server.seen).toHaveLength(1)
  })

  test.each(['86400', '9'.repeat(400), new Date(Date.now() + 86_400_000).toUTCString()])(
    'end at once at a Retry-After of a day or more (%#)',
    async (wait) => {
      const server = await serve((response) => json(response, 429, {}, { 'retry-after': wait }))
      const match = await callOf(server, {}, { retries: 2 })()
      expect([...faults(match), match.status, server.seen.length]).toEqual(['output', 'unexpected_status', 429, 1])
    },
  )
})

describe('on a fake clock', () => {
  /** Runs a call against a stand-in for fetch, and tells how long it waited between attempts. */
  async function timed(respond, options, signalAfter) {
    vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) })
    onTestFinished(() => vi.useRealTimers())
    const [times, controller] = [[], new AbortController()]
    const fetch = async () => respond(times.push(Date.now()))
    if (signalAfter) setTimeout(() => controller.abort(), signalAfter)
    const pending = callOf({ url: 'http://127.0.0.1' }, {}, { ...options, fetch })({}, { signal: controller.signal })
    await vi.runAllTimersAsync()
    const waits = times.slice(1).map((time, index) => time - times[index])
    return { match: await pending, waits, total: Date.now() - times[0] }
  }
  const busy = (headers) => () => new Response(null, { status: 503, headers })

  test('the back-off doubles up to five seconds, and the last answer is the result', async () => {
    const { match, waits } = await timed(busy(), { retries: 7 })
    const most = [200, 400, 800, 1600, 3200, 5000, 5000]
    expect(waits.map((wait, index) => wait >= most[index] / 2 && wait <= most[index])).toEqual(most.map(() => true))
    expect(match.status).toBe(503)
  })

  test.each([
    ['30', 30_000],
    ['Tue, 01 Jan 2030 00:00:07 GMT', 7000],
    ['Tue Jan  1 00:00:07 2030', 7000],
  ])('Retry-After: %s is obeyed', async (header, wait) => {
    expect((await timed(busy({ 'retry-after': header }), { retries: 1 })).waits).toEqual([wait])
  })

  test.each(['soon', '-5', 'Mon, 01 Jan 2001 00:00:00 GMT'])('Retry-After: %s leaves the back-off', async (header) => {
    const [wait] = (await timed(busy({ 'retry-after': header }), { retries: 1 })).waits
    expect(wait >= 100 && wait <= 200).toBe(true)
  })

  test('a signal ends the wait', async () => {
    const { match, waits, total } = await timed(busy({ 'retry-after': '20' }), { retries: 1 }, 50)
    expect([...faults(match), waits, total]).toEqual(['call', 'aborted', [], 50])
  })

  test('each attempt has 30 seconds, even with a fetch that ignores its signal', async () => {
    const { match, waits, total } = await timed(() => new Promise(() => {}), { retries: 1 })
    expect([...faults(match), total - waits[0]]).toEqual(['call', 'timeout', 30_000])
  })

  test('a body that stalls is cancelled, and its status kept', async () => {
    const cancel = vi.fn()
    const { match } = await timed(() => new Response(new ReadableStream({ cancel })), {})
    expect([...faults(match), match.status, cancel.mock.calls.length]).toEqual(['call', 'timeout', 200, 1])
  })
})
