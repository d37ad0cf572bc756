import { type Engine, load } from './engine.js'

const CONNECT_TIMEOUT_MS = 10_000
const QUERY_TIMEOUT_MS = 60_000

/** What sagas use of a `pg` Pool. */
export interface PostgresPool {
  readonly totalCount: number
  query(config: { name?: string; text: string; values?: unknown[] }): Promise<{ rows: unknown[] }>
  on(event: 'error', listener: () => void): unknown
  off(event: 'error', listener: () => void): unknown
}

/** A single client is no pool: it does not reconnect, and may be inside somebody's transaction. */
export function isPool(value: unknown): value is PostgresPool {
  return typeof value === 'object' && value !== null && 'query' in value && 'totalCount' in value
}

export function borrowPool(pool: PostgresPool): Engine {
  // Without a listener, the error of an idle connection would end the process. The pool replaces that connection by itself.
  const ignore = (): void => {}
  pool.on('error', ignore)
  return {
    query: async ({ name, text }, values) => (await pool.query({ name, text, values })).rows as never,
    script: (text) => pool.query({ text }),
    close: async () => void pool.off('error', ignore),
  }
}

export async function connect(url: string): Promise<Engine> {
  const { default: pg } = await load('pg', 'for a PostgreSQL URL', import('pg'))
  const pool = new pg.Pool({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
    keepAlive: true,
    allowExitOnIdle: true,
  })
  const busy = new Set<object>()
  pool.on('acquire', (client) => busy.add(client)).on('release', (_, client) => busy.delete(client))
  const close = (): Promise<void> => {
    // The pool would wait for these statements, whose runs have been given up by now.
    for (const client of busy) if (client instanceof pg.Client) void client.end()
    return pool.end()
  }
  return { ...borrowPool(pool), close }
}
