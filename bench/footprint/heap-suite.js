import { chosen } from '../harness/options.js'
import { printTable } from '../harness/report.js'
import { withWorkers } from '../harness/worker.js'

const WORKER = new URL('./heap-worker.js', import.meta.url)
const TOTALS = [100_000, 250_000, 500_000, 750_000, 1_000_000]

const megabytes = (bytes) => (bytes / 1e6).toFixed(2)

export async function run({ only }) {
  const rows = []
  for (const workload of chosen(['built-in-texts', 'app-texts'], only)) {
    await withWorkers(async (start) => {
      const worker = await start(WORKER, [workload], ['--expose-gc'])
      const heaps = []
      for (const total of TOTALS) heaps.push(await worker.ask('heapAfter', total))
      rows.push([workload, ...heaps.map(megabytes), megabytes(heaps.at(-1) - heaps[0])])
    })
  }
  if (rows.length === 0) return
  printTable(
    'Heap in MB, after failing matches with ever-new keys and languages, each translated',
    ['Workload', ...TOTALS.map((total) => total.toLocaleString('en')), 'Growth'],
    rows,
  )
}
