// Processes of two versions of a saga and of the released package, under random faults of the network and kills.
// SAGA_MIX_SECONDS and SAGA_MIX_SEED make it a longer or another run.
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { useChildren } from './support/children.js'
import { mixedSaga, randomFrom, readLines, stepsOf } from './support/mixer.js'
import { FAULTS, startProxy } from './support/proxy.js'
import { expireLeases, open, usePostgres } from './support/setup.js'

const server = usePostgres()
const children = useChildren('mixer-child.ts')
const SECONDS = Number(process.env.SAGA_MIX_SECONDS ?? 8)
const SEED = Number(process.env.SAGA_MIX_SEED ?? 1)
const LEASE_MS = 1200
const LEFT_OPEN = ['lease_lost', 'undo_failed', 'past_pivot', 'needs_manual_recovery']

/** Lets the processes work, and gives how many faults and kills they have met. */
async function shake(database, plan, random) {
  const proxy = await startProxy(database)
  onTestFinished(() => proxy.close())
  let [faults, lives] = [0, 0]
  // The released package has the faults that this one mends, so it gets a sound network.
  const begin = (version) =>
    children.start({ ...plan, version, seed: SEED * 10_000 + ++lives, database: version ? proxy.url : database })
  const versions = [0, 1, 2, 2]
  const workers = versions.map(begin)
  proxy.faultFor = () => (random() < 0.03 ? FAULTS[faults++ % FAULTS.length] : undefined)
  for (let round = 0; round < SECONDS * 2; round++) {
    await sleep(500)
    if (random() < 0.5) proxy.deliver()
    if (round % 3 !== 2) continue
    const index = Math.floor(random() * workers.length)
    workers[index].process.kill('SIGKILL')
    workers[index] = begin(versions[index])
  }
  proxy.faultFor = () => undefined
  // A process that ends has had an answer to every call.
  for (const { process } of workers) process.send('stop', () => {})
  const ends = await Promise.all(workers.map(({ ended }) => ended))
  expect(ends.filter(({ exit }) => exit !== 0)).toEqual([])
  await proxy.deliver()
  return { faults, kills: lives - versions.length }
}

async function allRuns(sagas) {
  const listed = await sagas.list({ limit: 10_000 })
  const subjects = [...new Set(listed.map(({ subject }) => subject))]
  const events = (await Promise.all(subjects.map((subject) => sagas.history(subject)))).flat()
  const inputs = new Map(events.flatMap(({ type, run, input }) => (type === 'started' ? [[run, input]] : [])))
  return listed.map((run) => ({ ...run, ...inputs.get(run.run) }))
}

test.each(['undo', 'resume'])("onCrash: '%s'", { timeout: SECONDS * 1000 + 120_000 }, async (onCrash) => {
  const database = await server.createDatabase()
  const plan = { onCrash, leaseMs: LEASE_MS, ledger: join(children.folder, onCrash) }
  await (await open(database, [])).close()
  const met = await shake(database, plan, randomFrom(SEED))
  await expireLeases(database)
  const sagas = await open(database, [mixedSaga({ ...plan, version: 2 }).Order])
  await sagas.recover()
  const [runs, lines, stuck] = [await allRuns(sagas), readLines(plan.ledger), await sagas.stuck()]
  const byRequest = new Map(runs.map((run) => [run.request, run]))
  const counts = Object.fromEntries(
    ['completed', 'rolled_back', 'stuck'].map((state) => [state, runs.filter((run) => run.state === state).length]),
  )
  if (process.env.SAGA_MIX_SECONDS) console.log({ ...met, ...counts })
  expect(Math.min(met.faults, counts.completed, counts.rolled_back)).toBeGreaterThan(0)

  expect(byRequest.size, 'a request makes at most one run').toBe(runs.length)
  expect(lines.filter(({ action, request }) => action === 'call' && !byRequest.has(request))).toEqual([])
  for (const { request, run, state, version } of runs) {
    const effects = new Map()
    for (const line of lines.filter((each) => each.request === request)) {
      if (line.action === 'call') effects.set(line.key, line.step)
      if (line.action === 'undo') effects.delete(line.key)
    }
    const standing = [...effects.values()]
    expect(standing, request).toEqual(stepsOf(2).slice(0, standing.length))
    if (state === 'completed') expect(standing.length, request).toBeGreaterThanOrEqual(stepsOf(version).length)
    else if (state === 'rolled_back') expect(standing, request).toEqual([])
    else
      expect(
        stuck.map((each) => each.run),
        request,
      ).toContain(run)
  }

  for (const { action, method, request, codes, isKeyed, step, run: id } of lines) {
    if (action === 'cancelled') expect(runs.find(({ run }) => run === id).state, id).not.toBe('completed')
    if (action !== 'said') continue
    const state = byRequest.get(request)?.state
    const isRefusal = ['pipeline_locked', 'needs_manual_recovery'].includes(codes[0]) && step === undefined
    if (codes.length === 0) expect(state, request).toEqual(method === 'run' ? 'completed' : expect.any(String))
    else if (isRefusal) expect(isKeyed ? undefined : state, request).toBeUndefined()
    else if (!codes.some((code) => LEFT_OPEN.includes(code)))
      expect(state ?? 'rolled_back', request).toBe('rolled_back')
  }
})
