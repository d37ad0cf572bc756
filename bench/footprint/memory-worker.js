import assert from 'node:assert/strict'
import { createReadStream, readFileSync, statSync } from 'node:fs'
import { load } from '../harness/library.js'
import { peakBytes } from '../harness/usage.js'
import { serve } from '../harness/worker.js'

const [library, workload, file] = process.argv.slice(2)
const isChecked = library === 'ours'
const isRefused = isChecked && workload.endsWith('-invalid')

// The unchecked process loads the library too. Loading grows the heap, which would hide part of our peak.
const { t } = await load('.')
const Batch = t.array((await import('../schemas/ours.js')).order)

// Each prepares, and gives a function that takes in the body.

function byMatch() {
  return () => {
    const parsed = JSON.parse(readFileSync(file, 'utf8'))
    assert.ok(parsed.length > 0)
    if (isChecked) assert.equal(Batch.match(parsed).valid, !isRefused)
  }
}

async function byFastify() {
  const app = (await import('fastify')).default({ bodyLimit: 20e6 })
  await app.register((await load('./fastify')).default)
  const options = isChecked ? { contract: { body: Batch } } : {}
  app.post('/', options, async (request) => ({ count: request.body.length }))
  const post = (payload, length) => {
    const headers = { 'content-type': 'application/json', 'content-length': length }
    return app.inject({ method: 'POST', url: '/', headers, payload })
  }
  // The first request loads code, which is no cost of the body.
  await post('[]', 2)
  return async () =>
    assert.equal((await post(createReadStream(file), statSync(file).size)).statusCode, isRefused ? 400 : 200)
}

/** Gives how many MB the process grew at its peak. */
async function measure() {
  const takeBody = await (workload.startsWith('fastify') ? byFastify() : byMatch())
  const before = process.memoryUsage.rss()
  await takeBody()
  return (peakBytes() - before) / 1e6
}

serve({ measure })
