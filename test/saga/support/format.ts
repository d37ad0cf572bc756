import { readFileSync } from 'node:fs'
import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import { expect } from 'vitest'
import { codes, open, story } from './setup.js'

// The dump was made by format version 1 with the sagas below. It must never be edited or made again.
const DUMP = readFileSync(new URL('../../fixtures/saga/format-1.sql', import.meta.url), 'utf8')

/** The dump, with its leases over whatever the clock says. */
export const dump = `${DUMP}; update blood_contracts.open_runs set lease_until = now()`

export const parcel = { at: new Date('2026-03-01T10:00:00Z'), cents: 2n ** 64n, note: 'a\u0000é', card: '4111' }

export function formatSagas(act) {
  const input = t.struct({
    at: t.date(),
    cents: t.bigint(),
    note: t.string(),
    card: t.string().meta({ sensitive: true }),
  })
  const step = (name, result, output?) => ({
    output,
    call: async (tools) => (await act(`call ${name}`, tools)) ?? result,
    undo: (tools) => act(`undo ${name}`, tools),
    applied: async (tools) => (await act(`applied ${name}`, tools)) ?? true,
  })
  return ['undo', 'resume'].map((onCrash) =>
    saga(`Ship.${onCrash}`, { input, onCrash })
      .step('Register', step('Register', { id: 7n }, t.struct({ id: t.bigint() })))
      .step('Pay', step('Pay', 'receipt')),
  )
}

/** Opens a database into which the dump has been loaded. */
export async function expectToRecoverTheDump(database) {
  const acts = []
  const definitions = formatSagas((what, tools) => void acts.push({ what, ...tools }))
  const sagas = await open(database, definitions)
  await sagas.recover()
  const actsOn = (subject) => acts.filter((act) => act.subject === subject && !act.what.startsWith('applied'))
  const done = async (subject) => [actsOn(subject).map(({ what }) => what), (await story(sagas, subject)).at(-1)]

  expect(await done('finished')).toEqual([[], 'completed'])
  expect(await done('undone')).toEqual([[], 'rolled_back'])
  expect(await done('released')).toEqual([[], 'released'])
  expect(await done('crashed\u0000')).toEqual([['undo Pay', 'undo Register'], 'rolled_back'])
  expect(await done('crashed, to resume')).toEqual([['call Pay'], 'completed'])
  expect(await done('crashed while undoing')).toEqual([['undo Register'], 'rolled_back'])

  const [resumed] = actsOn('crashed, to resume')
  expect([resumed.input, resumed.results]).toEqual([parcel, { Register: { id: 7n } }])
  expect(dump).toContain(`"step":"Pay","key":"${resumed.key}"`)
  const [started, , succeeded] = await sagas.history('finished')
  expect([started.input, succeeded.result, started.at.toISOString().slice(0, 10)]).toEqual([
    { at: '2026-03-01T10:00:00.000Z', cents: '18446744073709551616', note: parcel.note, card: '[masked]' },
    { id: '7' },
    '2026-12-21',
  ])

  expect(await sagas.stuck()).toMatchObject([
    { subject: 'stuck', reason: 'undo_failed', step: 'Register', errors: [{ message: 'Error: The carrier is down' }] },
    { subject: 'broken', reason: 'broken_state', step: 'Pay' },
  ])
  const run = (subject) => sagas.run(definitions[0], { subject, input: parcel })
  expect(codes(await run('stuck'))).toEqual(['needs_manual_recovery'])
  expect([(await sagas.retryUndo('stuck')).value, await sagas.release('broken')]).toEqual([true, true])
  expect(await done('stuck')).toEqual([['undo Register'], 'rolled_back'])
  expect((await run('finished')).valid).toBe(true)
  expect(await sagas.prune({ before: new Date('3000-01-01') })).toBe(9)
}
