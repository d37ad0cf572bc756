import { demand, demandCount, demandKeys, demandText } from '../engine/definition.js'
import { isObject, OBJECT } from '../engine/kind.js'
import { asLeaf, asObject, asWrapper, cachedPerType } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import type { ObjectStructure, Stream } from '../engine/structure.js'
import type { AnyType } from '../types/static-types.js'
import { nodeOf } from '../types/type.js'
import { isTextPart, PART_NAMES, type Part } from './parts.js'
import { parametersIn } from './path.js'
import { type Alternative, checkSecurity } from './security.js'

/** The types of a route's replies: by exact status, by class (`'4xx'`), or `default`. */
export type Replies = { readonly [status: number]: AnyType } & {
  readonly [status in `${1 | 2 | 3 | 4 | 5}xx` | 'default']?: AnyType
}

/** What a route takes and gives. */
export interface RouteContract {
  readonly params?: AnyType
  readonly query?: AnyType
  readonly headers?: AnyType
  readonly cookies?: AnyType
  readonly body?: AnyType
  readonly reply?: Replies
  /** The headers that a reply must have, as a struct for each status. Others may be sent too. */
  readonly replyHeaders?: Replies
  /** What happens to a broken reply of this route, if not what the options say. */
  readonly replies?: 'strict' | 'enforce' | 'report'
  /** `form` if the body is sent as `application/x-www-form-urlencoded`. One that holds a `t.file()` is `multipart`. */
  readonly encoding?: 'json' | 'form' | 'multipart'
  /** Who may call: alternatives, in each of which all schemes must pass. `{}`, or an empty list, lets strangers in. */
  readonly security?: readonly { readonly [scheme: string]: readonly string[] | undefined }[]
  readonly method?: string
  readonly path?: string
  /** Its name in documents. By default, the keys that lead to it, joined with dots. */
  readonly operationId?: string
  readonly summary?: string
  readonly description?: string
  readonly tags?: readonly string[]
  readonly deprecated?: boolean
  /** Statuses that a client reports as `error_status`. */
  readonly fails?: readonly number[]
}

/** A route contract with an address. One object serves the server, the OpenAPI document and the client. */
export interface Operation extends RouteContract {
  readonly method: string
  /** Such as `/cats/:id`. */
  readonly path: string
}

const KEYS = [
  ...PART_NAMES,
  'reply',
  'replyHeaders',
  'replies',
  'encoding',
  'security',
  'method',
  'path',
  'operationId',
  'summary',
  'description',
  'tags',
  'deprecated',
  'fails',
]
const STATUS = /^(?:[1-5](?:\d\d|xx)|default)$/
const METHODS = /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|TRACE|QUERY)$/i

/** A contract that has been checked, with its types as nodes. */
export interface CheckedContract {
  readonly parts: Readonly<Partial<Record<Part, Node>>>
  /** By status as written: `'200'`, `'4xx'` or `'default'`. */
  readonly replies: ReadonlyMap<string, Node> | undefined
  readonly replyHeaders: ReadonlyMap<string, Node> | undefined
  readonly encoding: RouteContract['encoding']
  readonly security: readonly Alternative[] | undefined
}

export function demandReplies(replies: unknown): void {
  const isKnown = [undefined, 'strict', 'enforce', 'report'].includes(replies as string)
  demand(isKnown, "replies must be 'enforce', 'report' or 'strict'")
}

/** Checks a contract; `owner` names it in the error. */
export function checkContract(contract: RouteContract, owner: string): CheckedContract {
  const what = `the contract of ${owner}`
  demand(!(isObject(contract) && '~standard' in contract), `In ${what}, a type goes under body, query or another part`)
  demandKeys(contract, KEYS, what)
  const { encoding, deprecated = false, tags = [], fails = [], summary = '', description = '' } = contract
  demandReplies(contract.replies)
  const isEncoding = [undefined, 'json', 'form', 'multipart'].includes(encoding)
  demand(isEncoding, `In ${what}, encoding must be 'json' or 'form', or 'multipart'`)
  demand(typeof deprecated === 'boolean', `In ${what}, deprecated must be true or false`)
  demand(Array.isArray(tags) && Array.isArray(fails), `In ${what}, tags and fails must be lists`)
  demand(
    [summary, description, ...tags].every((text) => typeof text === 'string'),
    `In ${what}, summary, description and tags must be text`,
  )
  if (contract.operationId !== undefined) demandText(contract.operationId, `In ${what}, operationId`)
  for (const status of fails) demandCount(status, `In ${what}, a status in fails`, 100, 599)
  // A key that is present but undefined is most likely an import that failed, and must not switch a check off.
  const parts = PART_NAMES.filter((part) => part in contract).map(
    (part) => [part, nodeOf(contract[part], `In ${what}, ${part}`)] as const,
  )
  const replies = byStatus(contract, 'reply', what)
  const replyHeaders = byStatus(contract, 'replyHeaders', what)
  const headers = [...(replyHeaders ?? [])].map(([status, node]) => [`replyHeaders ${status}`, node] as const)
  for (const [name, node] of [...parts.filter(([part]) => isTextPart(part)), ...headers]) {
    demand(node.kinds('params') & OBJECT, `In ${what}, ${name} must be a type for an object, such as t.struct()`)
  }
  const security = 'security' in contract ? checkSecurity(contract.security, what) : undefined
  const checked = { parts: Object.fromEntries(parts), replies, replyHeaders, encoding, security }
  demandPlacement(checked, what)
  return checked
}

function byStatus(contract: RouteContract, key: 'reply' | 'replyHeaders', what: string): Map<string, Node> | undefined {
  if (!(key in contract)) return undefined
  const types = contract[key]
  demand(
    isObject(types) && !('~standard' in types),
    `In ${what}, ${key} must give types by status, as in { 200: Type }`,
  )
  return new Map(
    Object.entries(types).map(([status, type]) => {
      demand(STATUS.test(status), `In ${what}, "${status}" is no status; write 200, '4xx' or default`)
      return [status, nodeOf(type, `In ${what}, ${key} ${status}`)]
    }),
  )
}

/** Refuses a file or a stream where it could never be sent. */
function demandPlacement({ parts, replies, replyHeaders, encoding }: CheckedContract, what: string): void {
  const { body, ...others } = parts
  const holds = (kind: 'file' | 'stream', nodes: Iterable<Node | undefined>): boolean =>
    [...nodes].some((node) => node && knownPartsOf(node).some((part) => !part.isLazy && asLeaf(part, kind)))
  const texts = [...Object.values(others), ...(replyHeaders?.values() ?? [])]
  const branches = [...(replies?.values() ?? [])].map(branchesOf)
  demand(
    !holds('file', [...texts, ...branches.flat()]),
    `In ${what}, only the body can hold a t.file(); for a reply use t.raw()`,
  )
  demand(
    encoding === undefined || encoding === 'multipart' || !holds('file', [body]),
    `In ${what}, a t.file() needs the encoding 'multipart'`,
  )
  const within = branches.flat().flatMap((node) => (streamOf(node) ? node.children : node))
  demand(
    !holds('stream', [body, ...texts, ...within]),
    `In ${what}, t.events() and t.lines() can only be a whole reply`,
  )
  const hasTwo = branches.some((nodes) => nodes.filter(streamOf).length > 1)
  demand(!hasTwo, `In ${what}, a status can have only one t.events() or t.lines()`)
}

/** The parts of a type, short of each `lazy`, whose target may not be defined yet. */
export function knownPartsOf(root: Node): Node[] {
  const nodes = new Set([root])
  for (const node of nodes) if (!node.isLazy) for (const child of node.children) nodes.add(child)
  return [...nodes]
}

/** The branches of a sum, or else the type itself, without names and metadata. */
function branchesOf(node: Node): Node[] {
  const structure = node.isLazy ? undefined : node.structure
  if (structure?.kind === 'choice') return structure.branches.flatMap(branchesOf)
  return structure?.kind === 'wrapper' && structure.role === 'label' ? branchesOf(structure.inner) : [node]
}

/** The stream that a reply is or may be, with the name that a match of it has. */
export function streamOf(reply: Node | undefined): (Stream & { readonly name?: string | undefined }) | undefined {
  if (!reply || reply.isLazy) return undefined
  const { structure } = reply
  if (structure.kind === 'choice') return structure.branches.map(streamOf).find(Boolean)
  const label = asWrapper(reply, 'label')
  if (!label) return asLeaf(reply, 'stream')
  const stream = streamOf(label.inner)
  // A branch with no name takes that of its sum.
  return stream && { ...stream, name: label.inner.hasBranchNames ? (stream.name ?? label.name) : reply.name }
}

export const holdsFiles = cachedPerType((parts) => parts.some((part) => asLeaf(part, 'file')))

/** Whether the body is sent as `multipart/form-data`. Ask on first use, when every `lazy` has its target. */
export function isMultipart({ parts: { body }, encoding }: CheckedContract): boolean {
  return body !== undefined && (encoding === 'multipart' || holdsFiles(body))
}

/** `checkContract`, for a contract that must have an address. */
export function checkOperation(operation: Operation, owner: string): CheckedContract {
  const checked = checkContract(operation, owner)
  demand(METHODS.test(operation.method), `The operation ${owner} needs an HTTP method, such as 'GET'`)
  demand(typeof operation.path === 'string', `The operation ${owner} needs a path, such as '/cats/:id'`)
  demandParameters(checked, operation.path, owner)
  return checked
}

/** Refuses a declared parameter that the path can never give. */
export function demandParameters({ parts }: CheckedContract, path: string, owner: string): void {
  const given = parametersIn(path).map(({ name }) => name)
  for (const { wireKeys } of objectsOf(parts.params).flatMap(({ fields }) => fields)) {
    const isGiven = wireKeys.length === 0 || wireKeys.some((key) => given.includes(key))
    demand(isGiven, `The contract of ${owner} declares the parameter "${wireKeys[0]}", which the path lacks`)
  }
}

/** The structs and records that a text part may be. */
export function objectsOf(node: Node | undefined): ObjectStructure[] {
  return (node?.firstNodes('params') ?? []).flatMap((first) => asObject(first.node) ?? [])
}

/** The media type of each `t.raw` that a body or a reply may be. */
export function rawTypesOf(node: Node | undefined): string[] {
  return (node?.firstNodes('json') ?? []).flatMap((first) => asLeaf(first.node, 'raw')?.mediaType ?? [])
}

/** What is declared for a status: exactly, for its class, or by default. */
export function forStatus<Declared>(replies: ReadonlyMap<string, Declared>, status: number): Declared | undefined {
  return replies.get(String(status)) ?? replies.get(`${Math.floor(status / 100)}xx`) ?? replies.get('default')
}
