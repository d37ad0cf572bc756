import { fromJsonSchema, fromOpenApi, isOpenApi, type Settings } from '../import/documents.js'
import { ImportError } from '../import/limits.js'
import { Folder } from '../import/reading/folder.js'
import { looksLikeSchema } from '../import/schema/keywords.js'
import type { Module } from '../import/source/module.js'
import { visible } from '../import/source/text.js'
import { holds, realPath, replaceFile } from './output.js'
import { readOverrides } from './overrides.js'
import { counted, print, printError, readArguments, UsageError } from './terminal.js'

const HELP = `Usage: blood-contracts import <document> [options]

Turns a document into a module of types and operations. It reads OpenAPI 3.0 and 3.1, Swagger 2
and JSON Schema, as JSON or YAML, and the files in the document's folder that it refers to.

Options:
  --out <file>           Where to write the module. Standard output by default
  --only <tag-or-id,…>   Takes only these operations, and the components that they use
  --overrides <file>     A module whose exports replace the components of the same name. It is not run
  --check                Writes nothing, and fails if --out is out of date
  --format <ts|js>       By default js if --out ends in .js or .mjs, and otherwise ts
  -h, --help             Shows this`

const OPTIONS = {
  out: { type: 'string' },
  only: { type: 'string', multiple: true },
  overrides: { type: 'string' },
  check: { type: 'boolean' },
  format: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const

const NOTES_SHOWN = 5

export async function run(args: readonly string[]): Promise<void> {
  const { values, positionals } = readArguments(args, OPTIONS)
  if (values.help) return print(HELP)
  const { out, check, format = /\.m?js$/.test(out ?? '') ? 'js' : 'ts' } = values
  const [file] = positionals
  const only = values.only?.flatMap((list) => list.split(',').map((name) => name.trim())).filter(Boolean)
  if (!file || positionals.length > 1) throw new UsageError('Name one document.')
  if (/^https?:\/\//i.test(file))
    throw new UsageError('Nothing is fetched from the network. Download the document first.')
  if (format !== 'ts' && format !== 'js') throw new UsageError('--format must be ts or js.')
  if (only?.length === 0) throw new UsageError('--only needs tags or operation ids.')
  if (out === '' || values.overrides === '') throw new UsageError('--out and --overrides need the name of a file.')
  if (check && !out) throw new UsageError('--check needs --out.')
  if (out && [file, values.overrides].some((input) => input && realPath(input) === realPath(out))) {
    throw new UsageError('--out must be another file than the document and the overrides.')
  }

  const overrides = values.overrides ? readOverrides(values.overrides, out) : undefined
  const module = importFile(file, { format, only, overrides })
  const isCurrent = out !== undefined && holds(out, module.source)
  if (check && !isCurrent) throw new Error(`${out} is out of date. Run the same command without --check.`)
  if (!out) process.stdout.write(module.source)
  else if (!isCurrent) replaceFile(out, module.source)

  const heading = isCurrent ? `${out} is up to date` : `Wrote ${out ?? 'the module'}`
  const unused = overrides?.names.filter((name) => !module.overridden.has(name)) ?? []
  for (const line of summary(heading, module, unused)) {
    if (out) print(visible(line))
    else printError(line)
  }
}

function importFile(file: string, settings: Settings): Module {
  const folder = new Folder(file)
  const { document } = folder
  try {
    if (isOpenApi(document)) return fromOpenApi(document, { ...settings, folder })
    if (!looksLikeSchema(document))
      throw new ImportError(
        'This is neither a JSON Schema nor an OpenAPI document, which has "openapi" or "swagger" at its top.',
      )
    if (settings.only) throw new UsageError('--only picks operations, and a JSON Schema has none.')
    return fromJsonSchema(document, { ...settings, folder })
  } catch (error) {
    throw error instanceof ImportError ? new ImportError(`${file}: ${error.message}`) : error
  }
}

function summary(heading: string, { counts, notes, overridden }: Module, unused: readonly string[]): string[] {
  const written = [
    counted(counts.types, 'type'),
    counts.operations > 0 && counted(counts.operations, 'operation'),
    overridden.size > 0 && counted(overridden.size, 'override'),
  ]
  const more = notes.length - NOTES_SHOWN
  return [
    `${heading}: ${written.filter(Boolean).join(', ')}.`,
    ...(unused.length > 0 ? [`These exports of the overrides replace no component: ${unused.join(', ')}.`] : []),
    notes.length > 0
      ? `${counted(notes.length, 'note')} on what is left open, each also a "// Note:" in the source:`
      : 'Nothing is left open.',
    ...notes.slice(0, NOTES_SHOWN).map(({ pointer, message }) => `  ${pointer || '#'}: ${message}`),
    ...(more > 0 ? [`  and ${more.toLocaleString('en')} more`] : []),
  ]
}
