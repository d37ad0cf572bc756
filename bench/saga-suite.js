import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { BENCH, DIST, ROOT } from './harness/library.js'

/** The sagas' benchmark is a package of its own, with its own peers. */
export function run() {
  const folder = join(BENCH, 'saga')
  // npm's output goes to stderr, which keeps stdout plain Markdown.
  execFileSync('npm', ['ci', '--prefix', folder], { stdio: ['ignore', process.stderr, 'inherit'] })
  const env = { ...process.env, BENCH_DIST: DIST }
  execFileSync(process.execPath, [join(folder, 'run.js')], { cwd: ROOT, env, stdio: 'inherit' })
}
