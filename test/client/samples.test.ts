import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { instrument, t } from 'blood-contracts'
import { replay, sampler } from 'blood-contracts/sampler'
import { expect, onTestFinished, test } from 'vitest'
import { callOf, json, serve } from './support.js'

/** Makes a call under a sampler, and gives the directory and all that was written there. */
async function sampled(call) {
  const directory = await mkdtemp(join(tmpdir(), 'client-samples-'))
  onTestFinished(() => rm(directory, { recursive: true }))
  const listener = sampler({ directory })
  onTestFinished(instrument('Test.call', listener))
  await call()
  await listener.flush()
  const files = (await readdir(directory, { recursive: true })).filter((file) => file.endsWith('.json'))
  expect(files).toHaveLength(1)
  return { directory, text: await readFile(join(directory, files[0]), 'utf8') }
}

test.each([
  ['basic', { basic: { user: 'ann', password: 'zq7 x&1' } }, {}, ({ headers }) => headers.authorization.slice(6)],
  ['a password', { basic: { user: 'ann', password: 'zq7 x&1' } }, {}, () => 'zq7 x&1'],
  ['bearer', { bearer: 'zq7x' }, {}, ({ headers }) => headers.authorization.slice(7)],
  ['a header', { headers: { 'x-who': 'zq7x' } }, {}, ({ headers }) => headers['x-who']],
  ['a query', { query: { who: 'zq7 x&1' } }, {}, ({ url }) => url.split('=')[1]],
  ["the client's cookie", undefined, { headers: { Cookie: 'a=1; b=zq7x' } }, () => 'zq7x'],
])('a credential that the server echoes is not in the sample: %s', async (_, auth, options, echo) => {
  const server = await serve((response, request) => json(response, 401, { said: `I reject ${echo(request)} today` }))
  const { text } = await sampled(callOf(server, { reply: { 200: t.empty() } }, options, auth))
  expect(text).toMatch(/I reject .+ today/)
  expect(text).not.toContain(echo(server.seen[0]))
})

test('what one status calls sensitive is masked under an undeclared one', async () => {
  const server = await serve((response) => json(response, 201, { name: 'Tom', chip: 'zq7x' }))
  const Cat = t.struct({ name: t.string(), chip: t.string().meta({ sensitive: true }) })
  const { text } = await sampled(callOf(server, { reply: { 200: Cat } }))
  expect([text.includes('Tom'), text.includes('zq7x')]).toEqual([true, false])
})

test('a key that the caller gave but that was never sent is not in the sample', async () => {
  const server = await serve((response) => json(response, 200, {}))
  const call = callOf(server, { method: 'POST', body: t.struct({ name: t.string() }), reply: { 200: t.struct({}) } })
  const { text } = await sampled(() => call({ body: { name: 'Tom', iban: 'zq7x' } }))
  expect([text.includes('Tom'), text.includes('zq7x')]).toEqual([true, false])
})

test("replay takes a client's function", async () => {
  const server = await serve((response) => json(response, 200, { age: '4' }))
  const expecting = (age) => callOf(server, { reply: { 200: t.struct({ age }) } })
  const { directory } = await sampled(expecting(t.integer()))
  const changes = async (age) => (await replay(directory, { 'Test.call': expecting(age) })).changed.length
  expect([await changes(t.integer()), await changes(t.string())]).toEqual([0, 1])
})
