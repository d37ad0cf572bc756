import { DBOS } from '@dbos-inc/dbos-sdk'
import pg from 'pg'
import { calls, medians, openSagas, parcel, printTable, rate, Ship, ship } from './shared.js'

const POOL_SIZE = 10
const ROUNDS = 5
const ROUND_MS = 1500
const COMMITS = 4

async function ours(url) {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE })
  const sagas = await openSagas({ sagas: [Ship], database: pool })
  return { name: 'blood-contracts', run: () => ship(sagas), close: () => sagas.close().then(() => pool.end()) }
}

async function dbos(url) {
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
  return { name: 'DBOS Transact', run: () => workflow(parcel), close: () => DBOS.shutdown() }
}

async function bare(url) {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE })
  await pool.query('create table rows (id bigserial primary key, data text)')
  const insert = { name: 'insert', text: 'insert into rows (data) values ($1)', values: [JSON.stringify(parcel)] }
  const run = async () => {
    for (let commit = 0; commit < COMMITS; commit++) await pool.query(insert)
  }
  return { name: `${COMMITS} bare commits`, run, close: () => pool.end() }
}

/** Counts the transactions that write, by the ids that they use up. */
async function commitsPerRun(url, run) {
  const client = new pg.Client(url)
  await client.connect()
  const nextId = async () => (await client.query('select pg_snapshot_xmax(pg_current_snapshot()) as id')).rows[0].id
  const before = await nextId()
  for (let count = 0; count < 100; count++) await run()
  const used = (await nextId()) - before
  await client.end()
  return Math.round(used / 100)
}

export async function measureThroughput(server) {
  const rivals = []
  for (const open of [ours, dbos, bare]) rivals.push(await open(await server.createDatabase()))
  const commits = []
  for (const { run } of rivals) {
    await rate(run, 32, ROUND_MS)
    commits.push(await commitsPerRun(server.url, run))
  }
  const columns = []
  for (const width of [1, 32]) {
    columns.push(
      await medians(
        rivals.map(
          ({ run }) =>
            () =>
              rate(run, width, ROUND_MS),
        ),
        ROUNDS,
      ),
    )
  }
  printTable(
    ['Three-step runs per second', 'Commits per run', 'One at a time', 'Against DBOS', '32 at once', 'Against DBOS'],
    rivals.map(({ name }, index) => [
      name,
      commits[index],
      ...columns.flatMap((rates) => [Math.round(rates[index]), `${(rates[index] / rates[1]).toFixed(2)}×`]),
    ]),
  )
  for (const { close } of rivals) await close()
}
