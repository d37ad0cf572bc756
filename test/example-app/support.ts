import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll } from 'vitest'
import { startFastify } from '../../example-app/server.js'
import { readSettings } from '../../example-app/settings.js'
import { startPostgres } from '../support/postgres.js'
import { checkerFor } from './documented.js'

export const ADA = {
  recipient: 'Ada Lovelace',
  contact: 'ada@example.com',
  address: 'Unter den Linden 1, Berlin',
  country: 'DE',
  weight: 2.5,
}

export const NO_SUCH_ID = '123e4567-e89b-42d3-a456-426614174000'

/** Sends JSON, and gives the answer with its body read. */
export async function call(url, method, body?, headers = {}) {
  const response = await fetch(url, {
    method,
    headers: { ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  })
  const text = await response.text()
  const isJson = response.headers.get('content-type')?.includes('json')
  return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text }
}

/**
 * Gives a suite its own data directory and a PostgreSQL server, which starts sooner than a new PGlite. `start` serves
 * the app on them, in place of the one that was running.
 */
export function useApp() {
  let postgres: Awaited<ReturnType<typeof startPostgres>> | undefined
  let server: Awaited<ReturnType<typeof startFastify>> | undefined
  let check: ReturnType<typeof checkerFor>
  /** Every reply must fit the app's own document. */
  const checked = async (method, path, body, headers?) => {
    const answer = await call(app.url + path, method, body, headers)
    return { ...answer, wasChecked: check(method, path, answer) }
  }
  const app = {
    url: '',
    directory: '',
    databaseUrl: '',
    async start(environment = {}, host = startFastify) {
      await server?.close()
      server = await host(
        readSettings({
          PORT: '0',
          LOG_LEVEL: 'silent',
          DATA_DIR: app.directory,
          DATABASE_URL: app.databaseUrl,
          // Only the tests of a carrier that hangs may time out, however busy the machine is.
          CARRIER_TIMEOUT_MS: '30000',
          ...environment,
        }),
      )
      app.url = server.url
    },
    get: (path, headers?) => checked('GET', path, undefined, headers),
    post: (path, body, headers?) => checked('POST', path, body, headers),
    put: (path, body) => checked('PUT', path, body),
  }
  beforeAll(async () => {
    app.directory = await mkdtemp(join(tmpdir(), 'blood-contracts-example-'))
    postgres = await startPostgres()
    app.databaseUrl = postgres.url
    await app.start()
    check = checkerFor((await call(`${app.url}/docs/json`, 'GET')).body)
  })
  afterAll(async () => {
    await server?.close()
    await postgres?.stop()
    await rm(app.directory, { recursive: true, force: true })
  })
  return app
}
