import { spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'

const root = fileURLToPath(new URL('..', import.meta.url))

function compile(project: string, config?: object) {
  if (config) writeFileSync(project, JSON.stringify(config))
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '-p', project], { encoding: 'utf8' })
  expect(stdout + stderr).toBe('')
  expect(status).toBe(0)
}

test('the type tests (*.test-d.ts) compile', { timeout: 300_000 }, () => {
  compile(join(root, 'test'))
})

test('a project can augment Env and emit declarations against the built ones', { timeout: 300_000 }, () => {
  const project = mkdtempSync(join(tmpdir(), 'consumer-'))
  onTestFinished(() => rmSync(project, { recursive: true }))
  const installed = join(project, 'node_modules/blood-contracts')
  cpSync(join(root, 'package.json'), join(installed, 'package.json'))
  for (const name of ['i18next', '@standard-schema'])
    symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name))
  compile(join(project, 'build.json'), {
    extends: join(root, 'tsconfig.build.json'),
    compilerOptions: { outDir: join(installed, 'dist'), typeRoots: [join(root, 'node_modules/@types')] },
    include: [join(root, 'src')],
  })

  cpSync(join(root, 'test/fixtures/consumer'), project, { recursive: true })
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }')
  const strict = {
    strict: true,
    exactOptionalPropertyTypes: true,
    module: 'nodenext',
    lib: ['es2022', 'dom'],
    types: [],
  }
  compile(join(project, 'tsconfig.json'), { compilerOptions: { ...strict, declaration: true, outDir: 'out' } })
  compile(join(project, 'emitted.json'), { compilerOptions: { ...strict, noEmit: true }, include: ['out'] })
})
