import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { readSettings } from '../../example-app/settings.js'
import { ADA, call } from './support.js'

const root = fileURLToPath(new URL('../..', import.meta.url))
const directory = mkdtempSync(join(tmpdir(), 'blood-contracts-example-'))
const running = new Set<ReturnType<typeof npmRun>>()

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Runs a script without the build before it, which would take `dist` away from other tests. */
function npmRun(script, settings) {
  const { PATH, HOME } = process.env
  const env = { PATH, HOME, DATA_DIR: directory, CARRIER_TIMEOUT_MS: '30000', ...settings }
  const child = spawn('npm', ['run', script, '--ignore-scripts', '--silent', '--no-update-notifier'], {
    cwd: root,
    env,
  })
  let output = ''
  const ended = once(child, 'close').then(([code]) => ({ code, output }))
  const started = new Promise((resolve) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        output += chunk
        if (/Listening on .+\n/.test(output)) resolve(output)
      })
    }
    ended.then(() => resolve(output))
  })
  const stop = (signal) => {
    child.kill(signal)
    return ended
  }
  const run = { started, ended, stop }
  running.add(run)
  return run
}

beforeAll(() => {
  if (!existsSync(join(root, 'dist/index.js'))) throw new Error('The app runs on the built package: npm run build')
})

afterAll(async () => {
  await Promise.all([...running].map(({ stop }) => stop('SIGTERM')))
  rmSync(directory, { recursive: true, force: true })
})

it('starts with npm on the built package, closes on a signal, and keeps parcels on disk', {
  timeout: 180_000,
}, async () => {
  const PORT = String(await freePort())
  const url = `http://127.0.0.1:${PORT}`
  const output = `Listening on ${url}\nClosed\n`

  const fastify = npmRun('start', { PORT })
  expect(await fastify.started).toBe(`Listening on ${url}\n`)
  const { status, body: parcel } = await call(`${url}/parcels`, 'POST', ADA)
  expect(status).toBe(201)

  await call(`${url}/stand-in`, 'PUT', { behaviour: 'refuse' })
  expect((await call(`${url}/parcels`, 'POST', ADA)).status).toBe(400)
  expect(readdirSync(join(directory, 'parcels'))).toEqual([`${parcel.id}.json`])

  // The refusal's stack also shows where the library was loaded from.
  const second = await npmRun('start', { PORT: '0' }).ended
  expect(second.code).toBe(1)
  expect(second.output).toMatch(/is already in use[\s\S]*\/dist\/saga\//)

  const unused = connect(Number(PORT), '127.0.0.1').resume()
  await once(unused, 'connect')
  expect(await fastify.stop('SIGINT')).toEqual({ code: 0, output })

  const express = npmRun('start:express', { PORT })
  expect(await express.started).toBe(`Listening on ${url}\n`)
  expect((await call(`${url}/parcels/${parcel.id.toUpperCase()}`, 'GET')).body).toEqual(parcel)
  expect((await call(`${url}/parcels/${crypto.randomUUID()}`, 'GET')).status).toBe(404)
  expect(await express.stop('SIGTERM')).toEqual({ code: 0, output })
})

it('needs no setting', () => {
  expect(readSettings({ PORT: '', DATABASE_URL: '' })).toEqual({
    host: '127.0.0.1',
    port: 3000,
    dataDirectory: join(root, 'example-app/data'),
    carrierTimeoutMs: 3000,
    logLevel: 'warn',
  })
})

it('names each bad setting', () => {
  expect(() => readSettings({ PORT: 'eighty', DATABASE_URL: 'mysql://db' })).toThrow(/PORT[\s\S]+DATABASE_URL/)
})
