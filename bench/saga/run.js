// Saga throughput beside DBOS Transact and bare commits, and the cost of a long history.
// Needs `npm ci && npm run build` at the root, and `npm ci` here.
import { cpus } from 'node:os'
import { tsImport } from 'tsx/esm/api'
import { measureHistory } from './history.js'
import { measureThroughput } from './throughput.js'

const { sql, startPostgres } = await tsImport('../../test/support/postgres.ts', import.meta.url)
const server = await startPostgres({ fsync: true })
try {
  const shown = ['server_version', 'fsync', 'synchronous_commit'].map((name) => `current_setting('${name}') as ${name}`)
  const [settings] = await sql(server.url, `select ${shown}`)
  console.log(
    `Node ${process.versions.node} and PostgreSQL ${settings.server_version} (fsync ${settings.fsync}, ` +
      `synchronous_commit ${settings.synchronous_commit}) on ${cpus().length} × ${cpus()[0].model}\n`,
  )
  await measureThroughput(server)
  await measureHistory(server)
} finally {
  await server.stop()
}
