import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

const root = new URL('../../', import.meta.url)
export const manifest = JSON.parse(readFileSync(new URL('package.json', root), 'utf8'))
const bin = fileURLToPath(new URL(manifest.bin['blood-contracts'], root))

/** Runs the built command. */
export function cli(args, { cwd, env } = {}) {
  const options = { cwd, env: { ...process.env, DATABASE_URL: '', ...env } }
  return new Promise((resolve) => {
    execFile(process.execPath, [bin, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    )
  })
}
