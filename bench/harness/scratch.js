import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { BENCH } from './library.js'

/** Lends `use` an empty folder. It lies under bench/, so that generated programs find the peers. */
export async function withFolder(use) {
  const cache = join(BENCH, 'node_modules', '.cache')
  mkdirSync(cache, { recursive: true })
  const folder = mkdtempSync(join(cache, 'run-'))
  try {
    return await use(folder)
  } finally {
    rmSync(folder, { recursive: true })
  }
}
