import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { chosen } from '../harness/options.js'
import { printComparison } from '../harness/report.js'
import { alternate, column } from '../harness/rounds.js'
import { withFolder } from '../harness/scratch.js'
import { askFresh } from '../harness/worker.js'
import { API_SOURCES, GROUP_SIZE, GROUPS } from './api-source.js'
import { ROUTE_COUNT, routesSource } from './source.js'

const WORKER = new URL('./tsc-worker.js', import.meta.url)

const PRELUDES = {
  ours: `import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
const app = Fastify()
await app.register(contracts)`,
  zod: `import * as z from 'zod'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
const app = Fastify().withTypeProvider<ZodTypeProvider>()`,
}

/** Each workload's title, and its files by name. The program starts at `server`. */
const WORKLOADS = {
  routes: [
    `Type-checking ${ROUTE_COUNT} routes`,
    (library) => ({ server: `import Fastify from 'fastify'\n${PRELUDES[library]}\n${routesSource(library)}` }),
  ],
  api: [`Checking ${GROUPS * GROUP_SIZE} operations in groups, with declarations`, (library) => API_SOURCES[library]()],
}

export async function run({ libraries, only, rounds = 2 }) {
  const names = chosen(Object.keys(PRELUDES), libraries)
  for (const workload of chosen(Object.keys(WORKLOADS), only)) {
    const [title, filesOf] = WORKLOADS[workload]
    const samples = await withFolder((folder) => {
      for (const name of names) {
        mkdirSync(join(folder, name))
        for (const [file, text] of Object.entries(filesOf(name)))
          writeFileSync(
            join(folder, name, `${file}.mts`),
            text.replace('request.body.name0', 'request.body.undeclared'),
          )
      }
      const measure = (name) => askFresh(WORKER, [name, join(folder, name, 'server.mts'), workload], 'measure')
      return alternate(names, rounds, measure)
    })
    const shared = { baseline: 'zod', isCost: true }
    printComparison({ ...shared, title, unit: 'CPU seconds', samples: column(samples, 'seconds') })
    printComparison({
      ...shared,
      title: `${title}: instantiations`,
      unit: 'thousands',
      samples: column(samples, 'instantiations'),
    })
  }
}
