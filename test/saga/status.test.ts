import { instrument, t } from 'blood-contracts'
import { expect, onTestFinished, test, vi } from 'vitest'
import { sql } from '../support/postgres.js'
import { codes, gate, open, until, usePostgres } from './support/setup.js'
import { logged, order, refuse } from './support/steps.js'

const server = usePostgres()
const STATES = ['running', 'undoing', 'stuck', 'completed', 'rolled_back', 'released']
/** It looks like the way in which a version is stored. */
const ODD_NAME = 'Ship\\/2'

/** Two sagas, each with a run in every state, whose subject says which. */
async function inEveryState() {
  const [database, stop] = [await server.createDatabase(), gate()]
  const steps = {
    A: {
      undo: ({ input }) => input === 'undoing' && stop.pass(),
      applied: ({ input }) => !['stuck', 'released'].includes(input),
    },
    B: {
      call: (tools) =>
        tools.input === 'running' ? stop.pass() : ['undoing', 'rolled_back'].includes(tools.input) && refuse(tools),
    },
  }
  const definitions = [logged(steps).Ship, logged(steps, { name: ODD_NAME, version: 3 }).Ship]
  const sagas = await open(database, definitions)
  onTestFinished(() => stop.open())
  const subjects = []
  for (const Ship of definitions) {
    for (const state of STATES) {
      const subject = `${Ship.name} ${state}`
      subjects.push(subject)
      await sagas.start(Ship, { subject, input: state })
      await until(async () => {
        if (state === 'released') await sagas.release(subject)
        const status = await sagas.status(subject)
        return status.state === state && status.step !== (state === 'running' ? 'A' : 'B')
      })
    }
  }
  return { sagas, subjects }
}

test('status and list agree on every state, under every filter', async () => {
  const { sagas, subjects } = await inEveryState()
  const statuses = await Promise.all(subjects.map((subject) => sagas.status(subject)))
  expect(
    statuses.slice(0, 6).map(({ state, step, match }) => [state, step, match && (match.value ?? codes(match))]),
  ).toEqual([
    ['running', 'B', undefined],
    ['undoing', 'A', undefined],
    ['stuck', 'A', ['broken_state']],
    ['completed', undefined, { A: 'A', B: false, C: 'C' }],
    ['rolled_back', undefined, ['declined']],
    ['released', undefined, ['broken_state']],
  ])
  expect([statuses[0].since, await sagas.status('nobody')]).toEqual([
    (await sagas.history(subjects[0])).at(-1).at,
    undefined,
  ])

  const all = statuses.map(({ match: _, ...status }, index) => ({ subject: subjects[index], ...status }))
  for (const state of [undefined, ...STATES]) {
    for (const saga of [undefined, 'Ship', ODD_NAME, 'Other']) {
      for (const olderThan of [undefined, all[8].since]) {
        const fits = (run) =>
          (state ?? run.state) === run.state && (saga ?? run.saga) === run.saga && !(run.since >= olderThan)
        expect(await sagas.list({ state, saga, olderThan })).toStrictEqual(all.filter(fits))
      }
    }
  }
  expect([await sagas.list({ olderThan: 0, limit: 5 }), await sagas.list({ olderThan: 3_600_000 })]).toEqual([
    all.slice(0, 5),
    [],
  ])
  expect(await sagas.list({ after: all[4].run, limit: 5 })).toEqual(all.slice(5, 10))
})

test('list gives 100 runs by default, and status the latest of a subject', async () => {
  const { Ship } = logged({ A: { call: ({ input }) => input } }, { steps: ['A'] })
  const sagas = await open(await server.createDatabase(), [Ship])
  for (let input = 1; input <= 101; input++) await sagas.run(Ship, { subject: 'order', input })
  expect([(await sagas.list()).length, (await sagas.status('order')).match.value]).toEqual([100, { A: 101 }])
})

test('start resolves once the run is recorded; close waits for it, and instruments hear of it once', async () => {
  const [database, stop, listener] = [await server.createDatabase(), gate(), vi.fn()]
  onTestFinished(instrument('Ship', listener))
  const { Ship } = logged({ A: { call: () => stop.pass() } }, { input: t.integer() })
  const sagas = await open(database, [Ship])
  const { run } = (await sagas.start(Ship, order)).unpack()
  expect([await sagas.status('order'), listener.mock.calls]).toMatchObject([{ run, state: 'running', step: 'A' }, []])
  setTimeout(stop.open, 50)
  await sagas.close()
  expect(listener.mock.calls).toMatchObject([[{ outcome: 'Ship' }]])
  expect(await sql(database, 'select run::text from blood_contracts.ended_runs')).toEqual([{ run }])
})

test('start gives a refused input back', async () => {
  const { Ship } = logged({}, { input: t.string() })
  expect(await (await open(server.url, [Ship])).start(Ship, order)).toMatchObject({ valid: false, stage: 'input' })
})
