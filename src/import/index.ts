import { demand, demandKeys } from '../engine/definition.js'
import { fromJsonSchema, fromOpenApi } from './documents.js'
import { parseDocument } from './reading/parse.js'

/** What an import gives. */
type Imported = {
  /** The text of a module that imports `blood-contracts`. */
  readonly source: string
  /** What the types leave open or leave out. Each has a JSON Pointer into the document, and a comment in the source. */
  readonly notes: { readonly pointer: string; readonly message: string }[]
}

interface SchemaOptions {
  /** `'js'` gives plain JavaScript. `'ts'` by default. */
  readonly format?: 'ts' | 'js' | undefined
}

interface OpenApiOptions extends SchemaOptions {
  /** Takes only the operations with one of these tags or ids, and the components that they use. */
  readonly only?: readonly string[] | undefined
}

function demandOptions(options: OpenApiOptions, keys: readonly string[], what: string): void {
  demandKeys(options, keys, `the options of ${what}`)
  const { format = 'ts', only } = options
  demand(format === 'ts' || format === 'js', `In ${what}, format must be 'ts' or 'js'`)
  const isList = Array.isArray(only) && only.length > 0 && only.every((name) => typeof name === 'string')
  demand(only === undefined || isList, `In ${what}, only must be a list of tags and operation ids`)
}

/**
 * Turns an OpenAPI 3.0, OpenAPI 3.1 or Swagger 2 document into a module of types, `operations` and `securitySchemes`.
 * The document is data, or JSON or YAML as text or bytes. It throws if the document cannot be read.
 */
export function importOpenApi(document: unknown, options: OpenApiOptions = {}): Imported {
  demandOptions(options, ['only', 'format'], 'importOpenApi()')
  const { source, notes } = fromOpenApi(parseDocument(document, 'document'), options)
  return { source, notes }
}

/** Turns a JSON Schema into a module whose default export is its type. It takes the same forms as `importOpenApi`. */
export function importJsonSchema(schema: unknown, options: SchemaOptions = {}): Imported {
  demandOptions(options, ['format'], 'importJsonSchema()')
  const { source, notes } = fromJsonSchema(parseDocument(schema, 'schema'), options)
  return { source, notes }
}
