// One library, in a process of its own. It loads no other, since DBOS's async hooks would slow their promises down.
import pg from 'pg'
import { serve } from '../harness/worker.js'
import { calls, parcel, rate } from './work.js'

const POOL_SIZE = 10
const COMMITS = 4

async function ours(url) {
  const { openSagas, Ship, ship } = await import('./shared.js')
  const sagas = await openSagas({ sagas: [Ship], database: new pg.Pool({ connectionString: url, max: POOL_SIZE }) })
  return () => ship(sagas)
}

async function dbos(url) {
  const { DBOS } = await import('@dbos-inc/dbos-sdk')
  const steps = Object.entries(calls).map(([name, call]) => DBOS.registerStep(call, { name }))
  const workflow = DBOS.registerWorkflow(
    async (input) => {
      const results = []
      for (const step of steps) results.push(await step(input))
      return results
    },
    { name: 'Ship' },
  )
  // It keeps one connection for notifications.
  DBOS.setConfig({ name: 'bench', systemDatabaseUrl: url, systemDatabasePoolSize: POOL_SIZE + 1, logLevel: 'error' })
  await DBOS.launch()
  return () => workflow(parcel)
}

async function bare(url) {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE })
  await pool.query('create table rows (id bigserial primary key, data text)')
  const insert = { name: 'insert', text: 'insert into rows (data) values ($1)', values: [JSON.stringify(parcel)] }
  return async () => {
    for (let commit = 0; commit < COMMITS; commit++) await pool.query(insert)
  }
}

const [name, url] = process.argv.slice(2)
const run = await { ours, dbos, bare }[name](url)

serve({
  rate: (width, ms) => rate(run, width, ms),
  async repeat(times) {
    for (let count = 0; count < times; count++) await run()
  },
})
