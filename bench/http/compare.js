import assert from 'node:assert/strict'
import { chosen } from '../harness/options.js'
import { printComparison } from '../harness/report.js'
import { alternate, column } from '../harness/rounds.js'
import { withFolder } from '../harness/scratch.js'
import { withWorkers } from '../harness/worker.js'
import { acceptsAll, verify } from './verify.js'
import { WORKLOADS } from './workloads.js'
import { demandWrk, saveRequests, wrk } from './wrk.js'

const WORKER = new URL('./worker.js', import.meta.url)

// The optimiser is still at work after 10,000 requests. The time limit is for the slowest contenders.
const WARM_UP = { requests: 60_000, seconds: 6, step: 0.5 }

/** Loads a server, and gives its answers and its `rate`: requests per second of its own CPU time. */
async function measure({ name, worker, port, refuses }, file, seconds) {
  const before = await worker.ask('cpuSeconds')
  const { answered, refused, lost } = await wrk(port, file, seconds)
  const spent = (await worker.ask('cpuSeconds')) - before
  assert.ok(
    answered > 0 && lost === 0 && refused === (refuses ? answered : 0),
    `${name} under load: ${answered} answers, ${refused} of them errors, and ${lost} socket errors`,
  )
  return { answered, rate: answered / spent }
}

/** The optimiser goes by the number of calls, so a short round does not shorten this. */
async function warmUp(server, file) {
  let answered = 0
  for (let spent = 0; spent < WARM_UP.seconds && answered < WARM_UP.requests; spent += WARM_UP.step) {
    answered += (await measure(server, file, WARM_UP.step)).answered
  }
}

async function compareOn(key, names, { host, baseline }, { rounds = 31, seconds = 0.2 }) {
  const workload = WORKLOADS[key]
  const isInvalid = workload.timed[0].status === 400
  const errors = {}

  // In processes of their own: odd inputs would change how the optimiser treats the timed ones.
  for (const name of names) {
    errors[name] = await withWorkers(async (start) => {
      const worker = await start(WORKER, [host, name, workload.route])
      return verify(name, await worker.ask('listen'), workload)
    })
  }

  const samples = await withFolder((folder) =>
    withWorkers(async (start) => {
      const file = saveRequests(folder, workload.timed)
      const servers = {}
      for (const name of names) {
        const worker = await start(WORKER, [host, name, workload.route])
        servers[name] = { name, worker, port: await worker.ask('listen'), refuses: isInvalid && !acceptsAll(name) }
        await warmUp(servers[name], file)
        assert.ok(await worker.ask('isObserved'), `${name} saw no match`)
      }
      // The first servers have been idle since their warm-up, and V8 may have dropped their optimised code.
      await alternate(names, 2, (name) => measure(servers[name], file, 1))
      return alternate(names, rounds, (name) => measure(servers[name], file, seconds))
    }),
  )

  printComparison({
    title: `${workload.title}, on ${host} (${key})`,
    unit: 'requests per CPU second',
    samples: column(samples, 'rate'),
    baseline,
    errors: isInvalid ? errors : undefined,
  })
}

/**
 * Compares servers under load.
 *
 * @param {{ host: 'fastify' | 'express', workloads: Record<string, string[]>, baseline?: string }} plan The libraries
 *   for each workload.
 * @param {import('../harness/options.js').Options} options
 */
export async function compareServers(plan, options) {
  demandWrk()
  for (const key of chosen(Object.keys(plan.workloads), options.only)) {
    await compareOn(key, chosen(plan.workloads[key], options.libraries), plan, options)
  }
}
