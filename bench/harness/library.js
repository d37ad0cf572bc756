import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

export const BENCH = fileURLToPath(new URL('..', import.meta.url))
export const ROOT = resolve(BENCH, '..')
export const DIST = resolve(process.env.BENCH_DIST ?? join(ROOT, 'dist'))

const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

/** The built file behind a public entry, such as '.' or './fastify'. */
export function entryFile(entry, condition = 'default') {
  const file = join(DIST, exports[entry][condition].replace('./dist/', ''))
  if (!existsSync(file)) throw new Error(`${file} is missing. Run "npm run build", or set BENCH_DIST.`)
  return file
}

/** Imports a public entry of the built library. */
export const load = (entry) => import(pathToFileURL(entryFile(entry)).href)
