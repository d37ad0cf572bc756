import assert from 'node:assert/strict'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import pg from 'pg'
import { medians, openSagas, Parcel, parcel, printTable, rate, Ship, saga, ship } from './shared.js'

const FINISHED = 1_000_000
const STUCK = 10
const CRASHED = 20
const ROUNDS = 7
const ROUND_MS = 200
const MEMORY_RUNS = 4000

const Broken = saga('Broken', { input: Parcel }).step('Register', { call: () => {}, applied: () => false })
const Crashing = saga('Crashing', { input: Parcel }).step('Register', {
  // Ending its own lease leaves the run as a crash would.
  call: async ({ env, subject }) => {
    await env.pool.query('update blood_contracts.open_runs set lease_until = now() where subject = $1', [subject])
  },
  undo: () => {},
})

async function open(url) {
  const pool = new pg.Pool({ connectionString: url })
  // The long lease keeps the timer from recovering what is about to be measured.
  const sagas = await openSagas({ sagas: [Ship, Broken, Crashing], database: pool, env: { pool }, leaseMs: 3_600_000 })
  return { pool, sagas }
}

/** Copies the rows of one real run. */
async function fill({ pool, sagas }) {
  await ship(sagas)
  await pool.query(`
    insert into blood_contracts.ended_runs (subject, run, saga, owner, ended_at)
    select 'parcel:' || gen_random_uuid(), copy, saga, owner, ended_at - (${FINISHED} - copy) * interval '1 second'
    from blood_contracts.ended_runs, generate_series(2, ${FINISHED}) copy;
    insert into blood_contracts.events (run, position, at, entry)
    select copy, position, at, entry
    from generate_series(2, ${FINISHED}) copy,
      lateral (select * from blood_contracts.events where run = 1 and copy > 0 offset 0) original;
    alter table blood_contracts.open_runs alter run restart with ${FINISHED + 1}`)
  // Left to the server, this would happen during the measurements.
  await pool.query('vacuum analyze')
  await pool.query('checkpoint')
}

async function recoverCrashed({ sagas }) {
  for (let count = 0; count < CRASHED; count++)
    await sagas.run(Crashing, { subject: crypto.randomUUID(), input: parcel })
  const started = performance.now()
  assert.equal((await sagas.recover()).length, CRASHED)
  return performance.now() - started
}

const timeOf =
  (work) =>
  async ({ sagas }) =>
    1000 / (await rate(() => work(sagas), 1, ROUND_MS))

const MEASURES = {
  '`run`': timeOf(ship),
  '`recover`, nothing crashed': timeOf((sagas) => sagas.recover()),
  [`\`recover\`, ${CRASHED} crashed`]: recoverCrashed,
  [`\`stuck\`, ${STUCK} stuck`]: timeOf(async (sagas) => assert.equal((await sagas.stuck()).length, STUCK)),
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
    await Promise.all([sagas.recover(), sagas.stuck()])
    collect()
    rows.push([round * MEMORY_RUNS, (process.memoryUsage().heapUsed / 2 ** 20).toFixed(1)])
  }
  printTable(['Further runs, beside the million', 'Heap in use (MiB)'], rows)
}

export async function measureHistory(server) {
  const stores = [await open(await server.createDatabase()), await open(await server.createDatabase())]
  await fill(stores[1])
  for (const { sagas } of stores) {
    for (let count = 0; count < STUCK; count++) await sagas.run(Broken, { subject: `stuck:${count}`, input: parcel })
  }
  const rows = []
  for (const [name, measure] of Object.entries(MEASURES)) {
    const [few, many] = await medians(
      stores.map((store) => () => measure(store)),
      ROUNDS,
    )
    rows.push([name, few.toFixed(2), many.toFixed(2), `${(many / few).toFixed(2)}×`])
  }
  printTable(['Milliseconds', 'New database', 'A million finished runs', 'Ratio'], rows)
  await measureMemory(stores[1])
  for (const { sagas, pool } of stores) await sagas.close().then(() => pool.end())
}
