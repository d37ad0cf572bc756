import { asLeaf, asWrapper, innerOf } from '../engine/lookup.js'
import { type Node, reachableFrom } from '../engine/node.js'
import type { JsonSchema } from '../engine/schema.js'
import { type CheckedContract, forStatus, type RouteContract } from '../http/contract.js'
import { FORM, parseMediaType } from '../http/media-type.js'
import type { Parameter as Placeholder } from '../http/path.js'
import { PROBLEM_TYPE } from '../http/problem-type.js'
import { rawSchema } from '../types/opaque/bodies.js'
import { anyOf } from './compose.js'
import type { Channel, SchemaRegistry } from './describer.js'
import { type Parameter, parametersOf, styledFieldsOf, type TextField } from './parameters.js'
import type { Renaming } from './path.js'
import { isRequired } from './presence.js'
import { describeProblem } from './problem.js'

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

/** Splits a body into each `t.raw`, each `t.empty`, and the parts that hold data. */
function branchesIn(node: Node, overlay: JsonSchema = {}): Branch[] {
  const { structure } = node
  const isMixed = node.firstNodes('json').some((first) => asLeaf(first.node, 'raw') || asLeaf(first.node, 'empty'))
  if (isMixed && structure.kind === 'choice') return structure.branches.flatMap((branch) => branchesIn(branch, overlay))
  const inner = isMixed && structure.kind === 'pipe' && structure.first.isPolicy ? structure.next : innerOf(node)
  if (!isMixed || !inner) return [{ node, overlay }]
  return branchesIn(inner, { ...asWrapper(node, 'label')?.jsonSchema, ...overlay })
}

function contentOf(body: Node, channel: Channel, registry: SchemaRegistry): Content {
  const raw: [string, JsonSchema][] = []
  const data: JsonSchema[] = []
  for (const { node, overlay } of branchesIn(body)) {
    const mediaType = asLeaf(node, 'raw')?.mediaType
    if (mediaType) raw.push([parseMediaType(mediaType).essence, { ...rawSchema(mediaType), ...overlay }])
    else if (!asLeaf(node, 'empty')) data.push({ ...registry.describe(body, channel, node), ...overlay })
  }
  return Object.fromEntries(data.length > 0 ? [...raw, [channel === 'text' ? FORM : JSON_MEDIA, anyOf(data)]] : raw)
}

function bodyOf(node: Node, isForm: boolean, registry: SchemaRegistry): Body | undefined {
  const content = contentOf(node, isForm ? 'text' : 'input', registry)
  if (Object.keys(content).length === 0) return undefined
  const keys = FORM in content && isForm ? styledFieldsOf(node, registry) : undefined
  return { required: isRequired(node, 'input'), description: node.metadata.description, content, keys }
}

/** The statuses with which a request can be refused: 400, and those of the policies in it. */
function refusalsOf({ parts }: CheckedContract): number[] {
  const nodes = Object.values(parts).flatMap((part) => [...reachableFrom(part)])
  return nodes.length > 0 ? [400, ...nodes.flatMap((node) => asLeaf(node, 'policy')?.status ?? [])] : []
}

function responsesOf(
  checked: CheckedContract,
  fails: readonly number[],
  registry: SchemaRegistry,
): Record<string, Response> {
  const plain = (status: string): string => CLASSES[Number(status[0]) - 1] ?? 'Any other reply'
  const declared = new Map<string, Response>()
  for (const [status, node] of checked.replies ?? []) {
    const description = node.metadata.description || plain(status)
    declared.set(status, { description, content: contentOf(node, 'output', registry) })
  }
  const responses = new Map([...declared].map(([status, response]) => [status.replace('xx', 'XX'), response]))
  if (declared.size === 0) responses.set('default', { description: 'Not declared', content: {} })
  for (const status of fails) {
    if (!forStatus(declared, status)) responses.set(String(status), { description: plain(String(status)), content: {} })
  }
  for (const status of refusalsOf(checked)) {
    // An exact status hides its class from a reader, so it must repeat what the class declares.
    const content = { ...forStatus(declared, status)?.content, [PROBLEM_TYPE]: describeProblem(registry) }
    const refusal = status === 400 ? 'The request is invalid' : 'A policy refuses the request'
    const description = checked.replies?.get(String(status))?.metadata.description || refusal
    responses.set(String(status), { description, content })
  }
  return Object.fromEntries(responses)
}

export function describeOperation(
  { encoding, fails = [] }: RouteContract,
  checked: CheckedContract,
  placeholders: readonly Placeholder[],
  registry: SchemaRegistry,
): OperationModel {
  const { body } = checked.parts
  return {
    parameters: parametersOf(checked, placeholders, registry),
    body: body && bodyOf(body, encoding === 'form', registry),
    responses: responsesOf(checked, fails, registry),
  }
}

/** The operation with other names for its path parameters. */
export function renameParameters(model: OperationModel, renaming: Renaming): OperationModel {
  const parameters = model.parameters.map((parameter) =>
    parameter.in === 'path' ? { ...parameter, name: renaming.get(parameter.name) ?? parameter.name } : parameter,
  )
  return { ...model, parameters }
}

/** The summary, description and tags of a contract. */
export function summaryFieldsOf({ summary, description, tags }: RouteContract): Record<string, unknown> {
  return { ...(summary && { summary }), ...(description && { description }), ...(tags?.length && { tags: [...tags] }) }
}
