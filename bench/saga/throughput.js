import pg from 'pg'
import { withWorkers } from '../harness/worker.js'
import { medians, printTable } from './work.js'

const CONTENDER = new URL('./contender.js', import.meta.url)
const ROUNDS = 9
const ROUND_MS = 1000
/** Each with its database's default isolation level, if that is not PostgreSQL's. */
const RIVALS = [
  ['blood-contracts', 'ours'],
  ['DBOS Transact', 'dbos'],
  ['4 bare commits', 'bare'],
  ['blood-contracts, where `serializable` is the default', 'ours', 'serializable'],
]

/** Counts the transactions that write, by the ids that they use up. */
async function commitsPerRun(client, worker) {
  const nextId = async () => (await client.query('select pg_snapshot_xmax(pg_current_snapshot()) as id')).rows[0].id
  const before = await nextId()
  await worker.ask('repeat', 100)
  return Math.round(((await nextId()) - before) / 100)
}

export const measureThroughput = (server) =>
  withWorkers(async (start) => {
    const client = new pg.Client(server.url)
    await client.connect()
    const [workers, commits, columns] = [[], [], []]
    for (const [, library, isolation] of RIVALS) {
      const url = await server.createDatabase()
      const database = new URL(url).pathname.slice(1)
      if (isolation) await client.query(`alter database ${database} set default_transaction_isolation = ${isolation}`)
      const worker = await start(CONTENDER, [library, url])
      await worker.ask('rate', 32, 5 * ROUND_MS)
      workers.push(worker)
      commits.push(await commitsPerRun(client, worker))
    }
    await client.end()
    for (const width of [1, 32]) {
      columns.push(
        await medians(
          workers.map((worker) => () => worker.ask('rate', width, ROUND_MS)),
          ROUNDS,
        ),
      )
    }
    printTable(
      ['Three-step runs per second', 'Commits per run', 'One at a time', 'Against DBOS', '32 at once', 'Against DBOS'],
      RIVALS.map(([name], index) => [
        name,
        commits[index],
        ...columns.flatMap((rates) => [Math.round(rates[index]), `${(rates[index] / rates[1]).toFixed(2)}×`]),
      ]),
    )
  })
