import { asLeaf, asWrapper, innerOf } from '../engine/lookup.js'
import { type Node, reachableFrom } from '../engine/node.js'
import type { JsonSchema } from '../engine/schema.js'
import { type CheckedContract, forStatus, isMultipart, type RouteContract, streamOf } from '../http/contract.js'
import { FORM, MULTIPART, parseMediaType, STREAM_TYPES } from '../http/media-type.js'
import type { Parameter as Placeholder } from '../http/path.js'
import { schemeNamesIn } from '../http/security.js'
import { rawSchema } from '../types/opaque/bodies.js'
import type { Api } from './api.js'
import { withNestedFiles } from './brackets.js'
import { anyOf } from './compose.js'
import type { Channel, SchemaRegistry } from './describer.js'
import { type Parameter, parametersOf, plainFieldsOf, styledFieldsOf, type TextField } from './parameters.js'
import type { Renaming } from './path.js'
import { isRequired } from './presence.js'
import { describeProblem, problemMediaType } from './problem.js'
import { describeItem } from './streams.js'

/** Schemas by media type. */
export type Content = Readonly<Record<string, JsonSchema>>

export interface Body {
  readonly required: boolean
  readonly description: string | undefined
  readonly content: Content
  /** The keys of a form. */
  readonly keys: readonly TextField[] | undefined
}

export interface Response {
  readonly description: string
  readonly content: Content
  /** For each media type of the content that is a stream, the schema of an item. */
  readonly items?: Content | undefined
  readonly headers?: readonly TextField[] | undefined
  /** The media type under which the content has a problem, if the library may refuse with this status. */
  readonly problemType?: string
}

/** The description of a contract, in no particular version of OpenAPI and with its references unresolved. */
export interface OperationModel {
  readonly parameters: readonly Parameter[]
  readonly body: Body | undefined
  /** By status: `'200'`, `'4XX'` or `'default'`. */
  readonly responses: Readonly<Record<string, Response>>
}

export const JSON_MEDIA = 'application/json'
const CLASSES = ['Information', 'Success', 'Redirection', 'Client error', 'Server error']

/** A branch of a body, with the keywords that `jsonSchema` lays over it from further out. */
interface Branch {
  readonly node: Node
  readonly overlay: JsonSchema
}

/** Splits a body into each `t.raw`, each `t.empty`, a stream, and the parts that hold data. */
function branchesIn(node: Node, overlay: JsonSchema = {}): Branch[] {
  const { structure } = node
  const isMixed = node
    .firstNodes('json')
    .some((first) => (['raw', 'empty', 'stream'] as const).some((kind) => asLeaf(first.node, kind)))
  if (isMixed && structure.kind === 'choice') return structure.branches.flatMap((branch) => branchesIn(branch, overlay))
  const inner = isMixed && structure.kind === 'pipe' && structure.first.isPolicy ? structure.next : innerOf(node)
  if (!isMixed || !inner) return [{ node, overlay }]
  return branchesIn(inner, { ...asWrapper(node, 'label')?.jsonSchema, ...overlay })
}

function contentOf(body: Node, channel: Channel, registry: SchemaRegistry, dataType = JSON_MEDIA): Content {
  const raw: [string, JsonSchema][] = []
  const data: JsonSchema[] = []
  for (const { node, overlay } of branchesIn(body)) {
    const mediaType = asLeaf(node, 'raw')?.mediaType
    const format = asLeaf(node, 'stream')?.format
    if (format) raw.push([STREAM_TYPES[format], { type: 'string', ...overlay }])
    else if (mediaType) raw.push([parseMediaType(mediaType).essence, { ...rawSchema(mediaType), ...overlay }])
    else if (!asLeaf(node, 'empty')) data.push({ ...registry.describe(body, channel, node), ...overlay })
  }
  return Object.fromEntries(data.length > 0 ? [...raw, [dataType, anyOf(data)]] : raw)
}

function bodyOf(node: Node, checked: CheckedContract, registry: SchemaRegistry): Body | undefined {
  const dataType = isMultipart(checked) ? MULTIPART : checked.encoding === 'form' ? FORM : JSON_MEDIA
  const content = contentOf(node, dataType === JSON_MEDIA ? 'input' : 'text', registry, dataType)
  if (Object.keys(content).length === 0) return undefined
  const fieldsOf = dataType === FORM ? styledFieldsOf : plainFieldsOf
  const keys = dataType !== JSON_MEDIA && dataType in content ? fieldsOf(node, registry) : undefined
  const spelt = keys && dataType === MULTIPART && withNestedFiles(keys, registry.components)
  const { description } = node.metadata
  return {
    required: isRequired(node, 'input'),
    description,
    content: spelt ? { ...content, [MULTIPART]: spelt } : content,
    keys,
  }
}

/** The statuses with which a request can be refused: 400, 413 for an upload, 401 and 403, and those of its policies. */
function refusalsOf(checked: CheckedContract, { problem }: Api): Map<number, string> {
  const nodes = Object.values(checked.parts).flatMap((part) => [...reachableFrom(part)])
  const byPolicies = nodes.flatMap((node) => asLeaf(node, 'policy')?.status ?? [])
  const refusals = new Map(byPolicies.map((status) => [status, 'A policy refuses the request']))
  if (nodes.length > 0) refusals.set(problem.status, 'The request is invalid')
  if (isMultipart(checked)) refusals.set(413, 'The upload is too large')
  if (schemeNamesIn(checked.security).length > 0)
    refusals.set(401, 'The credentials are missing or not valid').set(403, 'The caller may not do this')
  return refusals
}

function plain(status: string): string {
  return CLASSES[Number(status[0]) - 1] ?? 'Any other reply'
}

/** Gives each response its headers. A status that is listed only for its headers repeats the content of its class. */
function addHeaders(
  responses: Map<string, Response>,
  { replyHeaders }: CheckedContract,
  registry: SchemaRegistry,
): void {
  if (!replyHeaders) return
  const bodies = new Map(responses)
  const covering = <Declared>(all: ReadonlyMap<string, Declared>, status: string): Declared | undefined =>
    all.get(status) ?? all.get(`${status[0]}xx`) ?? all.get('default')
  for (const status of new Set([...bodies.keys(), ...replyHeaders.keys()])) {
    const body = covering(bodies, status)
    // Under `reply`, no other success can leave.
    if (!body && bodies.size > 0 && !/^[^2]\d\d$/.test(status)) continue
    // `Content-Type` is described by the content.
    const headers = plainFieldsOf(covering(replyHeaders, status), registry).filter(
      ({ name }) => !/^content-type$/i.test(name),
    )
    responses.set(status, { ...(body ?? { description: plain(status), content: {} }), headers })
  }
}

function responsesOf(
  checked: CheckedContract,
  fails: readonly number[],
  api: Api,
  registry: SchemaRegistry,
): Record<string, Response> {
  const declared = new Map<string, Response>()
  for (const [status, node] of checked.replies ?? []) {
    const description = node.metadata.description || plain(status)
    const stream = streamOf(node)
    const items = stream && { [STREAM_TYPES[stream.format]]: describeItem(stream, api.problem, registry) }
    declared.set(status, { description, content: contentOf(node, 'output', registry), items })
  }
  addHeaders(declared, checked, registry)
  const responses = new Map([...declared].map(([status, response]) => [status.replace('xx', 'XX'), response]))
  if (!checked.replies?.size && !responses.has('default'))
    responses.set('default', { description: 'Not declared', content: {} })
  const refusals = refusalsOf(checked, api)
  // Any route can give these. They go unlisted, unless a declared reply would seem to be all that they hold.
  const covered = (checked.parts.body ? [413, 415, 500] : [500]).filter((status) => forStatus(declared, status))
  for (const status of [...fails, ...covered].filter((each) => !refusals.has(each))) {
    if (api.failsWithProblems && status >= 400) refusals.set(status, plain(String(status)))
    else if (!forStatus(declared, status))
      responses.set(String(status), { description: plain(String(status)), content: {} })
  }
  for (const [status, refusal] of refusals) {
    const [type, problem] = [problemMediaType(api.problem), describeProblem(api.problem, registry)]
    // An exact status hides its class from a reader, so it must repeat what the class declares.
    const own = forStatus(declared, status)?.content ?? {}
    const content = { ...own, [type]: own[type] && api.problem.node ? anyOf([own[type], problem]) : problem }
    const description = checked.replies?.get(String(status))?.metadata.description || refusal
    // A problem has none of the headers that the handler's replies must have.
    const { headers, items } = forStatus(declared, status) ?? {}
    responses.set(String(status), {
      description,
      content,
      problemType: type,
      items,
      headers: headers?.map((header) => ({ ...header, required: false })),
    })
  }
  return Object.fromEntries(responses)
}

export function describeOperation(
  { fails = [] }: RouteContract,
  checked: CheckedContract,
  placeholders: readonly Placeholder[],
  api: Api,
  registry: SchemaRegistry,
): OperationModel {
  const { body } = checked.parts
  return {
    parameters: parametersOf(checked, placeholders, registry),
    body: body && bodyOf(body, checked, registry),
    responses: responsesOf(checked, fails, api, registry),
  }
}

/** The operation with other names for its path parameters. */
export function renameParameters(model: OperationModel, renaming: Renaming): OperationModel {
  const parameters = model.parameters.map((parameter) =>
    parameter.in === 'path' ? { ...parameter, name: renaming.get(parameter.name) ?? parameter.name } : parameter,
  )
  return { ...model, parameters }
}

/** What a document repeats of a contract as it is. */
export function summaryFieldsOf(contract: RouteContract): Record<string, unknown> {
  const { summary, description, tags, deprecated, security } = contract
  return {
    ...(summary && { summary }),
    ...(description && { description }),
    ...(tags?.length && { tags: [...tags] }),
    ...(deprecated && { deprecated }),
    ...(security && { security: structuredClone(security) }),
  }
}
