import { chosen } from '../harness/options.js'
import { printComparison } from '../harness/report.js'
import { alternate } from '../harness/rounds.js'
import { askFresh, withWorkers } from '../harness/worker.js'
import { buildTypia } from '../schemas/typia-build.js'
import { WORKLOADS } from './workloads.js'

const WORKER = new URL('./worker.js', import.meta.url)
const WARM_UP_SECONDS = 0.5
const LIBRARIES = [
  'ours',
  'zod',
  'zod-compiled',
  'ajv',
  'ajv-keep',
  'sury',
  'valibot',
  'typia',
  'typia-keep',
  'arktype',
  'arktype-keep',
]

/** Compares libraries on workloads that need no server. */
export async function compareMatches({ workloads, libraries, baseline }, options) {
  const { rounds = 75, seconds = 0.03 } = options
  const names = chosen(libraries, options.libraries)
  if (names.some((name) => name.startsWith('typia'))) await buildTypia()

  for (const workload of chosen(workloads, options.only)) {
    const { title, valid, timed } = WORKLOADS[workload]
    const errors = {}
    const samples = await withWorkers(async (start) => {
      const workers = {}
      for (const name of names) {
        // In a process of its own: odd inputs would change how the optimiser treats the timed ones.
        errors[name] = await askFresh(WORKER, [name, workload], 'verify')
        workers[name] = await start(WORKER, [name, workload])
        await workers[name].ask('measure', WARM_UP_SECONDS)
      }
      return alternate(names, rounds, (name) => workers[name].ask('measure', seconds))
    })
    printComparison({
      title: `${title} (${workload})`,
      unit: 'matches per CPU second',
      samples,
      baseline,
      errors: timed === valid ? undefined : errors,
    })
  }
}

export const run = (options) => compareMatches({ workloads: Object.keys(WORKLOADS), libraries: LIBRARIES }, options)
