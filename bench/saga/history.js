import assert from 'node:assert/strict'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import pg from 'pg'
import { openSagas, Parcel, Ship, saga, ship } from './shared.js'
import { medians, parcel, printTable, rate } from './work.js'

const FINISHED = 1_000_000
const STUCK = 10
const EXPIRED = 50_000
const RECOVERED = 1000
/** Enough of each state to fill a page of `list`, in both databases. */
const PAGE = 100
const ROUNDS = 7
const ROUND_MS = 200
const MEMORY_RUNS = 4000

const Broken = saga('Broken', { input: Parcel }).step('Register', { call: () => {}, applied: () => false })
const Refused = saga('Refused', { input: Parcel }).step('Register', { call: ({ failure }) => failure('refused') })
const Crashing = saga('Crashing', { input: Parcel }).step('Register', {
  // Ending its own lease leaves the run as a crash would.
  call: async ({ env, subject }) => {
    await env.pool.query('update blood_contracts.open_runs set lease_until = now() where subject = $1', [subject])
  },
  undo: ({ env }) => env.onUndo(),
})
const SAGAS = [Ship, Broken, Refused, Crashing]

async function open(url) {
  const pool = new pg.Pool({ connectionString: url })
  const env = { pool, onUndo: () => {} }
  // The long lease keeps the timer from recovering what is about to be measured.
  return { pool, env, sagas: await openSagas({ sagas: SAGAS, database: pool, env, leaseMs: 3_600_000 }) }
}

/** Makes `count` runs of a saga, by copying the rows of a real one. */
async function fill({ pool, sagas }, definition, table, count) {
  const subject = crypto.randomUUID()
  await sagas.run(definition, { subject, input: parcel })
  const run = Number((await sagas.status(subject)).run)
  const columns = table === 'ended_runs' ? 'saga, owner, ended_at' : 'saga, owner, lease_until, events'
  const copies = `generate_series(${run + 1}, ${run + count - 1}) copy`
  await pool.query(`
    insert into blood_contracts.${table} (subject, run, ${columns}) overriding system value
    select 'parcel:' || gen_random_uuid(), copy, ${columns} from blood_contracts.${table}, ${copies} where run = ${run};
    insert into blood_contracts.events (run, position, at, entry)
    select copy, position, at, entry
    from ${copies}, lateral (select * from blood_contracts.events where run = ${run} and copy > 0 offset 0) original;
    alter table blood_contracts.open_runs alter run restart with ${run + count}`)
}

async function prepare(store, finished, expired) {
  await fill(store, Ship, 'ended_runs', finished)
  await fill(store, Crashing, 'open_runs', expired)
  await fill(store, Refused, 'ended_runs', PAGE)
  for (let count = 0; count < STUCK; count++)
    await store.sagas.run(Broken, { subject: `stuck:${count}`, input: parcel })
  // Left to the server, this would happen during the measurements.
  await store.pool.query('vacuum analyze')
  await store.pool.query('checkpoint')
}

/** The time for each of the first runs that a recovery takes. It closes the sagas, which stops the recovery. */
async function recoverSome({ sagas, env }) {
  let count = 0
  const started = performance.now()
  const enough = new Promise((resolve) => {
    env.onUndo = () => ++count === RECOVERED && resolve(performance.now() - started)
  })
  const recovering = sagas.recover()
  const ms = await enough
  await Promise.all([sagas.close(), recovering])
  return ms / RECOVERED
}

const timeOf =
  (work) =>
  async ({ sagas }) =>
    1000 / (await rate(() => work(sagas), 1, ROUND_MS))

const listing = (options, length) => timeOf(async (sagas) => assert.equal((await sagas.list(options)).length, length))

const MEASURES = {
  '`run`': timeOf(ship),
  '`run` with a key': timeOf((sagas) => ship(sagas, 'key')),
  '`status`': timeOf((sagas) => sagas.status('stuck:0')),
  '`list`': listing({}, PAGE),
  '`list`, a rare saga': listing({ saga: 'Refused' }, PAGE),
  '`list`, none so old': listing({ olderThan: 86_400_000 }, 0),
  '`list`, a saga, none so old': listing({ saga: 'Crashing', olderThan: 86_400_000 }, 0),
  '`list`, running, old enough': listing({ state: 'running', olderThan: 0 }, PAGE),
  '`list`, an absent saga': listing({ saga: 'Absent' }, 0),
  '`list`, completed': listing({ state: 'completed' }, PAGE),
  '`list`, rolled back': listing({ state: 'rolled_back' }, PAGE),
  '`list`, rolled back, of a saga that has none': listing({ state: 'rolled_back', saga: 'Ship' }, 0),
  '`list`, released': listing({ state: 'released' }, 0),
  '`list`, running': listing({ state: 'running' }, PAGE),
  '`list`, undoing': listing({ state: 'undoing' }, 0),
  '`list`, stuck': listing({ state: 'stuck' }, STUCK),
  '`stuck`': timeOf(async (sagas) => assert.equal((await sagas.stuck()).length, STUCK)),
}

async function measureMemory({ sagas }) {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const rows = []
  for (let round = 1; round <= 4; round++) {
    await Promise.all(
      Array.from({ length: 32 }, async () => {
        for (let count = 0; count < MEMORY_RUNS / 32; count++) await ship(sagas)
      }),
    )
    collect()
    rows.push([round * MEMORY_RUNS, (process.memoryUsage().heapUsed / 2 ** 20).toFixed(1)])
  }
  printTable(['Further runs, beside the million', 'Heap in use (MiB)'], rows)
}

export async function measureHistory(server) {
  const stores = [await open(await server.createDatabase()), await open(await server.createDatabase())]
  await prepare(stores[0], PAGE, RECOVERED)
  await prepare(stores[1], FINISHED, EXPIRED)
  const rows = []
  for (const [name, measure] of Object.entries(MEASURES)) {
    const [few, many] = await medians(
      stores.map((store) => () => measure(store)),
      ROUNDS,
    )
    rows.push([name, few.toFixed(2), many.toFixed(2), `${(many / few).toFixed(2)}×`])
  }
  await measureMemory(stores[1])
  const [few, many] = [await recoverSome(stores[0]), await recoverSome(stores[1])]
  rows.push(['Recovery, for each run', few.toFixed(2), many.toFixed(2), `${(many / few).toFixed(2)}×`])
  printTable(['Milliseconds', '200 ended runs, 1,000 expired', 'A million ended, 50,000 expired', 'Ratio'], rows)
  for (const { pool } of stores) await pool.end()
}
