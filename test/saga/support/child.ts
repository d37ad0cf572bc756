import { writeSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { openSagas } from 'blood-contracts/saga'
import { ledgerAt, shipping } from './ledger.js'

// A process that runs or recovers sagas as its plan says, and reports in lines of JSON.
const plan = JSON.parse(process.argv[2])
const { names, onCrash, runs = [], leaseMs = 600_000 } = plan
const tell = (message) => writeSync(1, `${JSON.stringify(message)}\n`)
const word = () => new Promise((resolve) => process.once('message', resolve))
const die = () => process.kill(process.pid, 'SIGKILL')

let boundaries = 0
let arrivals = 0

async function at(boundary, tools?) {
  tell({ boundary })
  if (++boundaries === plan.killAt) die()
  if (boundary === plan.killAt) {
    if (++arrivals >= runs.length) die()
    await new Promise(() => {})
  }
  if (boundary === plan.pauseAt && ++arrivals === (plan.pauseAtArrival ?? 1)) {
    tell({ paused: true })
    process.kill(process.pid, 'SIGSTOP')
  }
  tools?.signal.addEventListener('abort', () => tell({ aborted: tools.signal.reason.name }))
  if (tools && plan.delayMs) await sleep(plan.delayMs)
  if (tools && tools.subject === plan.poison) die()
}

/** A pool with a boundary on either side of each statement that changes a run. */
async function watchedPool() {
  const { default: pg } = await import('pg')
  const pool = new pg.Pool({ connectionString: plan.database, allowExitOnIdle: true })
  const query = pool.query.bind(pool)
  let hasClaimed = runs.length > 0
  pool.query = async (config) => {
    const isClaim = !hasClaimed && config.text.includes('skip locked')
    if (!isClaim && !config.text.includes('insert into blood_contracts.events')) return query(config)
    hasClaimed = true
    await at(isClaim ? 'before claim' : 'before record')
    const result = await query(config)
    await at(isClaim ? 'after claim' : 'after record')
    return result
  }
  return pool
}

const ledger = ledgerAt(plan.ledger)
const definitions = names.map((name) => shipping({ name, onCrash, ledger, at }))
const database = plan.watchRecords ? await watchedPool() : plan.database
const ready = async (when) => {
  if (!plan.waits?.includes(when)) return
  tell({ ready: when })
  await word()
}

await ready('to open')
const sagas = await openSagas({ sagas: definitions, database, leaseMs })
await ready('to run')
for (let round = 0; round < (plan.rounds ?? 1); round++) {
  await Promise.all(
    runs.map(async ({ name = names[0], subject, fault }) => {
      const match = await sagas.run(definitions[names.indexOf(name)], { subject, input: { fault } })
      tell({ subject, outcome: match.valid ? 'valid' : match.errors.map(({ code }) => code).join() })
    }),
  )
}
if (runs.length === 0) await sagas.recover()
await sagas.close()
process.disconnect()
