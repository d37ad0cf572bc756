import { demand, demandCount, demandKeys } from '../engine/definition.js'
import { isObject, OBJECT } from '../engine/kind.js'
import { asLeaf, asObject } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import type { ObjectStructure } from '../engine/structure.js'
import type { AnyType } from '../types/static-types.js'
import { nodeOf } from '../types/type.js'
import { isTextPart, PART_NAMES, type Part } from './parts.js'
import { parametersIn } from './path.js'

/** The types of a route's replies: by exact status, by class (`'4xx'`), or `default`. */
export type Replies = { readonly [status: number]: AnyType } & {
  readonly [status in `${1 | 2 | 3 | 4 | 5}xx` | 'default']?: AnyType
}

/** What a route takes and gives. */
export interface RouteContract {
  readonly params?: AnyType
  readonly query?: AnyType
  readonly headers?: AnyType
  readonly body?: AnyType
  readonly reply?: Replies
  /** What happens to a broken reply of this route, if not what the options say. */
  readonly replies?: 'strict' | 'enforce' | 'report'
  /** `form` if the body is sent as `application/x-www-form-urlencoded`. */
  readonly encoding?: 'json' | 'form'
  readonly method?: string
  readonly path?: string
  readonly summary?: string
  readonly description?: string
  readonly tags?: readonly string[]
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
  'replies',
  'encoding',
  'method',
  'path',
  'summary',
  'description',
  'tags',
  'fails',
]
const STATUS = /^(?:[1-5](?:\d\d|xx)|default)$/
const METHODS = /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|TRACE|QUERY)$/i

/** A contract that has been checked, with its types as nodes. */
export interface CheckedContract {
  readonly parts: Readonly<Partial<Record<Part, Node>>>
  /** By status as written: `'200'`, `'4xx'` or `'default'`. */
  readonly replies: ReadonlyMap<string, Node> | undefined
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
  const { reply, encoding = 'json', tags = [], fails = [], summary = '', description = '' } = contract
  demandReplies(contract.replies)
  demand(encoding === 'json' || encoding === 'form', `In ${what}, encoding must be 'json' or 'form'`)
  demand(Array.isArray(tags) && Array.isArray(fails), `In ${what}, tags and fails must be lists`)
  demand(
    [summary, description, ...tags].every((text) => typeof text === 'string'),
    `In ${what}, summary, description and tags must be text`,
  )
  for (const status of fails) demandCount(status, `In ${what}, a status in fails`, 100, 599)
  // A key that is present but undefined is most likely an import that failed, and must not switch a check off.
  const parts = PART_NAMES.filter((part) => part in contract).map(
    (part) => [part, nodeOf(contract[part], `In ${what}, ${part}`)] as const,
  )
  for (const [part, node] of parts) {
    demand(
      !isTextPart(part) || node.kinds('params') & OBJECT,
      `In ${what}, ${part} must be a type for an object, such as t.struct()`,
    )
  }
  return { parts: Object.fromEntries(parts), replies: 'reply' in contract ? repliesOf(reply, what) : undefined }
}

function repliesOf(reply: unknown, what: string): Map<string, Node> {
  demand(isObject(reply) && !('~standard' in reply), `In ${what}, reply must give types by status, as in { 200: Type }`)
  return new Map(
    Object.entries(reply).map(([status, type]) => {
      demand(STATUS.test(status), `In ${what}, "${status}" is no status; write 200, '4xx' or default`)
      return [status, nodeOf(type, `In ${what}, reply ${status}`)]
    }),
  )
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
