import { waitAtMost } from '../wait.js'
import { type Engine, load } from './engine.js'

const CONNECT_TIMEOUT_MS = 10_000
/** A connection that has fallen silent must not keep `close` waiting. */
const CLOSE_TIMEOUT_MS = 2000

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
  const send = async (config: {
    name?: string
    text: string
    values?: unknown[]
    query_timeout: number
  }): Promise<unknown[]> => {
    // Several statements give a list of results.
    const results = [await pool.query(config)].flat()
    return results.at(-1)?.rows ?? []
  }
  return {
    isLocal: false,
    query: ({ name, text }, values, timeoutMs) => send({ name, text, values: [...values], query_timeout: timeoutMs }),
    script: (text, timeoutMs) => send({ text, query_timeout: timeoutMs }),
    close: async () => void pool.off('error', ignore),
  }
}

export async function connect(url: string): Promise<Engine> {
  const { default: pg } = await load('pg', 'for a PostgreSQL URL', import('pg'))
  const pool = new pg.Pool({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    allowExitOnIdle: true,
  })
  const busy = new Set<object>()
  pool.on('acquire', (client) => busy.add(client)).on('release', (_, client) => busy.delete(client))
  const close = (): Promise<void> => {
    // The pool would wait for these statements, whose runs have been given up by now.
    for (const client of busy) if (client instanceof pg.Client) void client.end()
    return waitAtMost(CLOSE_TIMEOUT_MS, pool.end())
  }
  return { ...borrowPool(pool), close }
}
