import { execFile } from 'node:child_process'
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { root } from '../docs/pages.js'
import { folderWith } from '../import/support.js'
import { cli } from './support.js'

const page = readFileSync(join(root, 'docs/import.md'), 'utf8')
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code)

test("the manual's way from a document to a replay works as written", async () => {
  const [[generated, call, mismatch], [overrides, replay]] = [blocks('ts'), blocks('js')]
  const cwd = folderWith({
    'package.json': { type: 'module' },
    'depot.yaml': blocks('yaml')[0],
    'app.ts': `import { operations, securitySchemes } from './depot.js'\n${call}${mismatch}`,
    'overrides.ts': overrides,
    'replay.ts': replay,
  })
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(root, join(cwd, 'node_modules/blood-contracts'))
  const [first, second] = blocks('sh').map((line) => line.trim().split(' ').slice(2))
  const run = (file) => promisify(execFile)(join(root, 'node_modules/.bin/tsx'), [file], { cwd })

  await cli(first, { cwd })
  expect(readFileSync(join(cwd, 'depot.ts'), 'utf8')).toBe(generated)
  await run('app.ts')
  await cli(second, { cwd })
  expect((await run('replay.ts')).stdout).toBe(`${/\/\/ (.*)/.exec(replay)[1]}\n`)
})
