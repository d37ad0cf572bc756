import { join } from 'node:path'
import ts from 'typescript'
import { type Page, root } from './pages.js'

export const cache = join(root, 'node_modules/.cache/docs')

const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile)
export const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root)

/** Where the compiler believes a page to be: a place from which the project's packages resolve. */
export const fileOf = (page: Page) => join(cache, `${page.name}.ts`).replaceAll('\\', '/')

/** An augmentation reaches a whole program, so a page that has one gets a program to itself. */
const augments = (page: Page) => /\bdeclare\s+(module|global)\b/.test(page.code)

/** Gives a function that lists the type errors of one of these pages, whatever state the others are in. */
export function compilerFor(pages: Page[]) {
  const host = ts.createCompilerHost(options)
  const { getSourceFile } = host
  const parsed = new Map<string, ts.SourceFile | undefined>()
  host.getSourceFile = (file, version) => {
    if (!parsed.has(file)) {
      const page = pages.find((page) => fileOf(page) === file)
      parsed.set(file, page ? ts.createSourceFile(file, page.code, version) : getSourceFile(file, version))
    }
    return parsed.get(file)
  }
  const programOf = (pages: Page[]) => ts.createProgram(pages.map(fileOf), options, host)
  let shared: ts.Program | undefined

  return (page: Page): string[] => {
    if (!augments(page)) shared ??= programOf(pages.filter((page) => !augments(page)))
    const program = augments(page) ? programOf([page]) : (shared as ts.Program)
    const source = program.getSourceFile(fileOf(page)) as ts.SourceFile
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map((error) => {
      const { line } = source.getLineAndCharacterOfPosition(error.start ?? 0)
      return `${page.name}:${line + 1}: ${ts.flattenDiagnosticMessageText(error.messageText, '\n')}`
    })
  }
}
