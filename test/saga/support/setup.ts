import { setTimeout as sleep } from 'node:timers/promises'
import { openSagas } from 'blood-contracts/saga'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { sql, startPostgres } from '../../support/postgres.js'

/** A server for the tests of one file. It is filled in before they run. */
export function usePostgres() {
  const server = {} as Awaited<ReturnType<typeof startPostgres>>
  beforeAll(async () => void Object.assign(server, await startPostgres()))
  afterAll(() => server.stop?.())
  return server
}

/** `openSagas`, closed at the end of the test. */
export async function open(database, sagas, options = {}) {
  const opened = await openSagas({ sagas, database, ...options })
  onTestFinished(() => opened.close())
  return opened
}

/** Ends every lease now, so that a test can have long ones and need not wait for them. */
export const expireLeases = (url) => sql(url, 'update blood_contracts.open_runs set lease_until = now()')

export async function until(condition) {
  for (const deadline = Date.now() + 40_000; !(await condition()); await sleep(20)) {
    if (Date.now() > deadline) throw new Error(`Still false: ${condition}`)
  }
}

/** A promise that the test opens. `reached` tells when somebody waits for it. */
export function gate() {
  const resolvers = {}
  const opened = new Promise((resolve) => Object.assign(resolvers, { open: resolve }))
  const reached = new Promise((resolve) => Object.assign(resolvers, { reach: resolve }))
  const pass = (value?) => {
    resolvers.reach(value)
    return opened
  }
  return { open: resolvers.open, reached, pass }
}

/** Leaves a run as a crash inside the gate would: it gets no further, and its lease is over. */
export async function abandon(url, saga, options, stop) {
  const sagas = await openSagas({ sagas: [saga], database: url })
  const run = sagas.run(saga, options)
  await stop.reached
  await expireLeases(url)
  stop.open()
  await run
  await sagas.close()
}

export const codes = (match) => match.errors.map(({ code }) => code)

export const story = async (sagas, subject) =>
  (await sagas.history(subject)).map(({ type, step }) => (step ? `${type} ${step}` : type))

export function throwing(error) {
  return () => {
    throw error
  }
}

/** Works on so many items at a time. */
export async function forEachOf(items, width, work) {
  const queue = items.entries()
  const worker = async () => {
    for (const [index, item] of queue) await work(item, index)
  }
  await Promise.all(Array.from({ length: width }, worker))
}

export const nameOf = (url) => new URL(url).pathname.slice(1)
