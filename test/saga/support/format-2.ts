import { readFileSync } from 'node:fs'
import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import { expect } from 'vitest'
import { codes, open } from './setup.js'

/** Made by format version 2 with the saga below, and with its leases over. It must never be edited or made again. */
export const dump2 = () =>
  `${readFileSync(new URL('../../fixtures/saga/format-2.sql', import.meta.url), 'utf8')};
  update blood_contracts.open_runs set lease_until = now()`

export const orderFor = (subject) => ({ subject, input: { note: 'é', cents: '1200' }, idempotencyKey: 'key' })

export function orderSaga(act, version = 2) {
  const step = (name) => ({ call: (tools) => act(`call ${name}`, tools), undo: (tools) => act(`undo ${name}`, tools) })
  return saga('Order', {
    input: t.struct({ cents: t.bigint(), note: t.string() }),
    version,
    retry: { tries: 2, pauseMs: 0 },
  })
    .step('Reserve', step('Reserve'))
    .step('Pay', { ...step('Pay'), pivot: true })
    .step('Print', step('Print'))
}

/** Opens a database into which the dump has been loaded. */
export async function expectToRecoverDump2(database) {
  const acts = []
  const act = (what, { subject }) => void acts.push(`${subject}: ${what}`)
  const older = await open(database, [orderSaga(act, 1)])
  expect([await older.recover(), acts]).toEqual([[], []])
  await older.close()

  const Order = orderSaga(act)
  const sagas = await open(database, [Order])
  await sagas.recover()
  expect(acts.toSorted()).toEqual(['cancelled: undo Reserve', 'crashed in a retry: call Print'])
  expect((await sagas.list()).map(({ subject, state }) => `${subject}: ${state}`)).toEqual([
    'finished: completed',
    'refused: rolled_back',
    'resumed: completed',
    'past its pivot: stuck',
    'cancelled: rolled_back',
    'crashed in a retry: completed',
  ])
  const repeat = (subject, more = {}) => sagas.run(Order, { ...orderFor(subject), ...more })
  expect((await repeat('finished')).value).toEqual({ Reserve: 'call Reserve', Pay: 'call Pay', Print: 'call Print' })
  expect(await repeat('refused')).toMatchObject({ step: 'Pay', errors: [{ code: 'declined', params: { limit: 5 } }] })
  expect(codes(await repeat('cancelled'))).toEqual(['cancelled'])
  expect(codes(await repeat('finished', { input: { note: 'é', cents: '1' } }))).toEqual(['key_reused'])
  expect([codes(await sagas.retryUndo('past its pivot')), acts.length]).toEqual([['past_pivot'], 2])
  expect((await sagas.resume('past its pivot')).value).toBe(true)
  expect(await sagas.prune({ before: new Date('3000-01-01') })).toBe(6)
}
