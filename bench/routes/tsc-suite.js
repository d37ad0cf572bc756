import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { chosen } from '../harness/options.js'
import { printComparison } from '../harness/report.js'
import { alternate, column } from '../harness/rounds.js'
import { withFolder } from '../harness/scratch.js'
import { askFresh } from '../harness/worker.js'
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

function program(library) {
  const routes = routesSource(library).replace('request.body.name0', 'request.body.undeclared')
  return `import Fastify from 'fastify'\n${PRELUDES[library]}\n${routes}`
}

export async function run({ libraries, rounds = 2 }) {
  const names = chosen(Object.keys(PRELUDES), libraries)
  const samples = await withFolder((folder) => {
    const fileOf = (name) => join(folder, `${name}.mts`)
    for (const name of names) writeFileSync(fileOf(name), program(name))
    return alternate(names, rounds, (name) => askFresh(WORKER, [name, fileOf(name)], 'measure'))
  })

  const shared = { baseline: 'zod', isCost: true }
  printComparison({
    ...shared,
    title: `Type-checking ${ROUTE_COUNT} routes`,
    unit: 'CPU seconds',
    samples: column(samples, 'seconds'),
  })
  printComparison({
    ...shared,
    title: 'Type instantiations',
    unit: 'thousands',
    samples: column(samples, 'instantiations'),
  })
}
