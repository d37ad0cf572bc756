import assert from 'node:assert/strict'
import { throughJson, withFields } from '../data/random.js'
import { cpuSeconds } from '../harness/rounds.js'
import { serve } from '../harness/worker.js'
import { CONTENDERS } from './contenders.js'
import { WORKLOADS } from './workloads.js'

const [library, workload] = process.argv.slice(2)
const { prepare, attach, keepsUnknown } = CONTENDERS[library]
const { schema, valid, faulty, timed } = WORKLOADS[workload]
const countEvents = await attach?.()
const check = await prepare(schema)

/** Gives the number of errors reported for a timed input. */
async function verify() {
  // Through JSON, since some libraries give an absent field as `undefined`.
  for (const input of valid) assert.deepEqual(throughJson(check(throughJson(input))), input)
  for (const input of faulty) assert.ok(check(input).length > 0, `accepted ${JSON.stringify(input)}`)
  assert.equal('secret' in check(withFields(valid[0], { secret: 'x' })), Boolean(keepsUnknown))
  if (countEvents) assert.ok((await countEvents()) > 0, 'the instrument saw nothing')
  return check(timed[0]).length ?? 0
}

// Every result is stored where it outlives the call, so that the optimiser cannot skip building it.
const results = timed.map(() => ({}))

function pass(count) {
  for (let done = 0; done < count; done++) {
    for (let index = 0; index < timed.length; index++) results[index] = check(timed[index])
  }
}

/** Gives matches per second of CPU time. */
function measure(seconds) {
  const deadline = performance.now() + seconds * 1000
  const started = cpuSeconds()
  let passes = 0
  do {
    pass(32)
    passes += 32
  } while (performance.now() < deadline)
  const spent = cpuSeconds() - started
  assert.ok(results.every((result) => Array.isArray(result) === (timed !== valid)))
  return (passes * timed.length) / spent
}

serve({ verify, measure })
