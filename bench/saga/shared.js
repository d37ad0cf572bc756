import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { calls, parcel } from './work.js'

const dist = process.env.BENCH_DIST
  ? pathToFileURL(`${resolve(process.env.BENCH_DIST)}/`)
  : new URL('../../dist/', import.meta.url)
const { t } = await import(new URL('index.js', dist))
export const { openSagas, saga } = await import(new URL('saga/index.js', dist))

export const Parcel = t.struct({ weight: t.integer().min(1), to: t.struct({ city: t.string(), zip: t.string() }) })
const undo = async () => {}

export const Ship = saga('Ship', { input: Parcel })
  .step('Register', { output: t.struct({ tracking: t.string() }), call: calls.register, undo })
  .step('Pay', { output: t.struct({ cents: t.integer() }), call: calls.pay, undo })
  .step('Print', { output: t.struct({ label: t.string() }), call: calls.print, undo })

/** One run, for a subject that lands anywhere in the indexes. It throws unless the run succeeds. */
export async function ship(sagas, idempotencyKey) {
  return (await sagas.run(Ship, { subject: `parcel:${crypto.randomUUID()}`, input: parcel, idempotencyKey })).unpack()
}
