import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'

const dist = process.env.BENCH_DIST
  ? pathToFileURL(`${resolve(process.env.BENCH_DIST)}/`)
  : new URL('../../dist/', import.meta.url)
const { t } = await import(new URL('index.js', dist))
export const { openSagas, saga } = await import(new URL('saga/index.js', dist))

export const parcel = { weight: 12, to: { city: 'Lyon', zip: '69001' } }

/** The three calls do no work, so that only the bookkeeping is measured. */
export const calls = {
  register: async () => ({ tracking: '1Z999AA10123456784' }),
  pay: async () => ({ cents: 1250 }),
  print: async () => ({ label: 'labels/1Z999AA10123456784.pdf' }),
}

export const Parcel = t.struct({ weight: t.integer().min(1), to: t.struct({ city: t.string(), zip: t.string() }) })
const undo = async () => {}

export const Ship = saga('Ship', { input: Parcel })
  .step('Register', { output: t.struct({ tracking: t.string() }), call: calls.register, undo })
  .step('Pay', { output: t.struct({ cents: t.integer() }), call: calls.pay, undo })
  .step('Print', { output: t.struct({ label: t.string() }), call: calls.print, undo })

/** One run, for a subject that lands anywhere in the indexes. It throws unless the run succeeds. */
export async function ship(sagas) {
  return (await sagas.run(Ship, { subject: `parcel:${crypto.randomUUID()}`, input: parcel })).unpack()
}

/** How often `work` is done per second, by `width` callers at once. */
export async function rate(work, width, ms) {
  const started = performance.now()
  let count = 0
  const caller = async () => {
    for (; performance.now() - started < ms; count++) await work()
  }
  await Promise.all(Array.from({ length: width }, caller))
  return (count * 1000) / (performance.now() - started)
}

/** The median of each measure. They take turns, so that a change in the machine's mood hits them alike. */
export async function medians(measures, rounds) {
  const samples = measures.map(() => [])
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measures.entries()) samples[index].push(await measure())
  }
  return samples.map((each) => each.sort((a, b) => a - b)[Math.floor(rounds / 2)])
}

export function printTable(header, rows) {
  const rule = header.map((_, index) => (index === 0 ? '---' : '---:'))
  console.log(`${[header, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`)
}
