import { join } from 'node:path'
import { chosen } from '../harness/options.js'
import { printTable } from '../harness/report.js'
import { withFolder } from '../harness/scratch.js'
import { withWorkers } from '../harness/worker.js'
import { FEATURES, KINDS, REFUSALS, SETTINGS } from './cases.js'

const WORKER = new URL('./worker.js', import.meta.url)
const HEAP = ['--max-old-space-size=512']
const SIZES = [1e5, 1e6, 1e7]
const SIZE_NAMES = ['100 KB', '1 MB', '10 MB']
/** Ten times the data may cost this much more. Quadratic growth would be 100. */
const MAX_STEP = 25
/** A feature may cost this much more than its data alone. */
const MAX_OVERHEAD = 10
/** Smaller figures are mostly start-up and noise, so ratios take them to be this large. */
const LEAST = { ms: 10, megabytes: 4 }

/** The mean of several runs. One run of a small body may fall between two garbage collections, which a large one cannot. */
async function meanTime(reader, file, bytes) {
  const runs = bytes < SIZES.at(-1) ? 10 : 2
  let total = 0
  for (let run = 0; run < runs; run++) total += (await reader.ask('measure', file)).ms
  return total / runs
}

/** The cost at each size. The smaller bodies warm the process up for the larger. */
function costs(folder, ...args) {
  return withWorkers(async (start) => {
    const [writer, reader] = await Promise.all([start(WORKER, args), start(WORKER, args, HEAP)])
    const results = []
    for (const bytes of SIZES) {
      const file = join(folder, 'body.json')
      await writer.ask('write', file, bytes)
      const cost = await reader.ask('measure', file)
      // Only the first run shows the peak memory, but its time includes the compiler's.
      if (args[0] === 'feature') cost.ms = await meanTime(reader, file, bytes)
      results.push(cost)
    }
    return results
  })
}

const ratio = (more, less, measure) => more[measure] / Math.max(less[measure], LEAST[measure])
const worstRatio = (more, less) => Math.max(ratio(more, less, 'ms'), ratio(more, less, 'megabytes'))
const cell = ({ ms, megabytes }) => `${ms.toFixed(0)} ms, ${megabytes.toFixed(0)} MB`

export async function run({ only }) {
  const misses = []
  const judged = (title, figure, most) => {
    if (figure > most) misses.push(title)
    return `${figure.toFixed(1)}×`
  }
  const step = (title, [, middle, last]) => judged(title, worstRatio(last, middle), MAX_STEP)
  const table = async (title, header, cases, rowsOf) => {
    const rows = []
    for (const name of chosen(Object.keys(cases), only)) rows.push(...(await rowsOf(name)))
    if (rows.length > 0) printTable(title, header, rows)
  }

  await withFolder(async (folder) => {
    await table('Each kind of node', ['Kind', ...SIZE_NAMES, 'Last step'], KINDS, async (name) => {
      const rows = []
      for (const setting of Object.keys(SETTINGS)) {
        const [title, results] = [`${name}, ${setting}`, await costs(folder, 'kind', name, setting)]
        rows.push([title, ...results.map(cell), step(title, results)])
      }
      return rows
    })
    const header = ['Feature', ...SIZE_NAMES, 'Last step', '1 MB without', 'Overhead']
    await table('Features, against their data alone', header, FEATURES, async (name) => {
      const results = await costs(folder, 'feature', name, 'with')
      const [, alone] = await costs(folder, 'feature', name, 'without')
      const overhead = judged(name, worstRatio(results[1], alone), MAX_OVERHEAD)
      return [[name, ...results.map(cell), step(name, results), cell(alone), overhead]]
    })
    await table('Refusals past a limit', ['Input', ...SIZE_NAMES, 'Against parsing'], REFUSALS, async (name) => {
      const results = await costs(folder, 'refusal', name)
      const { ms, parseMs } = results.at(-1)
      return [[name, ...results.map(cell), judged(name, ms / Math.max(parseMs, LEAST.ms), 2)]]
    })
  })
  if (misses.length > 0) throw new Error(`These cost more than they may: ${misses.join('; ')}`)
}
