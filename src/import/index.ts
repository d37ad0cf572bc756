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
 *
 * It also throws past 1,000,000 schemas to merge or types to write, for a chain of schemas that extend each other
 * beyond what the stack allows, and for a pattern that takes over a second on the document's own enum, default or key.
 * Past these limits it leaves more open:
 * - 256 cases that several `anyOf` and `oneOf` on one value multiply to: the rest is not checked;
 * - 1,000 branches of one `anyOf` or `oneOf` to compare: the first that fits is taken, with a note;
 * - 1,000,000 pairs of types compared to find the keys that a branch would drop: overlapping branches keep all keys.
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
