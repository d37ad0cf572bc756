import { describe, expect, test } from 'vitest'
import { sql } from '../support/postgres.js'
import { useChildren, verdictOn } from './support/children.js'
import { STEPS, shipping } from './support/ledger.js'
import { expireLeases, open, story, until, usePostgres } from './support/setup.js'

const server = usePostgres()
const children = useChildren()
const ship = (onCrash) => shipping({ name: 'Ship', onCrash, ledger: children.ledger })

/** Starts four processes, and lets them pass each point at the same moment. */
async function race(plan) {
  const racers = Array.from({ length: 4 }, () => children.start(plan))
  for (const index of plan.waits.keys()) {
    await Promise.all(racers.map((racer) => racer.tells('ready', index + 1)))
    for (const racer of racers) racer.process.send('go')
  }
  const ends = await Promise.all(racers.map((racer) => racer.ended))
  expect(ends.map(({ exit, stderr }) => [exit, stderr])).toEqual(Array(4).fill([0, '']))
  return ends
}

describe('an owner that is paused past its lease, and woken', () => {
  const cases = [
    { pauseAt: 'after call Pay', onCrash: 'undo', verdict: 'rolled_back' },
    { pauseAt: 'after call Pay', onCrash: 'resume', verdict: 'completed' },
    { pauseAt: 'before record', pauseAtArrival: 3, onCrash: 'undo', verdict: 'rolled_back' },
    { pauseAt: 'after record', pauseAtArrival: 3, onCrash: 'undo', verdict: 'rolled_back' },
  ]
  test.each(cases)('$pauseAt, with onCrash: $onCrash', async ({ verdict, ...plan }) => {
    const database = await server.createDatabase()
    const subject = `${plan.pauseAt} ${plan.onCrash}`
    const sagas = await open(database, [ship(plan.onCrash)])
    const runs = [{ subject }]
    const owner = children.start({ ...plan, database, names: ['Ship'], runs, leaseMs: 2000, watchRecords: true })
    await owner.tells('paused')
    await until(async () => (await sagas.recover()).length > 0)
    const [history, lines] = [await sagas.history(subject), children.ledger.lines(subject)]

    owner.process.kill('SIGCONT')
    const { exit, told } = await owner.ended
    expect([exit, told('outcome')]).toEqual([0, ['lease_lost']])
    expect(told('aborted')).toContain('AbortError')
    expect(told('boundary')).not.toContain('before call Print')
    expect(await sagas.history(subject)).toEqual(history)
    expect(children.ledger.lines(subject)).toEqual(lines)
    expect(await verdictOn(sagas, children.ledger, subject)).toBe(verdict)
  })

  test('is fenced by the database while its own clock says that the lease holds', async () => {
    const database = await server.createDatabase()
    const runs = [{ subject: 'clock' }]
    const owner = children.start({ database, names: ['Ship'], runs, pauseAt: 'after call Pay' })
    await owner.tells('paused')
    await expireLeases(database)
    const sagas = await open(database, [ship('undo')])
    await sagas.recover()
    const history = await sagas.history('clock')

    owner.process.kill('SIGCONT')
    expect((await owner.ended).told('outcome')).toEqual(['lease_lost'])
    expect(await sagas.history('clock')).toEqual(history)
    expect(await verdictOn(sagas, children.ledger, 'clock')).toBe('rolled_back')
  })

  test("may still land the call that it was in, under the key of the new owner's call", async () => {
    const database = await server.createDatabase()
    const runs = [{ subject: 'late' }]
    const owner = children.start({ database, names: ['Ship'], runs, pauseAt: 'before call Pay' })
    await owner.tells('paused')
    await expireLeases(database)
    await (await open(database, [ship('resume')])).recover()

    owner.process.kill('SIGCONT')
    expect((await owner.ended).told('outcome')).toEqual(['lease_lost'])
    expect(children.ledger.lines('late').map(({ step }) => step)).toEqual([...STEPS, 'Pay'])
    expect(children.ledger.standing('late').map(({ step }) => step)).toEqual(STEPS)
  })
})

describe('four processes', () => {
  test('migrate a new database at once, and give a subject one run at a time', async () => {
    const database = await server.createDatabase()
    const subjects = ['a', 'b', 'c', 'd', 'e']
    const runs = subjects.map((subject) => ({ subject }))
    const ends = await race({ database, names: ['Ship'], runs, rounds: 15, delayMs: 2, waits: ['to open', 'to run'] })
    expect(await sql(database, 'select version from blood_contracts.migrations')).toEqual([{ version: 1 }])
    expect(new Set(ends.flatMap(({ told }) => told('outcome')))).toEqual(new Set(['valid', 'pipeline_locked']))

    for (const subject of subjects) {
      const wins = ends.flatMap(({ messages }) =>
        messages.filter((m) => m.subject === subject && m.outcome === 'valid'),
      )
      const lines = children.ledger.lines(subject)
      expect(lines.map(({ step }) => step)).toEqual(wins.flatMap(() => STEPS))
      expect(lines.map(({ pid }) => pid)).toEqual(lines.map((_, index) => lines[index - (index % 3)].pid))
      expect(new Set(lines.map(({ key }) => key)).size).toBe(lines.length)
    }
  })

  test('recover each expired run once', async () => {
    const database = await server.createDatabase()
    const runs = Array.from({ length: 80 }, (_, index) => ({ subject: `expired ${index}` }))
    await children.run({ database, names: ['Ship'], runs, killAt: 'after call Pay' })
    await expireLeases(database)
    await race({ database, names: ['Ship'], delayMs: 100, waits: ['to open'] })

    const sagas = await open(database, [])
    const workers = new Set()
    for (const { subject } of runs) {
      expect(await verdictOn(sagas, children.ledger, subject)).toBe('rolled_back')
      expect((await story(sagas, subject)).filter((event) => event === 'recovered')).toHaveLength(1)
      const undos = children.ledger.lines(subject).filter(({ action }) => action === 'undo')
      expect(undos.map(({ step }) => step)).toEqual(['Pay', 'Register'])
      workers.add(undos[0].pid)
    }
    expect(workers.size).toBeGreaterThan(1)
  })
})

describe('a database that crashes in mid-run', () => {
  test('and is back within the lease only delays the run', async () => {
    const database = await server.createDatabase()
    const runs = [{ subject: 'blip' }]
    const owner = children.start({ database, names: ['Ship'], runs, pauseAt: 'after call Pay' })
    await owner.tells('paused')
    await server.halt()
    owner.process.kill('SIGCONT')
    await server.start()
    const { exit, told } = await owner.ended
    expect([exit, told('outcome')]).toEqual([0, ['valid']])
    expect(await verdictOn(await open(database, []), children.ledger, 'blip')).toBe('completed')
  })

  test.each([
    { onCrash: 'undo', verdict: 'rolled_back', watchRecords: false },
    { onCrash: 'resume', verdict: 'completed', watchRecords: true },
  ])('and stays away is not reported as done, and onCrash: $onCrash finishes the job', async (plan) => {
    const database = await server.createDatabase()
    const subject = `outage ${plan.onCrash}`
    const runs = [{ subject }]
    const owner = children.start({
      ...plan,
      database,
      names: ['Ship'],
      runs,
      leaseMs: 2000,
      pauseAt: 'after call Print',
    })
    await owner.tells('paused')
    await server.halt()
    owner.process.kill('SIGCONT')
    const { exit, told } = await owner.ended
    await server.start()
    expect([exit, told('outcome')]).toEqual([0, ['lease_lost']])

    const sagas = await open(database, [ship(plan.onCrash)])
    await until(async () => (await sagas.recover()) && (await story(sagas, subject)).includes(plan.verdict))
    expect(await verdictOn(sagas, children.ledger, subject)).toBe(plan.verdict)
  })
})
