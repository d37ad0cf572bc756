import { existsSync, readFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem } from 'node:os'
import { join } from 'node:path'
import { BENCH, ROOT } from './library.js'

const SHARED = ['fastify', 'express', 'prom-client', 'typescript', 'esbuild']

const manifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

function installed(folder, name) {
  const path = join(folder, 'node_modules', name)
  if (!existsSync(path)) throw new Error(`${name} is not installed. Run "npm ci" in ${folder}.`)
  return `${name} ${manifest(path).version}`
}

/** One line on the hardware and the versions. */
export function environment() {
  const twin = SHARED.find((name) => existsSync(join(BENCH, 'node_modules', name)))
  if (twin) throw new Error(`bench/node_modules holds its own ${twin}, but every contender must use the root's.`)

  const versions = [
    `Node ${process.versions.node}`,
    ...SHARED.map((name) => installed(ROOT, name)),
    ...Object.keys(manifest(BENCH).dependencies).map((name) => installed(BENCH, name)),
  ]
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  const hardware = [cpus()[0]?.model, `${availableParallelism()} cores`, memory, `${process.platform} ${process.arch}`]
  return `${hardware.join(', ')}. ${versions.join(', ')}.`
}
