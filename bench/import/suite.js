import assert from 'node:assert/strict'
import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { BENCH } from '../harness/library.js'
import { printTable } from '../harness/report.js'
import { withFolder } from '../harness/scratch.js'
import { askFresh } from '../harness/worker.js'
import { compareExamples } from './examples.js'

const DOCUMENT = join(BENCH, 'node_modules/@octokit/openapi/generated/api.github.com.json')
const WORKER = fileURLToPath(new URL('worker.js', import.meta.url))

const megabytes = (bytes) => (bytes / 1e6).toFixed(1)

export async function run() {
  await withFolder(async (folder) => {
    const out = join(folder, 'github.mts')
    const steps = {
      importDocument: `The command, on ${megabytes(statSync(DOCUMENT).size)} MB`,
      compile: '`tsc` with declarations',
    }
    const rows = []
    for (const [method, title] of Object.entries(steps)) {
      const { seconds, cpuSeconds, peak, written } = await askFresh(WORKER, [DOCUMENT, out], method)
      rows.push([title, seconds.toFixed(1), cpuSeconds.toFixed(1), megabytes(peak), megabytes(written)])
    }
    printTable("GitHub's document", ['Step', 'Seconds', 'CPU seconds', 'Peak, MB', 'Written, MB'], rows)

    const { counts, unexplained } = await compareExamples(JSON.parse(readFileSync(DOCUMENT, 'utf8')), folder)
    printTable('Its examples of JSON replies', ['Verdict', 'Examples'], Object.entries(counts))
    assert.deepEqual(unexplained, [])
  })
}
