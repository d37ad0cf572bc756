import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { startPostgres } from '../support/postgres.js'

const root = fileURLToPath(new URL('../../', import.meta.url))
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const scratch = mkdtempSync(join(tmpdir(), 'blood-contracts-'))
const checkout = join(scratch, 'checkout')
const tarball = join(scratch, `${manifest.name}-${manifest.version}.tgz`)
const SLOW = 600_000

// The variables of the `npm test` around us would point npm back at this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
)

async function run(cwd, command, ...parameters) {
  const { stdout } = await promisify(execFile)(command, parameters, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`)
  })
  return stdout.trim()
}

async function project(name, ...packages) {
  const folder = join(scratch, name)
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{ "private": true }')
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages)
  return folder
}

/** Imports a schema through the installed bin, and runs the module that it wrote. */
async function importThroughBin(folder) {
  writeFileSync(join(folder, 'cat.yaml'), 'type: string\nminLength: 2')
  await run(folder, 'npx', '--no', 'blood-contracts', 'import', 'cat.yaml', '--out', 'cat.mjs')
  return run(
    folder,
    process.execPath,
    '-e',
    "import('./cat.mjs').then((cat) => console.log(cat.default.match('a').messages[0]))",
  )
}

const tool = (name) => join(root, 'node_modules/.bin', name)

// A copy is packed, since packing builds, and other tests are using this checkout's build.
beforeAll(async () => {
  const kept = [
    'src',
    'docs',
    '.npmrc',
    '.gitignore',
    'LICENSE',
    'README.md',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'tsconfig.build.json',
  ]
  for (const name of kept) cpSync(join(root, name), join(checkout, name), { recursive: true })
  await run(checkout, 'git', 'init')
  await run(checkout, 'git', 'add', '.')
  await run(
    checkout,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--no-gpg-sign',
    '-m',
    'Copy',
  )
  symlinkSync(join(root, 'node_modules'), join(checkout, 'node_modules'))
  await run(checkout, 'npm', 'pack', '--pack-destination', scratch)
}, SLOW)

afterAll(() => rmSync(scratch, { recursive: true, force: true }))

test('publint and Are the Types Wrong find nothing', { timeout: SLOW }, async () => {
  expect(await run(scratch, tool('publint'), 'run', tarball, '--strict')).toContain('All good')
  expect(await run(scratch, tool('attw'), tarball, '--profile', 'esm-only', '--no-definitely-typed')).toContain(
    'blood-contracts/saga',
  )
})

test.each([
  ['first', 0],
  ['last', -1],
])("the tarball works with the lowest version in each peer's %s range", { timeout: SLOW }, async (which, index) => {
  const lowest = Object.entries(manifest.peerDependencies).map(
    ([name, range]) => `${name}@${range.match(/\d+\.\d+\.\d+/g).at(index)}`,
  )
  const folder = await project(`lowest-${which}`, tarball, ...lowest)
  const postgres = await startPostgres()
  onTestFinished(() => postgres.stop())
  cpSync(new URL('consumer.cjs', import.meta.url), join(folder, 'consumer.cjs'))
  expect(await run(folder, process.execPath, 'consumer.cjs', postgres.url)).toBe('ok')
  expect(await importThroughBin(folder)).toContain('2 characters')
})

test('from a git URL it builds itself, needs no peer, and has declarations', { timeout: SLOW }, async () => {
  const folder = await project('git', `git+${pathToFileURL(checkout)}`)
  const program = `
    import { type Infer, t } from 'blood-contracts'
    import { defineClient } from 'blood-contracts/client'
    import { openSagas } from 'blood-contracts/saga'
    export const Cat = t.struct({ born: t.date() }).named('Cat').or(t.null())
    const cat: Infer<typeof Cat> = Cat.match({ born: '2020-01-01T00:00:00Z' }).unpack()
    // @ts-expect-error it is a Date
    cat?.born.length
    console.log(cat?.born.getUTCFullYear(), typeof defineClient, typeof openSagas)`
  for (const extension of ['mts', 'cts']) writeFileSync(join(folder, `main.${extension}`), program)
  const options = ['--strict', '--declaration', '--module', 'nodenext', '--target', 'es2023']
  await run(folder, tool('tsc'), ...options, 'main.mts', 'main.cts')
  for (const extension of ['mjs', 'cjs'])
    expect(await run(folder, process.execPath, `main.${extension}`)).toBe('2020 function function')
  expect(await importThroughBin(folder)).toContain('2 characters')
})
