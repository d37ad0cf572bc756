import { spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { describe, expect, onTestFinished, test } from 'vitest'

const root = fileURLToPath(new URL('..', import.meta.url))
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')

function compile(project: string, config?: object) {
  if (config) writeFileSync(project, JSON.stringify(config))
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '-p', project], { encoding: 'utf8' })
  expect(stdout + stderr).toBe('')
  expect(status).toBe(0)
}

test('the type tests (*.test-d.ts) compile', { timeout: 300_000 }, () => {
  compile(join(root, 'test'))
})

/** What each version of the compiler says of a project. The later one comes from the registry. */
const COMPILERS = {
  5.9: (project) => spawnSync(process.execPath, [tsc, '-p', project], { encoding: 'utf8' }),
  7: (project) =>
    spawnSync('npm', ['exec', '--yes', '--package', 'typescript@7', '--', 'tsc', '-p', project], {
      encoding: 'utf8',
      cwd: tmpdir(),
    }),
}

describe.each(Object.entries(COMPILERS))('on TypeScript %s', (_, run) => {
  test('an error names its cause within three lines', { timeout: 300_000 }, () => {
    const errors = run(join(root, 'test/fixtures/errors')).stdout.split(/^(?=\S)/m)
    const expected = readFileSync(join(root, 'test/fixtures/errors/mistakes.ts'), 'utf8').match(/(?<=^\/\/ ! ).*/gm)
    expect(errors.map((error) => error.split('\n').slice(0, 3).join())).toEqual(
      expected.map((text) => expect.stringContaining(text)),
    )
    expect(errors.join()).not.toContain("Property 'contract' is missing")
  })

  test('the static type of a struct may contain itself', { timeout: 300_000 }, () => {
    expect(run(join(root, 'test/fixtures/recursive'))).toMatchObject({ stdout: '', status: 0 })
  })

  test.each(['before', 'after'])('@fastify/websocket may be imported %s the plugin', { timeout: 300_000 }, (order) => {
    expect(run(join(root, `test/fixtures/websocket/${order}.json`))).toMatchObject({ stdout: '', status: 0 })
  })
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
