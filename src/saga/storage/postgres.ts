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

type Connection = Pick<PostgresPool, 'query' | 'on' | 'off'> & { release(error?: unknown): void }

async function rowsOf(
  on: Pick<PostgresPool, 'query'>,
  config: { name?: string; text: string; values?: unknown[]; query_timeout: number },
): Promise<unknown[]> {
  // Several statements give a list of results.
  return [await on.query(config)].flat().at(-1)?.rows ?? []
}

export function borrowPool(pool: PostgresPool & { connect?(): Promise<Connection> }): Engine {
  // Without a listener, the error of an idle connection would end the process. The pool replaces that connection by itself.
  const ignore = (): void => {}
  pool.on('error', ignore)
  const connect = pool.connect?.bind(pool)
  return {
    isLocal: false,
    query: ({ name, text }, values, timeoutMs) =>
      rowsOf(pool, { name, text, values: [...values], query_timeout: timeoutMs }),
    script: (text, timeoutMs) => rowsOf(pool, { text, query_timeout: timeoutMs }),
    scriptOn:
      connect &&
      (async (textFor, timeoutMs) => {
        const connection = await connect()
        let failure: unknown
        connection.on('error', ignore)
        try {
          return await rowsOf(connection, { text: textFor(connection), query_timeout: timeoutMs })
        } catch (error) {
          failure = error
          throw error
        } finally {
          connection.off('error', ignore)
          // The pool drops a connection that has failed.
          connection.release(failure)
        }
      }),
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
