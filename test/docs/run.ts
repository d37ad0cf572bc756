import { execFile } from 'node:child_process'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import ts from 'typescript'
import { cache, fileOf, options } from './compile.js'
import { type Page, root } from './pages.js'

const CLAIM = /^[ \t;]*(?:\n[ \t]*)?\/\/ => (.+)/
const TIME_LIMIT_MS = 90_000

/** The page as a program with the same line numbers, in which every `// => VALUE` is an assertion. */
function programOf(page: Page): string {
  const source = ts.createSourceFile(fileOf(page), page.code, ts.ScriptTarget.Latest, true)
  const lineAt = (position: number) => source.getLineAndCharacterOfPosition(position).line + 1
  const edits: [start: number, end: number, text: string][] = []

  const visit = (node: ts.Node) => {
    const claim = ts.isExpressionStatement(node) && CLAIM.exec(page.code.slice(node.expression.end))
    if (claim) {
      const [start, end] = [node.getStart(), node.expression.end]
      edits.push([start, start, `__claims.check(${lineAt(end + claim[0].length)}, (`], [end, end, `), (${claim[1]}))`])
    } else if (ts.isStringLiteral(node) && isSpecifier(node) && /^blood-contracts($|\/)/.test(node.text)) {
      // tsx applies no path mapping to a file under node_modules.
      const { resolvedModule } = ts.resolveModuleName(node.text, source.fileName, options, ts.sys)
      if (resolvedModule) {
        edits.push([node.getStart(), node.end, JSON.stringify(pathToFileURL(resolvedModule.resolvedFileName))])
      }
    }
    ts.forEachChild(node, visit)
  }
  visit(source)

  const body = edits
    .sort(([left], [right]) => right - left)
    .reduce((code, [start, end, text]) => code.slice(0, start) + text + code.slice(end), page.code)
  const lines = [...page.code.matchAll(/\/\/ =>/g)].map(({ index }) => lineAt(index))
  const claims = JSON.stringify(new URL('claims.ts', import.meta.url))
  return `import * as __claims from ${claims}; __claims.expect(${JSON.stringify(page.name)}, [${lines}]); ${body}`
}

function isSpecifier({ parent }: ts.StringLiteral): boolean {
  return (
    ts.isImportDeclaration(parent) ||
    (ts.isCallExpression(parent) && parent.expression.kind === ts.SyntaxKind.ImportKeyword)
  )
}

/** Runs a page in a process and a directory of its own. Rejects with what it printed if it fails. */
export async function run(page: Page): Promise<void> {
  await mkdir(cache, { recursive: true })
  const cwd = await mkdtemp(join(cache, 'run-'))
  const file = join(cwd, 'page.ts')
  try {
    await writeFile(join(cwd, 'package.json'), '{ "type": "module" }')
    await writeFile(file, programOf(page))
    const env = { ...process.env, TSX_TSCONFIG_PATH: join(root, 'tsconfig.json') }
    await promisify(execFile)(process.execPath, ['--import', 'tsx', file], {
      cwd,
      env,
      timeout: TIME_LIMIT_MS,
      killSignal: 'SIGKILL',
    }).catch(({ killed, stderr, message }) => {
      const output = (stderr || message).replaceAll(pathToFileURL(file).href, page.name).replaceAll(file, page.name)
      throw new Error(`${page.name} ${killed ? 'did not end by itself' : 'failed'}\n${output}`)
    })
  } finally {
    await rm(cwd, { recursive: true, force: true })
  }
}
