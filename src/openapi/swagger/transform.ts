import { demand } from '../../engine/definition.js'
import { isObject } from '../../engine/kind.js'
import type { Direction, JsonSchema } from '../../engine/schema.js'
import { checkContract, type RouteContract } from '../../http/contract.js'
import { FORM, MULTIPART } from '../../http/media-type.js'
import { PROBLEM_TYPE } from '../../http/problem-type.js'
import { type ApiOptions, apiOf } from '../api.js'
import { anyOf } from '../compose.js'
import {
  type Body,
  type Content,
  describeOperation,
  JSON_MEDIA,
  type OperationModel,
  type Response,
  renameParameters,
  summaryFieldsOf,
} from '../operation.js'
import { DEEP_OBJECT, type Parameter } from '../parameters.js'
import { renameRoute, templateOf, withoutOptionalMark } from '../path.js'
import { ITEM_SCHEMA } from '../streams.js'
import { filterKeys, mapValues } from '../walk.js'
import { SwaggerDocument } from './document.js'
import { parameterObject, withoutKeywords } from './parameters.js'
import { isRenamable, readableRoute, renameOwnParams, renamingFor } from './paths.js'
import { isKeyword, protectFromRewriting, protectReferences } from './rewriting.js'

type Fields = Record<string, unknown>

/** Where the Fastify plugin leaves its options on a route. */
export const API_OF_ROUTE = Symbol.for('blood-contracts.apiOfRoute')

/** The key of a route's `schema` from which @fastify/swagger takes the parameters of each location. */
const SCHEMA_KEYS: Record<Parameter['in'], string> = {
  path: 'params',
  query: 'querystring',
  header: 'headers',
  cookie: 'cookies',
}
/** The default of @fastify/swagger's `hiddenTag`. */
const HIDDEN_TAG = 'X-HIDDEN'
/** Where it reads a response's description, apart from that of its schema. */
const DESCRIPTION = 'x-response-description'

function writeContent(content: Content, direction: Direction, document: SwaggerDocument): Fields {
  const schemas = mapValues(content, (schema) => protectReferences(document.resolve(schema, direction)))
  if (document.dialect !== '2.0') return { content: mapValues(schemas, (schema) => ({ schema })) }
  // Swagger 2 has one schema for all media types.
  return document.resolve(anyOf(Object.values(content)), direction)
}

function writeBody({ content, keys }: Body, document: SwaggerDocument): Fields {
  // There is no way to hand on a form's `encoding`, so nested fields are spelt out as a query's are.
  if (keys && MULTIPART in content && document.dialect === '2.0')
    return { consumes: [MULTIPART], body: parameterObject(keys, true, document) }
  if (keys && (document.dialect === '2.0' || keys.some(({ style }) => style === DEEP_OBJECT))) {
    return { consumes: [FORM], body: protectReferences(parameterObject(keys, true, document)) }
  }
  const body = writeContent(content, 'input', document)
  return document.dialect === '2.0' ? { consumes: Object.keys(content), body } : { body }
}

function writeResponse(
  { description, content, items = {}, headers = [] }: Response,
  document: SwaggerDocument,
): JsonSchema {
  const schema: Fields = Object.keys(content).length > 0 ? writeContent(content, 'output', document) : { type: 'null' }
  for (const [type, item] of document.dialect === '2.0' ? [] : Object.entries(items)) {
    const itemSchema = protectReferences(document.resolve(item, 'output'))
    Object.assign((schema.content as Fields)[type] as Fields, { [ITEM_SCHEMA]: itemSchema })
  }
  // @fastify/swagger has no way to say that a header is required.
  return {
    ...schema,
    ...(headers.length > 0 && { headers: parameterObject(headers, false, document).properties }),
    [DESCRIPTION]: description,
  }
}

/** The route's own response for a status, with the problem added as a further media type. */
function withProblem(own: unknown, ours: JsonSchema | undefined, type: string | undefined): unknown {
  const problem = type && isObject(ours?.content) && (ours.content[type] as { schema: JsonSchema })
  if (!problem || !isObject(own)) return own
  const { description, headers, ...schema } = own
  const content = (isObject(own.content) ? own.content : { [JSON_MEDIA]: { schema } }) as Record<string, Fields>
  const same = content[type]
  // The app may describe a built-in problem itself, but JSON of its own stands beside ours.
  const both = same && type === JSON_MEDIA ? { ...same, schema: { anyOf: [same.schema ?? {}, problem.schema] } } : same
  const rest = isObject(own.content) ? own : { description: description ?? ours?.[DESCRIPTION], headers }
  return { ...rest, content: { ...content, [type]: both ?? problem } }
}

function writeResponses(responses: OperationModel['responses'], own: unknown, document: SwaggerDocument): Fields {
  const ours = mapValues(responses, (response) => writeResponse(response, document))
  const merged = (each: unknown, status: string): unknown =>
    withProblem(each, ours[status], responses[status]?.problemType)
  const response = { ...ours, ...(isObject(own) && mapValues(own, merged)) }
  if (document.dialect !== '2.0') return { response }
  const types = Object.values(responses).flatMap(({ content }) => Object.keys(content))
  const mayReplyJson = own !== undefined || types.every((type) => type === PROBLEM_TYPE)
  return { response, produces: [...new Set([...(mayReplyJson ? [JSON_MEDIA] : []), ...types])] }
}

function writeParameters({ parameters }: OperationModel, document: SwaggerDocument): Fields {
  const entries = Object.entries(SCHEMA_KEYS).flatMap(([location, schemaKey]) => {
    const isQuery = location === 'query'
    const declared = parameters.filter((parameter) => parameter.in === location)
    const keys = withoutKeywords(declared, isQuery, document)
    return keys.length > 0 ? [[schemaKey, protectReferences(parameterObject(keys, isQuery, document))]] : []
  })
  return Object.fromEntries(entries)
}

/** Whether this is the HEAD route that Fastify has made for a GET. */
function isMadeHead({ method }: Fields, contract: RouteContract): boolean {
  return method === 'HEAD' && !/^head$/i.test(contract.method ?? '')
}

/**
 * A `transform` for @fastify/swagger, which documents a route from its `contract`. What the route's own `schema` says
 * is kept, and a route without a contract passes through. The Fastify plugin applies it unless `swagger` is false.
 *
 * A route's own `config.swaggerTransform` is left alone. A route with `hide` or the tag `X-HIDDEN` adds no components;
 * one that is hidden in another way does, unless your transform skips this for it. A type throws if the options have
 * another schema under its name.
 *
 * It can say less than `openapi()`:
 * - An optional body is marked as required, and no reply header is. `/cats/:id?` gives only `/cats/{id}`.
 * - A struct, record or list of structs in a query or form gives a parameter for each key, up to three brackets deep. A
 *   list with a separator is a repeated key, which the route takes too.
 * - `/cats/:catId` without a contract, after `/cats/:id`, is a path of its own unless this is the app's `transform`. So
 *   is a route whose own `schema.params` is a `$ref`.
 * - A body or reply with a key such as `$id` becomes a component named `Body` or `Reply`, which keeps it intact.
 * - A parameter whose name @fastify/swagger takes for a keyword, such as `definitions`, gains a `_` in a path, and is the
 *   one field of an object in a query. As a header or cookie it is left out, as are `$id` and `$ref` in a query or form.
 * - In OpenAPI 3.0, a tuple is a list of any of its items, a record has any keys, and only the first example shows.
 * - In Swagger 2, every body is optional, a sum is the type that its branches share, all media types have one schema,
 *   and `'4xx'` is 400. A bearer token or a cookie's key is a key in a header, and OAuth has one flow. Cookie
 *   parameters and a stream's items are left out.
 */
export function swaggerTransform<Schema extends object | undefined>(input: {
  schema: Schema
  url: string
  route: object
  openapiObject?: object
  swaggerObject?: object
}): { schema: Schema; url: string } {
  const { schema, url, route } = input
  demand(isObject(route), 'swaggerTransform() needs all that @fastify/swagger hands to a transform, route included')
  const contract = route.contract as RouteContract | undefined
  const given = filterKeys((schema ?? {}) as Fields, (_, value) => value !== undefined)
  const named = contract?.operationId && {
    operationId: contract.operationId + (isMadeHead(route, contract) ? '-head' : ''),
  }
  const summaryFields: Fields = { ...named, ...(contract && summaryFieldsOf(contract)), ...given }
  // The types of a hidden route must not show among the components.
  if (summaryFields.hide || [summaryFields.tags].flat().includes(HIDDEN_TAG)) {
    return { schema: contract ? (summaryFields as Schema) : schema, url }
  }
  const draft = input.openapiObject ?? input.swaggerObject
  const isUnusable = (name: string): boolean =>
    contract !== undefined && isKeyword(name, SwaggerDocument.of(draft as object).dialect)
  const renaming = draft && isRenamable(given.params) ? renamingFor(url, route.method, draft, isUnusable) : new Map()
  const own = renameOwnParams(given, renaming)
  if (contract === undefined)
    return { schema: own === given ? schema : (own as Schema), url: renameRoute(url, renaming) }
  demand(isObject(draft), 'swaggerTransform() needs the openapiObject or swaggerObject, which takes the components')
  const document = SwaggerDocument.of(draft)
  const checked = checkContract(contract, `${route.method} ${url}`)
  const { registry } = document
  const api = apiOf((route as { [API_OF_ROUTE]?: ApiOptions })[API_OF_ROUTE] ?? {})
  document.addSchemes(api.schemes)
  const described = describeOperation(contract, checked, templateOf(url).placeholders, api, registry)
  const model = protectFromRewriting(renameParameters(described, renaming), registry)
  document.publish()
  // "Not declared" is untrue of a route whose own schema has responses.
  const responses = filterKeys(model.responses, (status) => status !== 'default' || !own.response || !!checked.replies)
  const { response, ...produces } = writeResponses(responses, own.response, document)
  const parts = { ...writeParameters(model, document), ...(model.body && writeBody(model.body, document)) }
  const whole = { ...parts, ...produces, ...summaryFields, ...own, response }
  return { schema: whole as Schema, url: readableRoute(renameRoute(withoutOptionalMark(url), renaming)) }
}
