import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { fileURLToPath } from 'node:url'
import { createContext, runInContext } from 'node:vm'
import { build } from 'esbuild'
import ts from 'typescript'
import { expect, test } from 'vitest'

const src = fileURLToPath(new URL('../../src/', import.meta.url))
const MAIN = ['index.ts', 'core', 'types', 'compile']

/** What each folder may import beside itself and the main entry's folders. */
const ALLOWED = {
  ...Object.fromEntries(MAIN.map((folder) => [folder, []])),
  i18n: ['i18next'],
  http: ['i18n', 'secure-json-parse', 'node:'],
  openapi: ['http'],
  client: ['http'],
  fastify: ['http', 'openapi', 'package fastify', 'fastify-plugin', 'node:'],
  express: ['http', 'package express', 'node:'],
  instruments: ['http', 'prom-client', '@opentelemetry/api', 'node:'],
  saga: ['pg', '@electric-sql/pglite', 'node:'],
}

function importsOf(file) {
  const text = readFileSync(src + file, 'utf8')
  const running = ts.transpile(text, {
    module: ts.ModuleKind.ESNext,
    target: ts.ScriptTarget.ES2023,
    verbatimModuleSyntax: true,
  })
  const named = (code) =>
    ts
      .preProcessFile(code)
      .importedFiles.map(({ fileName }) =>
        fileName.startsWith('.') ? posix.join(posix.dirname(file), fileName).replace(/\.js$/, '.ts') : fileName,
      )
  return { all: named(text), atRunTime: named(running) }
}

const files = readdirSync(src, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'))
const graph = new Map(files.map((file) => [file, importsOf(file)]))
const folderOf = (file) => file.split('/')[0]

function targetOf(name) {
  if (graph.has(name)) return folderOf(name)
  if (name.startsWith('node:')) return 'node:'
  return name in ALLOWED ? `package ${name}` : name
}

test('imports point one way', () => {
  const strays = files.flatMap((file) => {
    const allowed = [folderOf(file), ...MAIN, ...ALLOWED[folderOf(file)]]
    return graph
      .get(file)
      .all.filter((name) => !allowed.includes(targetOf(name)))
      .map((name) => `${file} imports ${name}`)
  })
  expect(graph.get('index.ts').all).toContain('types/t.ts')
  expect(strays).toEqual([])
})

test('no module needs itself at run time', () => {
  const [cycles, done] = [[], new Set()]
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' > '))
    else if (!done.has(file)) for (const next of graph.get(file)?.atRunTime ?? []) visit(next, [...trail, file])
    done.add(file)
  }
  for (const file of files) visit(file, [])
  expect(cycles).toEqual([])
})

test.each([true, false])(
  'the main entry bundles for a browser, alone, and runs with code generation %s',
  async (strings) => {
    const options = { bundle: true, platform: 'browser', globalName: 'library', metafile: true, write: false } as const
    const { outputFiles, metafile } = await build({ entryPoints: [`${src}index.ts`], ...options })
    expect(Object.keys(metafile.inputs).filter((file) => file.includes('node_modules'))).toEqual([])
    const context = createContext({}, { codeGeneration: { strings } })
    const program = 'library.t.struct({ to: library.t.email() }).match({ to: "nobody" }).messages.join()'
    expect(runInContext(`${outputFiles[0].text};${program}`, context)).toMatch(/^to: Must be an email address/)
  },
)

test.each(['client', 'openapi', 'i18n'])('the %s entry bundles for a browser too', async (entry) => {
  const { outputFiles } = await build({
    entryPoints: [`${src}${entry}/index.ts`],
    bundle: true,
    platform: 'browser',
    write: false,
  })
  expect(outputFiles[0].text).not.toMatch(/\bBuffer\./)
})
