import { demand, demandCount, demandKeys, demandText } from '../engine/definition.js'
import { isObject, OBJECT } from '../engine/kind.js'
import { asLeaf, asObject, asWrapper, cachedPerType } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import type { ObjectStructure, Stream } from '../engine/structure.js'
import type { AnyType } from '../types/static-types.js'
import { nodeOf } from '../types/type.js'
import { isTextPart, PART_NAMES, type Part } from './parts.js'
import { bracesHint, parametersIn } from './path.js'
import { type Alternative, checkSecurity } from './security.js'

/** The types of a route's replies: by exact status, by class (`'4xx'`), or `default`. */
export type Replies = { readonly [status: number]: AnyType } & {
  readonly [status in `${1 | 2 | 3 | 4 | 5}xx` | 'default']?: AnyType
}

/** What a route takes and gives. */
export interface RouteContract {
  /**
   * The parameters of the path. The rest of a path is `'*'`. On Express 5 a wildcard may have its own name, and gives
   * its segments if its type is a list. On Express, a parameter that the path of `route` lacks shows only as `required`
   * on each request.
   *
   * A client escapes each value, so that only a `*` keeps its slashes. It refuses `.`, `..`, blank text, `null`, and a
   * value that holds the text between two parameters. A list needs a `separator`.
   */
  readonly params?: AnyType
  /**
   * The query. One that is not UTF-8, like such a form, is decoded by its field `_charset_` or `charset`.
   *
   * A client refuses, as `not_reversible`, what `params` mode would not read back:
   * - blank text, unless it is optional or the default, and not nullable;
   * - an empty object or tuple, or an empty list whose items are unchecked, nullable or have a default, unless it is
   *   optional or the default;
   * - an item that holds its list's separator or, in such a list, has spaces around it;
   * - a nested key that is empty or holds a bracket, `null` for an unchecked value, and half a surrogate pair.
   *
   * Text does not say whether it is `5` or `'5'`, so a sum is read back as its first branch that fits. Where that
   * matters, use `t.json()` or a JSON body.
   */
  readonly query?: AnyType
  /**
   * The request's headers. Each is found in any letter case and handed on under its declared key, and a list splits at
   * commas outside quotes. `strict()` does not see undeclared headers.
   *
   * Other plugins read the matched headers too, and expect text. To read `accept-encoding` as a list, declare it as
   * `'Accept-Encoding'`, which leaves the lower-case key as it was sent. Map headers only to a plain object: Fastify
   * flattens a class instance, and on Express it replaces all headers.
   *
   * A client refuses, as `invalid_header`, a value with a control character, a character beyond Latin-1 or spaces
   * around it, and the headers that `fetch` decides: `Host`, `Content-Length`, `Transfer-Encoding`, `Connection`,
   * `Keep-Alive`, `Upgrade` and `Expect`.
   */
  readonly headers?: AnyType
  /**
   * Read from the `Cookie` header, with escapes decoded. Undeclared and malformed cookies are ignored. A client joins
   * them to any `Cookie` header of its options or of `auth`.
   */
  readonly cookies?: AnyType
  /**
   * Without it, bodies are left to the host, except that a content type with no bytes is no error. A route with several
   * methods needs an optional one if GET is among them.
   *
   * A key `__proto__`, or a `constructor` with a `prototype`, is `invalid_json`; Fastify's `onProtoPoisoning` and
   * `onConstructorPoisoning` apply. On Fastify, a parser's own larger `bodyLimit` does not raise the route's, and a
   * body in another charset counts as its UTF-8.
   *
   * The fast reader leaves these parts to `JSON.parse`: a record, a tuple, `t.unknown()`, another library's schema, a
   * type under `coerce()`, a struct that keeps other keys or has an extractor, and a sum of structs without a tag.
   */
  readonly body?: AnyType
  /**
   * The type for a reply is that of its exact status, then of its class, then `default`.
   *
   * - A string under a JSON content type is parsed, matched and encoded, and keeps its bytes if that changes nothing.
   *   Any other string is a value. A stream or a `Response` needs a `t.raw`.
   * - A 304 and the library's own problems pass. A 3xx with a `Location`, and a HEAD's answer with a `Content-Length`,
   *   may be empty whatever the type.
   * - If a request is answered twice, the first reply counts. If a Fastify hook changes the status, a payload that is
   *   no stream and not compressed is checked again.
   * - The 500 that replaces a broken reply has none of its cookies, `Location` or cache headers.
   */
  readonly reply?: Replies
  /**
   * The headers that a reply must have, as a struct for each status. Others may be sent too.
   *
   * They are matched in `params` mode, in any letter case, and leave as they were set. The match comes after the app's
   * `onSend` hooks on Fastify, and as the handler sends on Express, so it does not see what is added later, such as
   * `Content-Length` or Express's `ETag`. Only a type under `304` itself applies to a 304. Declare `Last-Modified` as a
   * string.
   */
  readonly replyHeaders?: Replies
  /** What happens to a broken reply of this route, if not what the options say. */
  readonly replies?: 'strict' | 'enforce' | 'report'
  /**
   * `form` if the body is sent as `application/x-www-form-urlencoded`. One that holds a `t.file()` is `multipart`. A
   * `multipart` route still takes JSON.
   */
  readonly encoding?: 'json' | 'form' | 'multipart'
  /** Who may call: alternatives, in each of which all schemes must pass. `{}`, or an empty list, lets strangers in. */
  readonly security?: readonly { readonly [scheme: string]: readonly string[] | undefined }[]
  /**
   * A route with another method, or whose path ends otherwise than `path`, logs a warning. A client takes GET, HEAD,
   * POST, PUT, PATCH, DELETE, OPTIONS and QUERY.
   */
  readonly method?: string
  readonly path?: string
  /** Its name in documents. By default, the keys that lead to it, joined with dots. */
  readonly operationId?: string
  readonly summary?: string
  readonly description?: string
  readonly tags?: readonly string[]
  readonly deprecated?: boolean
  /**
   * Statuses that a client reports as `error_status`. It does so even if `reply` has them. Documents list them as
   * responses.
   */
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

const holdsFiles = cachedPerType((parts) => parts.some((part) => asLeaf(part, 'file')))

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
    if (isGiven) continue
    throw new TypeError(
      `The contract of ${owner} declares the parameter "${wireKeys[0]}", which the path lacks${bracesHint(path)}`,
    )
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
