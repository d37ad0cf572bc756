import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { chosen } from '../harness/options.js'
import { printComparison } from '../harness/report.js'
import { alternate, column } from '../harness/rounds.js'
import { withFolder } from '../harness/scratch.js'
import { askFresh } from '../harness/worker.js'
import { ROUTE_COUNT, routesSource } from './source.js'

const WORKER = new URL('./startup-worker.js', import.meta.url)

export async function run({ libraries, rounds = 3 }) {
  const names = chosen(['ours', 'unchecked', 'schemas', 'zod'], libraries)
  const samples = await withFolder((folder) => {
    const fileOf = (name) => join(folder, `${name}.mjs`)
    for (const name of names) {
      writeFileSync(fileOf(name), `export function addRoutes(app, { t, z, object }) {\n${routesSource(name)}}\n`)
    }
    return alternate(names, rounds, (name) => askFresh(WORKER, [name, fileOf(name)], 'measure'))
  })

  const shared = { unit: 'CPU ms', baseline: 'schemas', isCost: true }
  printComparison({ ...shared, title: `${ROUTE_COUNT} routes, until ready()`, samples: column(samples, 'ready') })
  printComparison({
    ...shared,
    title: `${ROUTE_COUNT} routes, until each has answered once`,
    samples: column(samples, 'answered'),
  })
}
