import { execFile, spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { pin } from '../harness/pin.js'

const SCRIPT = fileURLToPath(new URL('./requests.lua', import.meta.url))

export const ACCEPT_LANGUAGE = 'de-DE,de;q=0.9,en;q=0.8'

export function demandWrk() {
  if (spawnSync('wrk', ['--version']).error) {
    throw new Error('wrk is not installed. Install it with "apt install wrk" or "brew install wrk".')
  }
}

/** Writes requests in the form that requests.lua reads, and gives the file's path. */
export function saveRequests(folder, requests) {
  const file = join(folder, 'requests.tsv')
  writeFileSync(file, requests.map(({ method, path, body = '' }) => `${method}\t${path}\t${body}\n`).join(''))
  return file
}

/**
 * Keeps 16 connections to a local port busy with the saved requests.
 *
 * @returns {Promise<{ answered: number, refused: number, lost: number }>} `refused` counts statuses from 400 up.
 */
export async function wrk(port, file, seconds) {
  const load = ['-t1', '-c16', `-d${Math.ceil(seconds)}s`, '-s', SCRIPT]
  const running = promisify(execFile)('wrk', [...load, `http://127.0.0.1:${port}`, '--', file, ACCEPT_LANGUAGE])
  pin(running.child.pid, 'load')
  // wrk counts in whole seconds, but stops and reports when interrupted. It needs a moment before it can.
  const timer = setTimeout(() => running.child.kill('SIGINT'), Math.max(seconds, 0.2) * 1000)
  const { stdout } = await running.finally(() => clearTimeout(timer))
  return JSON.parse(stdout.trim().split('\n').at(-1))
}
