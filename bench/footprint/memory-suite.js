import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { makeOrder, orders, spoil } from '../data/order.js'
import { inputs } from '../data/random.js'
import { chosen } from '../harness/options.js'
import { printComparison } from '../harness/report.js'
import { alternate } from '../harness/rounds.js'
import { withFolder } from '../harness/scratch.js'
import { askFresh } from '../harness/worker.js'

const WORKER = new URL('./memory-worker.js', import.meta.url)
const BODY_BYTES = 10e6

const TITLES = {
  match: 'read, parsed and matched',
  'match-invalid': 'read, parsed and matched, with 3 errors in every order',
  fastify: 'posted to Fastify',
  'fastify-invalid': 'posted to Fastify, with 3 errors in every order',
}

export async function run({ only, libraries, rounds = 3 }) {
  const names = chosen(['ours', 'unchecked'], libraries)
  const batch = inputs(makeOrder, Math.ceil((BODY_BYTES * orders.length) / JSON.stringify(orders).length))

  for (const workload of chosen(Object.keys(TITLES), only)) {
    const body = JSON.stringify(workload.endsWith('-invalid') ? batch.map(spoil) : batch)
    const samples = await withFolder((folder) => {
      const file = join(folder, 'body.json')
      writeFileSync(file, body)
      return alternate(names, rounds, (name) => askFresh(WORKER, [name, workload, file], 'measure'))
    })
    printComparison({
      title: `${(body.length / 1e6).toFixed(1)} MB of orders, ${TITLES[workload]} (${workload})`,
      unit: 'peak growth in MB',
      samples,
      baseline: 'unchecked',
      isCost: true,
    })
  }
}
