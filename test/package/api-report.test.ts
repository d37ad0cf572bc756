import { readFileSync } from 'node:fs'
import { join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { english } from '../../src/engine/english.js'

const root = fileURLToPath(new URL('../../', import.meta.url))
const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const entries = Object.entries(exports).flatMap(([path, { types }]) => (types ? [[path, join(root, types)]] : []))

const program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, types: [] },
)
const checker = program.getTypeChecker()
const printer = ts.createPrinter({ removeComments: true })
const isOurs = (node) => join(node.getSourceFile().fileName).startsWith(join(root, 'dist') + sep)

function statementsOf(symbol) {
  const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  const whole = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node)
  return (target.declarations ?? [])
    .map(whole)
    .filter((node) => isOurs(node) && node.parent && ts.isSourceFile(node.parent))
}

/** Each entry's exports, then every declaration that they and the hosts' augmentations reach. */
function report() {
  const exported = entries.map(([path, file]) => [
    path,
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
  ])
  const augmentations = program
    .getSourceFiles()
    .flatMap((file) => (isOurs(file) ? file.statements.filter(ts.isModuleDeclaration) : []))
  const reached = new Set([...exported.flatMap(([, symbols]) => symbols.flatMap(statementsOf)), ...augmentations])
  const follow = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
    for (const statement of symbol ? statementsOf(symbol) : []) reached.add(statement)
    ts.forEachChild(node, follow)
  }
  for (const statement of reached) follow(statement)
  const print = (node) =>
    printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/^(export )?(declare )?/, '')
  return [
    ...exported.map(
      ([path, symbols]) =>
        `// ${path}\n${symbols
          .map(({ name }) => name)
          .sort()
          .join('\n')}`,
    ),
    `// Error codes and the variants of their texts\n${Object.keys(english).sort().join('\n')}`,
    ...[...reached].map(print).sort(),
  ].join('\n\n')
}

// The API is permanent. After adding to it: npm run build && npx vitest run test/package/api-report --update
test('the built public API is the one in api-report.txt', async () => {
  await expect(`${report()}\n`).toMatchFileSnapshot('../../api-report.txt')
})
