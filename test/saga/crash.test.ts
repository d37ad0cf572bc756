import { describe, expect, test } from 'vitest'
import { useChildren, verdictOn } from './support/children.js'
import { shipping } from './support/ledger.js'
import { expireLeases, forEachOf, open, story, until, usePostgres } from './support/setup.js'

const server = usePostgres()
const children = useChildren()
const SLOW = 240_000

async function recoverAll(database, names, onCrash) {
  await expireLeases(database)
  const definitions = names.map((name) => shipping({ name, onCrash, ledger: children.ledger }))
  const sagas = await open(database, definitions)
  await sagas.recover()
  expect(await sagas.stuck()).toEqual([])
  return sagas
}

describe.each(['undo', 'resume'])("onCrash: '%s'", (onCrash) => {
  test.each([
    { what: 'succeeds', fault: undefined, count: 16 },
    { what: 'throws in its last step', fault: 'throw', count: 26 },
  ])('SIGKILL at every boundary of a run that $what', { timeout: SLOW }, async ({ fault, count }) => {
    const database = await server.createDatabase()
    const plan = { database, names: ['Ship'], onCrash, watchRecords: true }
    const whole = await children.run({ ...plan, runs: [{ subject: `${onCrash} ${fault}`, fault }] })
    const boundaries = whole.told('boundary')
    expect(boundaries).toHaveLength(count)

    const subjects = boundaries.map((boundary, index) => `${onCrash} ${fault} ${index + 1}: ${boundary}`)
    await forEachOf(subjects, 2, async (subject, index) => {
      const { exit, told } = await children.run({ ...plan, killAt: index + 1, runs: [{ subject, fault }] })
      expect([exit, told('boundary')]).toEqual(['SIGKILL', boundaries.slice(0, index + 1)])
    })

    const sagas = await recoverAll(database, ['Ship'], onCrash)
    for (const [index, subject] of subjects.entries()) {
      const completes = !fault && (onCrash === 'resume' || index === count - 1)
      const expected = index === 0 ? 'never_started' : completes ? 'completed' : 'rolled_back'
      expect(await verdictOn(sagas, children.ledger, subject), subject).toBe(expected)
    }
  })

  test('SIGKILL at every boundary of the recovery itself', { timeout: SLOW }, async () => {
    const database = await server.createDatabase()
    const count = onCrash === 'undo' ? 14 : 16
    // Each run is a saga of its own, so that each recovering process finds just one.
    const names = Array.from({ length: count + 1 }, (_, index) => `Recovery ${onCrash} ${index}`)
    const runs = names.map((name) => ({ name, subject: name }))
    expect((await children.run({ database, names, onCrash, runs, killAt: 'after call Pay' })).exit).toBe('SIGKILL')
    await expireLeases(database)

    const plan = { database, onCrash, watchRecords: true }
    const boundaries = (await children.run({ ...plan, names: [names[0]] })).told('boundary')
    expect(boundaries).toHaveLength(count)
    await forEachOf(names.slice(1), 2, async (name, index) => {
      const { exit, told } = await children.run({ ...plan, names: [name], killAt: index + 1 })
      expect([exit, told('boundary')]).toEqual(['SIGKILL', boundaries.slice(0, index + 1)])
    })

    const sagas = await recoverAll(database, names, onCrash)
    for (const name of names) {
      expect(await verdictOn(sagas, children.ledger, name)).toBe(onCrash === 'undo' ? 'rolled_back' : 'completed')
    }
  })
})

test('the timer recovers a killed run once its lease has run out', async () => {
  const database = await server.createDatabase()
  const Ship = shipping({ name: 'Ship', onCrash: 'resume', ledger: children.ledger })
  const sagas = await open(database, [Ship], { leaseMs: 3000 })
  const runs = [{ subject: 'timer' }]
  await children.run({ database, names: ['Ship'], leaseMs: 3000, runs, killAt: 'after call Pay' })
  await until(async () => (await story(sagas, 'timer')).includes('completed'))
  expect(await verdictOn(sagas, children.ledger, 'timer')).toBe('completed')
  const history = await sagas.history('timer')
  const recovered = history.findIndex(({ type }) => type === 'recovered')
  expect(history[recovered].at - history[recovered - 1].at).toBeGreaterThanOrEqual(2999)
})

test('a step that kills every process is given up on, and can still be undone', async () => {
  const database = await server.createDatabase()
  const plan = { database, names: ['Ship'], onCrash: 'resume', killAt: 'after call Pay' }
  const exits = []
  for (let life = 0; life < 12; life++) {
    exits.push((await children.run({ ...plan, runs: life === 0 ? [{ subject: 'poison' }] : [] })).exit)
    await expireLeases(database)
  }
  expect(exits).toEqual([...Array(11).fill('SIGKILL'), 0])
  const sagas = await open(database, [shipping({ name: 'Ship', onCrash: 'resume', ledger: children.ledger })])
  expect(await sagas.stuck()).toMatchObject([{ subject: 'poison', reason: 'keeps_crashing', step: 'Pay' }])
  expect((await sagas.retryUndo('poison')).value).toBe(true)
  expect(await verdictOn(sagas, children.ledger, 'poison')).toBe('rolled_back')
})
