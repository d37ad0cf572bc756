import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { t } from 'blood-contracts'
import { expect, test } from 'vitest'
import { api, evaluate, folderWith, integer, json, object, ref, string } from '../import/support.js'
import { cli, manifest } from './support.js'

const get = { operationId: 'list', responses: { 200: json(ref('Owner')) } }
const shelter = api(
  { '/': { get } },
  {
    'pet-id': integer,
    Pet: object({ id: ref('pet-id'), name: { not: { const: '' } } }),
    Owner: { allOf: [ref('Pet'), object({ pet: ref('Pet') })] },
  },
)

function project(files = {}) {
  const cwd = folderWith({ 'api.json': shelter, ...files })
  return {
    cwd,
    run: (...args) => cli(['import', ...args], { cwd }),
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
  }
}

test('--help and --version', async () => {
  expect(await cli(['--version'])).toEqual({ code: 0, stdout: `${manifest.version}\n`, stderr: '' })
  for (const command of [[], ['import'], ['sagas']]) {
    expect(await cli([...command, '--help'])).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Usage: /) })
  }
})

test.each([
  [[], 'A command is needed'],
  [['export'], '"export" is no command'],
  [['import'], 'Name one document'],
  [['import', 'api.json', '--ouy', 'a.ts'], "Unknown option '--ouy'."],
  [['import', 'api.json', '--check'], '--check needs --out'],
  [['import', 'api.json', '--format', 'py'], '--format must be ts or js'],
  [['import', 'api.json', '--out', './api.json'], '--out must be another file'],
])('a mistake in the arguments exits with 2: %j', async (args, message) => {
  expect(await cli(args, project())).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) })
})

test('it writes the module, sums up, and checks it later', async () => {
  const { cwd, run, read } = project()
  const args = ['api.json', '--out', 'src/api.ts']
  expect(await run(...args, '--check')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('src/api.ts is out of date'),
  })
  expect(existsSync(join(cwd, 'src'))).toBe(false)
  expect((await run(...args)).stdout.split('\n')).toEqual([
    'Wrote src/api.ts: 3 types, 1 operation.',
    '1 note on what is left open, each also a "// Note:" in the source:',
    '  /components/schemas/Pet/properties/name/not: "not" is not checked.',
    '',
  ])
  expect(readdirSync(join(cwd, 'src'))).toEqual(['api.ts'])
  expect((await run('api.json')).stdout).toBe(read('src/api.ts'))
  writeFileSync(join(cwd, 'src/api.ts'), read('src/api.ts').replaceAll('\n', '\r\n'))
  expect((await run(...args, '--check')).code).toBe(0)
  expect((await run(...args, '--check', '--format', 'js')).code).toBe(1)
})

test.each([
  ['broken.yaml', 'openapi: 3.0.0\npaths:\n  a: [\n b', /broken\.yaml:4:\d+: Not valid JSON or YAML/],
  ['other.json', { name: 'a package' }, /other\.json: This is neither a JSON Schema nor an OpenAPI document/],
  ['missing.json', undefined, /missing\.json: Cannot be read: no such file or directory/],
])('%s is refused, and the old module stays', async (name, content, message) => {
  const { run, read } = project({ ...(content && { [name]: content }), 'api.ts': 'old' })
  expect(await run(name, '--out', 'api.ts')).toMatchObject({ code: 1, stderr: expect.stringMatching(message) })
  expect(read('api.ts')).toBe('old')
})

test('references reach the files of the folder, and nothing outside it', async () => {
  const fields = { pet: 'parts/pet.yaml', up: '../secret.json', link: 'link.json', lost: 'lost.json' }
  const { cwd, run } = project({
    'secret.json': { const: 'hidden' },
    'docs/order.json': {
      $id: 'https://example.com/order.json',
      ...object(Object.fromEntries(Object.entries(fields).map(([key, $ref]) => [key, { $ref }]))),
      $defs: { Id: string },
    },
    'docs/parts/pet.yaml':
      'type: object\nproperties: { id: { $ref: "../order.json#/$defs/Id" }, tag: { not: { const: 1 } } }',
  })
  symlinkSync(join(cwd, 'secret.json'), join(cwd, 'docs/link.json'))
  const { stdout, stderr } = await run('docs/order.json')
  const { Order, Pet } = evaluate(stdout)
  expect([Order.match({ pet: { id: 1 } }).valid, Pet.match({ id: '1' }).valid]).toEqual([false, true])
  expect(stdout).not.toContain('hidden')
  expect(stderr.match(/out of the document's folder/g)).toHaveLength(2)
  expect(stderr).toContain('parts/pet.yaml#/properties/tag/not')
})

test('overrides replace components wherever they are used, and are not run', async () => {
  const overrides = `throw new Error('ran')
    // export const Owner = 1
    const text = \`\${{ a: "export const Owner = 1" }}\`, pattern = /['{]/
    export type Owner = string
    export const Unused: Map<string, number> = new Map(), PetId = t.string()
    export { Mended as Pet, type Other }`
  const { run, read } = project({ 'mend/overrides.ts': overrides })
  const { stdout } = await run('api.json', '--out', 'src/api.ts', '--overrides', 'mend/overrides.ts')
  expect(stdout).toBe(
    'Wrote src/api.ts: 3 types, 1 operation, 2 overrides.\nThese exports of the overrides replace no component: Unused.\nNothing is left open.\n',
  )
  expect(read('src/api.ts')).toContain("from '../mend/overrides.js'")
  const { operations } = evaluate(read('src/api.ts'), { PetId: t.string(), Pet: t.struct({ mended: t.boolean() }) })
  const owner = { mended: true, pet: { mended: false } }
  expect(operations.list.reply[200].match(owner).unpack()).toEqual(owner)
})

test("a document's text cannot steer the terminal", async () => {
  const { run } = project({ 'odd.json': object({ '\x1b[2J': { not: { const: 1 } } }) })
  expect((await run('odd.json', '--out', 'odd.ts')).stdout).toContain('/properties/\\u001b[2J/not')
})

test('an override holds in the components that extend it, and in their static types', async () => {
  const Pet = object({ id: { type: 'integer' }, weight: { type: 'number' } }, ['id'])
  const Dog = { allOf: [ref('Pet'), object({ mother: ref('Dog') }, ['weight'])] }
  const overrides = 'export const Pet = t.struct({ id: t.bigint(), weight: t.number().coerce().optional() })'
  const { run, read } = project({ 'pets.json': api({}, { Pet, Dog }), 'overrides.ts': overrides })
  await run('pets.json', '--out', 'pets.ts', '--overrides', 'overrides.ts')
  const mended = { Pet: t.struct({ id: t.bigint(), weight: t.number().coerce().optional() }) }
  const dog = evaluate(read('pets.ts'), mended).Dog
  expect([dog.match({ id: 1, weight: '2.5' }).value, dog.match({ id: 1 }).valid]).toEqual([
    { id: 1n, weight: 2.5 },
    false,
  ])
  expect(read('pets.ts')).toContain("id: Pet['id']")
})
