import assert from 'node:assert/strict'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { DIST, entryFile, ROOT } from '../harness/library.js'
import { cpuMs, peakBytes } from '../harness/usage.js'
import { serve } from '../harness/worker.js'

const [document, out] = process.argv.slice(2)

/** What this process has used since it started. */
const usage = (written) => ({ seconds: process.uptime(), cpuSeconds: cpuMs() / 1000, peak: peakBytes(), written })

async function importDocument() {
  const { run } = await import(pathToFileURL(join(DIST, 'cli/import.js')).href)
  await run([document, '--out', out])
  return usage(statSync(out).size)
}

async function compile() {
  const { default: ts } = await import('typescript')
  const settings = {
    target: 'es2023',
    module: 'nodenext',
    types: [],
    strict: true,
    declaration: true,
    skipLibCheck: true,
  }
  const { options } = ts.convertCompilerOptionsFromJson(settings, ROOT)
  const program = ts.createProgram([out], { ...options, paths: { 'blood-contracts': [entryFile('.', 'types')] } })
  let written = 0
  const { diagnostics } = program.emit(undefined, (name, text) => {
    if (name.endsWith('.d.mts')) written += text.length
  })
  const errors = [...program.getSyntacticDiagnostics(), ...program.getSemanticDiagnostics(), ...diagnostics]
  assert.deepEqual(
    errors.slice(0, 3).map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
    [],
  )
  return usage(written)
}

serve({ importDocument, compile })
