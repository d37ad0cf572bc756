import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm, symlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { ledgerAt, STEPS } from './ledger.js'
import { until } from './setup.js'

const here = (path) => fileURLToPath(new URL(path, import.meta.url))

/** Real processes that share a ledger. They run a bundle, which starts several times faster than the source. */
export function useChildren(entry = 'child.ts') {
  const children = { folder: '', ledger: ledgerAt(''), start, run: (plan) => start(plan).ended }
  const inFolder = (name) => join(children.folder, name)

  beforeAll(async () => {
    children.folder = await mkdtemp(join(tmpdir(), 'blood-contracts-saga-'))
    children.ledger = ledgerAt(inFolder('ledger'))
    await symlink(here('../../../node_modules'), inFolder('node_modules'))
    await build({
      entryPoints: [here(entry)],
      outfile: inFolder('child.mjs'),
      bundle: true,
      format: 'esm',
      platform: 'node',
      external: ['pg', '@electric-sql/pglite'],
      tsconfig: here('../../../tsconfig.json'),
    })
  })
  afterAll(() => rm(children.folder, { recursive: true, force: true }))

  function start(plan, script = inFolder('child.mjs')) {
    const argument = JSON.stringify({ ledger: inFolder('ledger'), ...plan })
    const child = spawn(process.execPath, [script, argument], { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] })
    onTestFinished(() => void child.kill('SIGKILL'))
    const messages = []
    let stderr = ''
    createInterface(child.stdout).on('line', (line) => messages.push(JSON.parse(line)))
    child.stderr.on('data', (chunk) => {
      stderr += chunk
    })
    const told = (key) => messages.flatMap((message) => message[key] ?? [])
    const ended = once(child, 'close').then(([code, signal]) => ({ exit: signal ?? code, stderr, messages, told }))
    return { process: child, ended, tells: (key, count = 1) => until(() => told(key).length >= count) }
  }
  return children
}

/** Checks that a subject's one run is wholly done or wholly undone, in the ledger as in its history, and says which. */
export async function verdictOn(sagas, ledger, subject) {
  const history = await sagas.history(subject)
  const verdict = history.at(-1)?.type ?? 'never_started'
  expect(['completed', 'rolled_back', 'never_started'], subject).toContain(verdict)
  const standing = ledger.standing(subject).map(({ step }) => step)
  expect(standing, subject).toEqual(verdict === 'completed' ? STEPS : [])

  const lines = ledger.lines(subject)
  const recorded = (type, step) => history.filter((event) => event.type === type && event.step === step)
  for (const { action, step, key } of lines) {
    const made = lines.filter((line) => line.action === action && line.step === step)
    const attempts = recorded(action === 'call' ? 'attempted' : 'undo_attempted', step)
    expect(attempts.length, `${subject}: each ${action} of ${step} was recorded`).toBeGreaterThanOrEqual(made.length)
    expect(new Set(recorded('attempted', step).map((event) => event.key)), subject).toEqual(new Set([key]))
    expect(recorded('succeeded', step).length, subject).toBeLessThanOrEqual(1)
  }
  // Calls go forward, then undos go back.
  const ranks = lines.map(({ action, step }) => (action === 'call' ? STEPS.indexOf(step) : 9 - STEPS.indexOf(step)))
  expect(ranks, subject).toEqual(ranks.toSorted())
  return verdict
}
