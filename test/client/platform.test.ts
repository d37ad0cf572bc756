import { runInNewContext } from 'node:vm'
import { t } from 'blood-contracts'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { callOf, faults, json, serve } from './support.js'

const PROGRAM = `
  import { t } from 'blood-contracts'
  import { defineClient } from 'blood-contracts/client'
  const Cat = t.struct({ name: t.string() })
  const operations = { add: { method: 'POST', path: '/', query: Cat, body: Cat, reply: { 200: Cat } } }
  const client = defineClient('Cats', { baseUrl, auth: { basic: { user: 'a', password: 'é' } }, operations })()
  globalThis.result = client.add({ query: { name: 'é' }, body: { name: 'é' } })
`

test('the client bundles for a browser, and runs on web APIs alone', async () => {
  const server = await serve((response, { body }) => json(response, 200, JSON.parse(body)))
  const stdin = { contents: PROGRAM, resolveDir: import.meta.dirname, loader: 'ts' }
  const { outputFiles } = await build({ stdin, bundle: true, platform: 'browser', write: false })
  const web = { fetch, URL, AbortController, TextEncoder, TextDecoder, btoa, setTimeout, clearTimeout }
  const page = { ...web, baseUrl: server.url }
  runInNewContext(outputFiles[0].text, page)
  expect((await page.result).unpack()).toEqual({ name: 'é' })
})

test("a browser's hidden redirect passes for no declared status", async () => {
  const fetch = async () => ({ status: 0, headers: new Headers(), body: null })
  const match = await callOf({ url: 'http://127.0.0.1' }, { reply: { default: t.empty() } }, { fetch })()
  expect(faults(match)).toEqual(['output', 'unexpected_status'])
})
