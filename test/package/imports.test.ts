import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { fileURLToPath } from 'node:url'
import { createContext, runInContext } from 'node:vm'
import { build } from 'esbuild'
import ts from 'typescript'
import { expect, test } from 'vitest'

const src = fileURLToPath(new URL('../../src/', import.meta.url))

/** The layers, lowest first. Each may import itself and those before it. */
const LAYERS = ['engine', 'types', 'masking', 'i18n', 'http', 'server']
const upTo = (layer) => LAYERS.slice(0, LAYERS.indexOf(layer) + 1)
const SPEC = '@standard-schema/spec'

/** What each folder may import beside itself, types included. */
const ALLOWED = {
  engine: [SPEC],
  types: [...upTo('types'), SPEC],
  // `http/` only for the type of a problem.
  'index.ts': [...upTo('types'), 'http'],
  masking: upTo('masking'),
  i18n: [...upTo('types'), SPEC, 'i18next'],
  http: upTo('types'),
  server: [...upTo('server'), 'secure-json-parse', '@fastify/busboy', 'cookie', 'node:'],
  openapi: [...upTo('http'), SPEC],
  client: [...upTo('http'), 'eventsource-parser'],
  fastify: [...upTo('server'), 'openapi', 'package fastify', 'fastify-plugin', 'node:'],
  express: [...upTo('server'), 'package express', 'find-my-way', 'node:'],
  instruments: [...upTo('http'), 'prom-client', '@opentelemetry/api', 'node:'],
  saga: [...upTo('masking'), 'pg', '@electric-sql/pglite', 'node:'],
  // `client/` only for the headers that a caller may set, and `server/` for the place of a mistake in JSON.
  import: [...upTo('server'), 'client', 'js-yaml', 'node:'],
  cli: ['import', 'saga', 'js-tokens', 'node:'],
}

/** What a node imports or exports from, in any syntax. */
function specifiersIn(node) {
  const isDynamic = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword
  const own =
    node.moduleSpecifier ?? (isDynamic ? node.arguments[0] : ts.isImportTypeNode(node) && node.argument.literal)
  const found = own && ts.isStringLiteral(own) ? [own.text] : []
  node.forEachChild((child) => void found.push(...specifiersIn(child)))
  return found
}

function importsOf(file) {
  const text = readFileSync(src + file, 'utf8')
  const running = ts.transpile(text, {
    module: ts.ModuleKind.ESNext,
    target: ts.ScriptTarget.ES2023,
    verbatimModuleSyntax: true,
  })
  const named = (code) =>
    specifiersIn(ts.createSourceFile(file, code, ts.ScriptTarget.Latest, true)).map((name) =>
      name.startsWith('.') ? posix.join(posix.dirname(file), name).replace(/\.js$/, '.ts') : name,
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
    const allowed = [folderOf(file), ...ALLOWED[folderOf(file)]]
    return graph
      .get(file)
      .all.filter((name) => !allowed.includes(targetOf(name)))
      .map((name) => `${file} imports ${name}`)
  })
  expect(graph.get('index.ts').all).toContain('types/t.ts')
  expect(strays).toEqual([])
})

function cyclesAmong(among, kind) {
  const [cycles, done] = [[], new Set()]
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' > '))
    else if (!done.has(file) && among.includes(file))
      for (const next of graph.get(file)[kind]) visit(next, [...trail, file])
    done.add(file)
  }
  for (const file of among) visit(file, [])
  return cycles
}

test('no module needs itself at run time', () => {
  expect(cyclesAmong(files, 'atRunTime')).toEqual([])
})

// In the engine, a node, its place and its generated code are typed in terms of each other.
test('outside the engine, not even types are imported in a circle', () => {
  const outside = files.filter((file) => folderOf(file) !== 'engine')
  expect(cyclesAmong(outside, 'all')).toEqual([])
})

test('only the engine and the types ask for the class of a node', () => {
  const asks = (file) => /instanceof (\w*Node|Wrapper)\b/.test(readFileSync(src + file, 'utf8'))
  expect([...new Set(files.filter(asks).map(folderOf))]).toEqual(['types'])
})

test('types/ holds only `t`, `Type` and the static helpers outside its folders', () => {
  expect(files.filter((file) => posix.dirname(file) === 'types').sort()).toEqual([
    'types/static-types.ts',
    'types/t.ts',
    'types/type.ts',
  ])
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

const PORTABLE = [
  'client/index.ts',
  'openapi/index.ts',
  'i18n/index.ts',
  ...files.filter((file) => folderOf(file) === 'http'),
]

test.each(PORTABLE)('%s bundles for a browser too', async (entry) => {
  const { outputFiles } = await build({
    entryPoints: [src + entry],
    bundle: true,
    platform: 'browser',
    write: false,
  })
  expect(outputFiles[0].text).not.toMatch(/\bBuffer\./)
})
