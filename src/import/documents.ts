// From a parsed document to a module, for each kind of document.
import { isKeyed } from '../engine/values.js'
import { ImportError } from './limits.js'
import { asText, listOperations, selected } from './operations/listing.js'
import { type Operation, Reader } from './operations/operation.js'
import { readOperation } from './operations/read.js'
import { schemesOf } from './operations/security.js'
import { type Dialect, dialectOf, LATEST, OLDER_OPENAPI } from './reading/dialect.js'
import type { Entry } from './reading/entry.js'
import type { Folder } from './reading/folder.js'
import { References } from './reading/references.js'
import { Schemas } from './schema/schemas.js'
import { Translator } from './schema/translator.js'
import { Directions } from './shapes/directions.js'
import { settler } from './shapes/settle.js'
import type { Definition, Shape } from './shapes/shape.js'
import { type Module, type ModuleOptions, writeModule } from './source/module.js'

export interface Settings extends ModuleOptions {
  readonly only?: readonly string[] | undefined
  readonly folder?: Folder
}

/** Settles every definition. All are read before any is changed, so that their order makes no difference. */
function settleAll(definitions: readonly Definition[], settle: (shape: Shape) => Shape): void {
  const settled = new Map<Definition, Shape>()
  // The list grows meanwhile.
  for (const definition of definitions) settled.set(definition, settle(definition.shape))
  for (const [definition, shape] of settled) definition.shape = shape
}

/** The limits bound how deep one schema nests, but not how long a chain of references is. */
function withinStack(write: () => Module): Module {
  try {
    return write()
  } catch (error) {
    if (!(error instanceof RangeError && /call stack/.test(error.message))) throw error
    throw new ImportError('Its schemas extend or refer to each other in a chain that is too long to follow.')
  }
}

export function isOpenApi(document: unknown): document is Record<string, unknown> {
  return (
    isKeyed(document) &&
    (document.openapi !== undefined || document.swagger !== undefined || document.swaggerVersion !== undefined)
  )
}

export function fromJsonSchema(document: unknown, settings: Settings): Module {
  if (isOpenApi(document)) throw new ImportError('This is an OpenAPI document. Use importOpenApi().')
  if (!isKeyed(document) && typeof document !== 'boolean')
    throw new ImportError('A JSON Schema is an object, true or false.')
  return withinStack(() => {
    const references = new References(document, LATEST, settings.folder)
    const translator = new Translator(new Schemas(references, false))
    const { root } = references
    const components = [...root.members('$defs'), ...root.members('definitions')]
    const title = root.text('title') ?? settings.folder?.stem ?? 'Schema'
    const names = new Map([...components.map((entry) => [entry, entry.key] as const), [root, title] as const])
    const definitions = [...names.keys()].map((entry) => translator.definitionOf(entry))
    settleAll(translator.definitions, settler(translator.definitions, true))
    return writeModule(
      { about: [], notes: [], names, definitions, defaultExport: translator.definitionOf(root) },
      settings,
    )
  })
}

function dialectOfOpenApi(document: unknown): Dialect {
  if (!isOpenApi(document))
    throw new ImportError('This is no OpenAPI document: it has neither "openapi" nor "swagger" at its top.')
  const { openapi, swagger, swaggerVersion, jsonSchemaDialect } = document
  // YAML reads an unquoted 3.0 as the number 3.
  if (/^3\.1(?:\D|$)/.test(asText(openapi) ?? ''))
    return typeof jsonSchemaDialect === 'string' ? dialectOf(jsonSchemaDialect) : LATEST
  if (openapi === undefined ? /^2(?:\.0|$)/.test(asText(swagger) ?? '') : /^3(?:\.0|$)/.test(asText(openapi) ?? ''))
    return OLDER_OPENAPI
  const version = JSON.stringify(openapi ?? swagger ?? swaggerVersion)
  throw new ImportError(`The version ${version} cannot be read. OpenAPI 3.0, OpenAPI 3.1 and Swagger 2.0 can.`)
}

function aboutApi(root: Entry): string[] {
  const info = root.at('info')
  const title = [asText(info.get('title')), asText(info.get('version'))].filter(Boolean).join(', version ')
  const host = root.text('host') && `${root.at('schemes').text('0') ?? 'https'}://${root.text('host')}`
  const server = root.at('servers').at('0').text('url') ?? (host ?? '') + (root.text('basePath') ?? '')
  return [...(title ? [`API: ${title}`] : []), ...(server ? [`Server: ${server}`] : [])]
}

export function fromOpenApi(document: unknown, settings: Settings): Module {
  const dialect = dialectOfOpenApi(document)
  return withinStack(() => {
    const references = new References(document, dialect, settings.folder)
    const translator = new Translator(new Schemas(references, true))
    const { root } = references
    const isSwagger = !root.has('openapi')
    const newReader = (): Reader => new Reader(references, translator, isSwagger)
    const reader = newReader()
    const broken = ['paths', 'components', 'definitions'].find((key) => !isKeyed(root.get(key) ?? {}))
    if (broken) throw new ImportError(`/${broken} must be an object.`)

    const components = isSwagger ? root.members('definitions') : root.at('components').members('schemas')
    const definitions = settings.only ? [] : components.map((entry) => translator.definitionOf(entry))
    const securitySchemes = schemesOf(reader)
    const all = listOperations(reader)
    const read = (settings.only ? selected(all, settings.only) : all).flatMap((listed) => {
      if (listed.entry.key !== 'trace') return readOperation(listed, securitySchemes, newReader())
      reader.note(listed.entry, 'A client cannot send TRACE, so the operation is left out.')
      return []
    })
    if (!settings.only && root.members('webhooks').length > 0)
      reader.note(root.at('webhooks'), 'Webhooks are left out.')

    const [settle, directions] = [settler(translator.definitions, false), new Directions()]
    const settled = read.map((operation) => withShapes(operation, settle, settle))
    settleAll(translator.definitions, settle)
    const operations = settled.map((operation) => withShapes(operation, directions.request, directions.reply))
    directions.finish(translator.definitions)
    const names = new Map(components.map((entry) => [entry, entry.key]))
    return writeModule(
      { about: aboutApi(root), notes: reader.notes, names, definitions, api: { operations, securitySchemes } },
      settings,
    )
  })
}

type Change = (shape: Shape) => Shape

function withShapes(operation: Operation, inRequest: Change, inReply: Change): Operation {
  const each = <Key>(shapes: ReadonlyMap<Key, Shape>, change: Change): Map<Key, Shape> =>
    new Map([...shapes].map(([key, shape]) => [key, change(shape)]))
  const { parts, reply, replyHeaders } = operation
  return {
    ...operation,
    parts: each(parts, inRequest),
    reply: each(reply, inReply),
    replyHeaders: each(replyHeaders, inReply),
  }
}
