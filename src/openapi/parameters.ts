import { isObject } from '../engine/kind.js'
import { fieldReading } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import type { JsonSchema } from '../engine/schema.js'
import type { CheckedContract } from '../http/contract.js'
import { isTextPart, PART_NAMES, PARTS, type TextPart } from '../http/parts.js'
import type { Parameter as Placeholder } from '../http/path.js'
import { pattern } from '../types/rules/pattern.js'
import { overlayOf } from './annotations.js'
import type { Components } from './components.js'
import { anyOf } from './compose.js'
import type { SchemaRegistry } from './describer.js'

/** One key of a query, a form, the headers or the path. */
export interface TextField {
  readonly name: string
  readonly required: boolean
  readonly schema: JsonSchema
  readonly style?: Style | undefined
}

export interface Parameter extends TextField {
  readonly in: (typeof PARTS)[TextPart]['location']
}

export interface Style {
  readonly style: string
  readonly explode: boolean
}

export const DEEP_OBJECT: Style = { style: 'deepObject', explode: true }
/** An object whose keys are the query's own. */
export const EXPLODED_OBJECT: Style = { style: 'form', explode: true }
const DELIMITED = new Map<unknown, Style>([
  [',', { style: 'form', explode: false }],
  [' ', { style: 'spaceDelimited', explode: false }],
  ['|', { style: 'pipeDelimited', explode: false }],
])

/** The keys of some alternative objects. One is required only if all of them need it. */
export function textFieldsOf(objects: readonly JsonSchema[]): TextField[] {
  const entries = objects.flatMap(({ properties = {} }) => Object.entries(properties as Record<string, unknown>))
  return [...new Set(entries.map(([name]) => name))].map((name) => ({
    name,
    required: objects.every(({ required }) => Array.isArray(required) && required.includes(name)),
    schema: anyOf(entries.filter(([key]) => key === name).map(([, schema]) => (isObject(schema) ? schema : {}))),
  }))
}

/** The schema of the values under any other keys, where those are declared as a record's are. */
export function restOf(objects: readonly JsonSchema[]): JsonSchema | undefined {
  const rest = objects.map(({ additionalProperties }) => additionalProperties).filter(isObject)
  return rest.length > 0 ? anyOf(rest) : undefined
}

/** Whether a value can be sent only with brackets, as in `filter[name]=Tom`. */
export function needsBrackets(schema: JsonSchema, components: Components, inList = false): boolean {
  const alternatives = components.alternatives(schema).filter(({ type }) => type !== 'null')
  const nests = ({ type, items }: JsonSchema): boolean =>
    type === 'object' || (type === 'array' && (inList || (isObject(items) && needsBrackets(items, components, true))))
  return alternatives.length > 0 && alternatives.every(nests)
}

/** The objects that a part can be. Its own name is no component, since its keys are listed one by one. */
function objectSchemasOf(part: Node | undefined, registry: SchemaRegistry): JsonSchema[] {
  return (part?.firstNodes('params') ?? [])
    .flatMap(({ node }) => registry.components.alternatives(registry.describe(part as Node, 'text', node)))
    .filter(({ type }) => type === 'object' || type === undefined)
    .map((schema) => ({ ...schema, ...overlayOf(part as Node) }))
}

function separatorOf(part: Node, name: string): string | undefined {
  const [first] = part
    .firstNodes('params')
    .flatMap(({ node }) => fieldReading(node, name, 'params')?.node.firstNodes('params') ?? [])
  const structure = first?.node.structure
  return structure?.kind === 'list' ? structure.separator : undefined
}

/** The keys of headers or cookies, which have no styles. */
export function plainFieldsOf(part: Node | undefined, registry: SchemaRegistry): TextField[] {
  return textFieldsOf(objectSchemasOf(part, registry))
}

/** The keys of a query or a form, each with the way in which it is written. */
export function styledFieldsOf(part: Node, registry: SchemaRegistry): TextField[] {
  return textFieldsOf(objectSchemasOf(part, registry)).map((key) => ({
    ...key,
    style: needsBrackets(key.schema, registry.components) ? DEEP_OBJECT : DELIMITED.get(separatorOf(part, key.name)),
  }))
}

function queryOf(part: Node, registry: SchemaRegistry): TextField[] {
  const keys = styledFieldsOf(part, registry)
  const rest = restOf(objectSchemasOf(part, registry))
  if (!rest) return keys
  const name = keys.some((key) => key.name === 'query') ? 'query*' : 'query'
  return [
    ...keys,
    { name, required: false, schema: { type: 'object', additionalProperties: rest }, style: EXPLODED_OBJECT },
  ]
}

/** The schema of a path parameter that no type declares: a string, with the route's own pattern. */
function undeclared({ pattern: source }: Placeholder): JsonSchema {
  const whole = source && new RegExp(`^(?:${source.replace(/^\^|(?<!\\)\$$/g, '')})$`)
  return { type: 'string', ...(whole && pattern(whole).schema) }
}

function pathOf(part: Node | undefined, placeholders: readonly Placeholder[], registry: SchemaRegistry): TextField[] {
  const objects = objectSchemasOf(part, registry)
  const keys = textFieldsOf(objects)
  return placeholders.map((placeholder) => ({
    name: placeholder.name,
    required: true,
    schema: keys.find(({ name }) => name === placeholder.name)?.schema ?? restOf(objects) ?? undeclared(placeholder),
  }))
}

export function parametersOf(
  { parts }: CheckedContract,
  placeholders: readonly Placeholder[],
  registry: SchemaRegistry,
): Parameter[] {
  const keys: Record<TextPart, readonly TextField[]> = {
    params: pathOf(parts.params, placeholders, registry),
    query: parts.query ? queryOf(parts.query, registry) : [],
    headers: plainFieldsOf(parts.headers, registry),
    cookies: plainFieldsOf(parts.cookies, registry),
  }
  return PART_NAMES.filter(isTextPart).flatMap((part) =>
    keys[part].map((key) => ({ ...key, in: PARTS[part].location })),
  )
}
