import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import { cpuMs, peakBytes } from '../harness/usage.js'
import { serve } from '../harness/worker.js'
import { FEATURES, KINDS, REFUSALS, SETTINGS } from './cases.js'

const [group, name, variant] = process.argv.slice(2)
const CASES = {
  kind: () => SETTINGS[variant](KINDS[name]),
  feature: () => FEATURES[name][variant === 'with' ? 0 : 1],
  refusal: () => REFUSALS[name],
}
const { type, input, options, code, isRefused = code !== undefined } = CASES[group]()

/** Writes a body of about so many bytes. Another process reads it, so that making it does not count as a peak. */
function write(file, bytes) {
  let count = 1000
  // Twice, since numbers grow longer as they count up.
  for (let round = 0; round < 2; round++) count = Math.ceil((count * bytes) / JSON.stringify(input(count)).length)
  const body = JSON.stringify(input(count))
  writeFileSync(file, body)
  return body.length
}

/** Reads, parses and matches a body. Gives the CPU time of the parse and of the match, and the peak growth in MB. */
async function measure(file) {
  const before = process.memoryUsage.rss()
  const start = cpuMs()
  const parsed = JSON.parse(readFileSync(file, 'utf8'))
  const parseMs = cpuMs() - start
  const match = await type.matchAsync(parsed, options)
  const ms = cpuMs() - start
  assert.equal(match.valid, !isRefused, match.messages?.[0])
  if (code) assert.equal(match.errors[0].code, code)
  return { ms, parseMs, megabytes: (peakBytes() - before) / 1e6 }
}

serve({ write, measure })
