import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'

const SCRIPT = fileURLToPath(new URL('large-body.ts', import.meta.url))

test.each(['callback', 'lazy', 'shared'])('an untagged sum takes 10 MB in a heap of 128 MB: %s', async (name) => {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--max-old-space-size=128', '--import', 'tsx', SCRIPT, name],
    { env: { ...process.env, FORCE_COLOR: '0' } },
  )
  expect(stdout).toBe('true\n')
})
