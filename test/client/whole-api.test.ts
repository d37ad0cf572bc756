import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { sampling } from '../instruments/support.js'
import { answer, callOf, faults, json, serve } from './support.js'

describe('the option auth', () => {
  test("is asked before each attempt, and replaces the definition's", async () => {
    const server = await serve((response, _, count) => json(response, count === 1 ? 503 : 200, {}))
    let count = 0
    const auth = async () => ({ bearer: `t${++count}`, query: { k: `k${count}` } })
    const defined = vi.fn(() => ({ headers: { 'x-old': 'a' } }))
    expect((await callOf(server, {}, { auth, retries: 1 }, defined)()).valid).toBe(true)
    expect(server.seen.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ['/?k=k1', 'Bearer t1'],
      ['/?k=k2', 'Bearer t2'],
    ])
    expect(defined).not.toHaveBeenCalled()
  })

  test('is not asked for a request that does not fit', async () => {
    const auth = vi.fn()
    const match = await callOf(await serve(), { query: t.struct({ n: t.integer() }) }, { auth })()
    expect([match.stage, auth.mock.calls]).toEqual(['input', []])
  })

  test.each([
    ['throws', () => JSON.parse('{'), 'exception'],
    ['rejects', () => Promise.reject(new Error('a')), 'exception'],
    ['gives no token', async () => ({ bearer: undefined }), 'exception'],
    ['hangs', () => new Promise(() => {}), 'timeout'],
  ])('fails the call if it %s', async (_, auth, code) => {
    const server = await serve()
    expect([faults(await callOf(server, {}, { auth, timeoutMs: 50 })()), server.seen]).toEqual([['call', code], []])
  })

  test('sends nothing once the call has been aborted', async () => {
    const [fetch, controller] = [vi.fn(), new AbortController()]
    const token = new Promise((resolve) =>
      controller.signal.addEventListener('abort', () => setTimeout(resolve, 5, {})),
    )
    const auth = () =>
      Promise.resolve()
        .then(() => controller.abort())
        .then(() => token)
    const match = await callOf(await serve(), {}, { auth, fetch })({}, { signal: controller.signal })
    await token.then(() => new Promise(setImmediate))
    expect([faults(match), fetch.mock.calls]).toEqual([['call', 'aborted'], []])
  })

  test('gives credentials that no sample holds', async () => {
    const { texts } = sampling()
    const server = await serve((response, { url }) => json(response, 200, { echo: url }))
    await callOf(server, {}, { auth: () => ({ query: { q: 'hunter2' } }) })()
    expect(await texts()).toEqual([expect.stringContaining('/?q=[masked]')])
  })
})

describe('a failed match has no problem', () => {
  const ours = { title: 'a', status: 409, code: 'http_error', detail: 'b' }
  test.each([
    ['for other JSON', (response) => json(response, 409, { title: 'a' }), {}],
    ['for a page', (response) => answer(response, 502, 'text/html', '<p>'), {}],
    ['for no body', (response) => answer(response, 502), {}],
    ['for a success', (response) => json(response, 200, ours), { 200: t.integer() }],
  ])('%s', async (_, handle, reply) => {
    const match = await callOf(await serve(handle), { reply })()
    expect([match.stage, 'problem' in match]).toEqual(['output', false])
  })
})

test.each([
  ['/api/', 'https://shop.example/api/cats'],
  ['', 'https://shop.example/cats'],
  ['v1', 'https://shop.example/app/v1/cats'],
])('where there is a location, the baseUrl "%s" is relative to it', async (baseUrl, expected) => {
  const define = () => defineClient('Cats', { baseUrl, operations: { list: { method: 'GET', path: '/cats' } } })
  expect(define).toThrow('Only in a browser may it be relative')
  vi.stubGlobal('location', new URL('https://shop.example/app/page?q=1#top'))
  onTestFinished(() => vi.unstubAllGlobals())
  const fetch = vi.fn(async () => Response.json({}))
  await define()({}, { fetch }).list()
  expect(fetch.mock.lastCall[0]).toBe(expected)
})

test.each(['Host', 'Content-Length', 'Transfer-Encoding', 'Connection', 'Keep-Alive', 'Upgrade', 'Expect', 'Config'])(
  'the header %s is refused only if fetch decides it',
  async (name) => {
    const match = await callOf(await serve(), { headers: t.struct({ [name]: t.string() }) })({
      headers: { [name]: '1' },
    })
    expect(faults(match)).toEqual(name === 'Config' ? [] : ['input', `headers.${name} invalid_header`])
  },
)
