import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import openapiTS, { astToString } from 'openapi-typescript'
import { expect, test } from 'vitest'
import { ADA, NO_SUCH_ID, useApp } from './support.js'

// `useApp` checks each reply against the document, in every suite. These add the refusals that no other asks for.
const app = useApp()

test('every refusal fits the document', async () => {
  await app.start({ GITHUB_WEBHOOK_SECRET: 'a' })
  const answers = [
    await app.post('/parcels', '{'),
    await app.post('/parcels', { ...ADA, recipient: 'a'.repeat(2 ** 20) }),
    await app.post('/parcels', 'a', { 'content-type': 'image/png' }),
    await app.get('/parcels/a'),
    await app.get(`/parcels/${NO_SUCH_ID}`),
    await app.get('/parcels/a/history'),
    await app.put('/stand-in', {}),
    await app.post('/webhooks/github', {}),
  ]
  expect(answers.map(({ status }) => status)).toEqual([400, 413, 415, 400, 404, 400, 400, 401])
  expect(answers.every(({ wasChecked }) => wasChecked)).toBe(true)
})

test('a client that openapi-typescript generates compiles, with a real request and reply', async () => {
  const { body: document } = await app.get('/docs/json')
  const { body: parcel } = await app.post('/parcels', ADA)
  const { body: problem } = await app.post('/parcels', {})
  const file = join(app.directory, 'client.ts')
  writeFileSync(
    file,
    `${astToString(await openapiTS(document, { defaultNonNullable: false }))}
    type Create = paths['/parcels']['post']
    export const sent: Create['requestBody']['content']['application/json'] = ${JSON.stringify(ADA)}
    export const parcel: Create['responses'][201]['content']['application/json'] = ${JSON.stringify(parcel)}
    export const problem: Create['responses'][400]['content']['application/problem+json'] = ${JSON.stringify(problem)}
    // @ts-expect-error a field is missing
    export const wrong: typeof sent = {}`,
  )
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  const options = { encoding: 'utf8', cwd: app.directory } as const
  const { status, stdout } = spawnSync(
    process.execPath,
    [tsc, '--strict', '--noEmit', '--lib', 'es2022', file],
    options,
  )
  expect([stdout, status]).toEqual(['', 0])
})

test("the carrier's operations are those of its document", () => {
  const { status, stderr } = spawnSync('npm', ['run', '--silent', 'import:carrier', '--', '--check'], {
    encoding: 'utf8',
  })
  expect([stderr, status]).toEqual(['', 0])
})
