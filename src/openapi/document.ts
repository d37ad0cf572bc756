import { demand, demandKeys, demandText } from '../engine/definition.js'
import { isObject } from '../engine/kind.js'
import type { Direction, JsonSchema } from '../engine/schema.js'
import { checkOperation } from '../http/contract.js'
import { FORM } from '../http/media-type.js'
import { listOperations, type Operations } from '../http/operations.js'
import { demandKnownSchemes } from '../http/security.js'
import { type ApiOptions, apiOf } from './api.js'
import { ComponentKeys } from './component-keys.js'
import { asPlainJson } from './compose.js'
import { SchemaRegistry } from './describer.js'
import {
  type Body,
  type Content,
  describeOperation,
  JSON_MEDIA,
  type OperationModel,
  type Response,
  renameParameters,
  summaryFieldsOf,
} from './operation.js'
import type { TextField } from './parameters.js'
import { renamingBetween, SharedPaths, shapeOf, templatesOf } from './path.js'
import { ITEM_SCHEMA } from './streams.js'
import { mapValues } from './walk.js'

type Fields = Record<string, unknown>

/** OpenAPI's Info Object. */
type Info = { readonly title: string; readonly version: string; readonly [field: string]: unknown }

/** An OpenAPI 3.1 document, as plain JSON. Spread it to add `servers` and the like. */
export type OpenApiDocument = {
  openapi: string
  info: Info
  /** Operations by path, then by method in lower case. */
  paths: Record<string, Record<string, Record<string, unknown>>>
  components: { schemas: Record<string, JsonSchema>; securitySchemes?: Record<string, object> }
}

function writeContent(content: Content, direction: Direction, componentKeys: ComponentKeys): Record<string, Fields> {
  return mapValues(content, (schema) => ({ schema: componentKeys.resolve(schema, direction) }))
}

function writeParameter(
  { schema, style, ...parameter }: Omit<TextField, 'name'>,
  componentKeys: ComponentKeys,
): Fields {
  const { description, deprecated, ...rules } = schema
  const value =
    schema.contentMediaType === JSON_MEDIA && isObject(schema.contentSchema)
      ? { content: writeContent({ [JSON_MEDIA]: schema.contentSchema }, 'input', componentKeys) }
      : { ...style, schema: componentKeys.resolve(rules, 'input') }
  return { ...parameter, description, deprecated, ...value }
}

function writeBody({ content, keys = [], ...body }: Body, componentKeys: ComponentKeys): Fields {
  const written = writeContent(content, 'input', componentKeys)
  const styles = keys.flatMap(({ name, style }) => (style ? [[name, style]] : []))
  if (styles.length > 0) written[FORM] = { ...written[FORM], encoding: Object.fromEntries(styles) }
  return { ...body, content: written }
}

function writeResponse(
  { description, content, items = {}, headers = [] }: Response,
  componentKeys: ComponentKeys,
): Fields {
  const written = writeContent(content, 'output', componentKeys)
  for (const [type, item] of Object.entries(items))
    written[type] = { ...written[type], [ITEM_SCHEMA]: componentKeys.resolve(item, 'output') }
  const writtenHeaders = headers.map(({ name, ...header }) => [name, writeParameter(header, componentKeys)])
  return {
    description,
    ...(headers.length > 0 && { headers: Object.fromEntries(writtenHeaders) }),
    ...(Object.keys(content).length > 0 && { content: written }),
  }
}

function writeOperation({ parameters, body, responses }: OperationModel, componentKeys: ComponentKeys): Fields {
  return {
    ...(parameters.length > 0 && {
      parameters: parameters.map((parameter) => writeParameter(parameter, componentKeys)),
    }),
    ...(body && { requestBody: writeBody(body, componentKeys) }),
    responses: mapValues(responses, (response) => writeResponse(response, componentKeys)),
  }
}

/**
 * An OpenAPI 3.1 document for some operations, in groups that nest freely. A named type is the component of that name;
 * if requests and replies both use it and differ, the request's is `NameInput`. Two schemas under one name throw.
 *
 * So do two operations with one `operationId`, two with one method and path, and the method `QUERY`, which OpenAPI 3.1
 * lacks. The problem's component is `Problem`, or `Problem2` if a type has that name.
 *
 * - Each field of `params`, `query`, `headers` and `cookies` is a parameter. A sum of structs gives the fields of all
 *   branches, each required only if all require it. A record as the whole query is one parameter, `query`.
 * - A struct or record within a query is a `deepObject`. A list with the separator `,`, a space or `|` has that style,
 *   not exploded. `t.json().andThen(T)` is `content` with the schema of `T`.
 * - An undeclared path parameter is a string, with the expression of `:id(^\d+)` as its pattern. `*` is `{*}`, and
 *   `:id?` gives two paths, of which the longer has the `operationId`.
 * - `/cats/:id` and `/cats/:catId` are one path, with the first one's names. Two routes of one method that only a
 *   pattern or a wildcard tells apart keep a path each.
 * - A response is described by its type's `description`. An operation without `reply` has an empty `default`.
 */
export function openapi(options: ApiOptions & { info: Info; operations: Operations }): OpenApiDocument {
  demandKeys(options, ['info', 'operations', 'securitySchemes', 'problem'], 'the options of openapi()')
  const { info, operations } = options
  demandText(info?.title, 'In openapi(), info.title')
  demandText(info.version, 'In openapi(), info.version')
  demand(isObject(operations), 'In openapi(), operations must be an object of operations by their operationId')
  const api = apiOf(options)
  const registry = new SchemaRegistry(true)
  const sharedPaths = new SharedPaths()
  const owners = new Map<string, string>()
  const ids = new Map<string, string>()
  const routes = listOperations(operations, 'operations').flatMap(({ name: id, operation }) => {
    const checked = checkOperation(operation, id)
    demandKnownSchemes(checked.security, api.schemes, id)
    const { operationId = id } = operation
    demand(
      !ids.has(operationId),
      `The operations ${ids.get(operationId)} and ${id} both have the operationId ${operationId}`,
    )
    ids.set(operationId, id)
    const method = operation.method.toLowerCase()
    demand(method !== 'query', `The operation ${id} has the method QUERY, which OpenAPI 3.1 cannot describe`)
    return templatesOf(operation.path).map(({ path: own, placeholders }, index) => {
      const path = sharedPaths.add(own, [method])
      // A router tells paths of one shape apart by their patterns and wildcards, but not by their names.
      const constraints = placeholders.map(({ name, pattern }) => (name === '*' ? name : pattern))
      for (const address of [`${method} ${path}`, JSON.stringify([method, shapeOf(path), constraints])]) {
        demand(
          !owners.has(address),
          `The operations ${owners.get(address)} and ${id} are both ${method.toUpperCase()} ${path}`,
        )
        owners.set(address, id)
      }
      const model = describeOperation(operation, checked, placeholders, api, registry)
      const summaryFields = { ...(index === 0 && { operationId }), ...summaryFieldsOf(operation) }
      return { path, method, summaryFields, model: renameParameters(model, renamingBetween(own, path)) }
    })
  })
  const componentKeys = new ComponentKeys(registry.components, ({ key }) => `#/components/schemas/${key}`)
  const paths: OpenApiDocument['paths'] = {}
  for (const { path, method, summaryFields, model } of routes) {
    paths[path] = { ...paths[path], [method]: { ...summaryFields, ...writeOperation(model, componentKeys) } }
  }
  const components = {
    schemas: componentKeys.schemas(),
    ...(options.securitySchemes && { securitySchemes: api.schemes }),
  }
  return asPlainJson({ openapi: '3.1.0', info, paths, components })
}
