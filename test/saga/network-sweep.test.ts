// Every statement of every kind of work meets every fault of the network, one at a time.
import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import { expect, test } from 'vitest'
import { sql } from '../support/postgres.js'
import { FAULTS, startProxy } from './support/proxy.js'
import { codes, forEachOf, gate, until, usePostgres } from './support/setup.js'

const server = usePostgres()
const STEPS = ['Register', 'Pay', 'Print']
const LEASE_MS = 4000
let cases = 0

/** A saga of its own, so that no case recovers another's run, with a ledger of its effects. */
function world(database, onCrash) {
  const subject = `case ${++cases}`
  const standing = new Map()
  const hooks = {}
  const Ship = STEPS.reduce(
    (built, step) =>
      built.step(step, {
        call: (tools) => {
          const answer = hooks[`before ${step}`]?.(tools)
          if (answer) return answer
          standing.set(tools.key, step)
          return hooks[`after ${step}`]?.(tools)
        },
        undo: ({ key }) => hooks[`undo ${step}`]?.() ?? standing.delete(key),
        applied: step === 'Pay' ? ({ key }) => hooks.applied?.() ?? standing.has(key) : undefined,
      }),
    saga(subject, { input: t.null(), onCrash, undoRetry: { tries: 1 } }),
  )
  const expire = () =>
    sql(database, 'update blood_contracts.open_runs set lease_until = now() where subject = $1', [subject])
  return { subject, standing, hooks, Ship, expire, order: { subject, input: null } }
}

async function getStuck({ hooks, Ship, order }, direct) {
  hooks.applied = () => false
  expect(codes(await direct.run(Ship, order))).toEqual(['broken_state'])
  hooks.applied = undefined
}

async function crash({ hooks, Ship, order, expire }, direct) {
  hooks['after Pay'] = expire
  expect(codes(await direct.run(Ship, order))).toEqual(['lease_lost'])
  hooks['after Pay'] = undefined
}

const said = (match) => (match.valid ? (match.type === 'Valid' ? match.value : 'valid') : codes(match).join())
const recover = async (_, sagas) => (await sagas.recover()).map(({ outcome }) => outcome)

/** `act` goes through the proxy, and must give what it `says` without a fault. */
const SCENARIOS = {
  'a run': { act: ({ Ship, order }, sagas) => sagas.run(Ship, order).then(said), says: 'valid', ends: 'completed' },
  'a run with a key, twice': {
    async act({ Ship, order }, sagas) {
      const run = () => sagas.run(Ship, { ...order, idempotencyKey: 'key' }).then(said)
      return [await run(), await run()]
    },
    says: ['valid', 'valid'],
    ends: 'completed',
  },
  'an undo': {
    prepare: ({ hooks }) => Object.assign(hooks, { 'before Print': ({ failure }) => failure('no_paper') }),
    act: ({ Ship, order }, sagas) => sagas.run(Ship, order).then(said),
    says: 'no_paper',
    ends: 'rolled_back',
  },
  'a recovery that undoes': { prepare: crash, act: recover, says: ['rolled_back'], ends: 'rolled_back' },
  'a recovery that resumes': {
    onCrash: 'resume',
    prepare: crash,
    act: recover,
    says: ['completed'],
    ends: 'completed',
  },
  'a cancel, and the run that it stops': {
    onCrash: 'resume',
    async act({ hooks, Ship, order, subject }, sagas) {
      const stop = gate()
      hooks['after Pay'] = ({ signal }) => signal.addEventListener('abort', () => stop.open()) ?? stop.pass()
      const running = sagas.run(Ship, order)
      await stop.reached
      return [await sagas.cancel(subject), said(await running)]
    },
    says: [true, 'cancelled'],
    ends: 'rolled_back',
  },
  'a resume': {
    prepare: getStuck,
    act: ({ subject }, sagas) => sagas.resume(subject).then(said),
    says: true,
    ends: 'completed',
  },
  'a retryUndo': {
    prepare: getStuck,
    act: ({ subject }, sagas) => sagas.retryUndo(subject).then(said),
    says: true,
    ends: 'rolled_back',
  },
  'a release': { prepare: getStuck, act: ({ subject }, sagas) => sagas.release(subject), says: true, ends: 'released' },
}

/** Plays a scenario with a fault at one statement, and gives the number of statements that it sent. */
async function play(database, { onCrash, prepare, act, says, ends }, fault?, position?) {
  const label = `${fault} at statement ${position}`
  const place = world(database, onCrash)
  const { subject, standing, Ship } = place
  const proxy = await startProxy(database)
  // The long lease keeps this one's timer from recovering the run first.
  const direct = await openSagas({ sagas: [Ship], database, leaseMs: 600_000 })
  const sagas = await openSagas({ sagas: [Ship], database: proxy.url, leaseMs: LEASE_MS })
  try {
    await prepare?.(place, direct)
    let sent = 0
    proxy.faultFor = () => (++sent === position ? fault : undefined)
    const outcome = await act(place, sagas)
    const statements = sent
    // One fault costs a run nothing. Only the timer may have been quicker than a `recover` that met one.
    expect(act === recover && fault && outcome.length === 0 ? says : outcome, label).toEqual(says)

    await until(async () => (await direct.status(subject)).state === ends)
    await proxy.deliver()
    await place.expire()
    await direct.recover()
    const history = await direct.history(subject)
    expect([history.filter(({ type }) => type === 'started').length, history.at(-1).type], label).toEqual([1, ends])
    expect([...standing.values()], label).toEqual(ends === 'rolled_back' ? [] : STEPS)
    return statements
  } finally {
    await Promise.all([sagas.close(), direct.close()])
    await proxy.close()
  }
}

test.each(Object.entries(SCENARIOS))('%s', { timeout: 240_000 }, async (_, scenario) => {
  const database = await server.createDatabase()
  const statements = await play(database, scenario)
  expect(statements).toBeGreaterThanOrEqual(2)
  const faults = FAULTS.flatMap((fault) => Array.from({ length: statements }, (_, index) => [fault, index + 1]))
  await forEachOf(faults, 10, async ([fault, position]) => {
    expect(await play(database, scenario, fault, position)).toBeGreaterThanOrEqual(position)
  })
})
