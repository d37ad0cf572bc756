import { demand, demandKeys, demandName } from '../engine/definition.js'
import { evaluate, startMatch } from '../engine/evaluate.js'
import { builtIn } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import type { AnyMatch } from '../engine/match.js'
import { ALWAYS, type Node } from '../engine/node.js'
import { isKeyed } from '../engine/values.js'
import type { Operation } from '../http/contract.js'
import { clientContracts } from '../http/operations.js'
import type { AnyType, Infer, Input } from '../types/static-types.js'
import { t } from '../types/t.js'
import { nodeOf, Type } from '../types/type.js'
import { type Auth, credentialsOf } from './auth.js'
import { call } from './call.js'
import { endpointOf } from './endpoint.js'
import { type CallOptions, type ClientOptions, transportOf } from './options.js'
import type { ClientConfig } from './request.js'
import type { Client, Operations } from './static-types.js'

/** What `defineClient` takes. */
interface ClientDefinition<Settings extends AnyType, Ops extends Operations> {
  /** The type of what differs between installations, such as a domain and a password. */
  readonly settings?: Settings
  /** An http or https address, to which each operation's `path` is joined. */
  readonly baseUrl: string | ((settings: Infer<Settings>) => string)
  /** The credentials for every request. They appear in no error, message or sample. */
  readonly auth?: Auth | ((settings: Infer<Settings>) => Auth | undefined)
  readonly operations: Ops
}

/** Settings often come from the environment, where any may be missing. The settings type checks that at run time. */
type Unchecked<Wire> = Wire extends object ? { readonly [Key in keyof Wire]: Wire[Key] | undefined } : Wire

/** Makes a client from settings. It throws a `ContractError` if they do not fit. */
export type ClientFactory<Settings extends AnyType, Ops> =
  undefined extends Input<Settings>
    ? (settings?: Unchecked<Input<Settings>>, options?: ClientOptions) => Client<Ops>
    : (settings: Unchecked<Input<Settings>>, options?: ClientOptions) => Client<Ops>

type NoSettings = Type<undefined, Record<string, never> | undefined>

/** Strict, so that options that are passed in the place of settings are not ignored. */
const NO_SETTINGS = t.struct({}).strict().optional()
const INVALID_URL = builtIn('invalid_url')

/**
 * Describes another service, and gives a function that makes clients for it. Each operation becomes a function that
 * checks its request, calls `fetch`, and resolves to the match of the answer.
 */
export function defineClient<const Ops extends Operations, Settings extends AnyType = NoSettings>(
  name: string,
  definition: ClientDefinition<Settings, Ops>,
): ClientFactory<Settings, Ops>
export function defineClient(name: string, definition: ClientDefinition<AnyType, Operations>): unknown {
  demandName(name)
  demandKeys(definition, ['settings', 'baseUrl', 'auth', 'operations'], `the client ${name}`)
  const { baseUrl, auth } = definition
  const settingsNode = nodeOf('settings' in definition ? definition.settings : NO_SETTINGS, `The settings of ${name}`)
  if (typeof baseUrl !== 'function') {
    demand(
      isWebAddress(baseUrl),
      `The baseUrl of ${name} must be an http or https address, or a function that gives one`,
    )
    normaliseBaseUrl(baseUrl, name)
  }
  if (typeof auth !== 'function' && auth !== undefined) credentialsOf(auth, name)
  const bind = groupOf(definition.operations, name)
  return (given: unknown, options: ClientOptions = {}): unknown => {
    const match = matchSettings(settingsNode, given, name)
    const settings = match.unpack()
    return bind({
      settings: { value: given, node: settingsNode, mode: 'json', match },
      baseUrl: normaliseBaseUrl(typeof baseUrl === 'function' ? baseUrl(settings) : baseUrl, name),
      credentials: credentialsOf((typeof auth === 'function' ? auth(settings) : auth) ?? {}, name),
      transport: transportOf(options, name),
    })
  }
}

/** Matches the settings without an event for instruments, since they hold credentials. */
function matchSettings(node: Node, given: unknown, name: string): AnyMatch {
  demand(node.waits !== ALWAYS, `The settings of ${name} cannot hold a refinedAsync or validateAsync`)
  return evaluate(node, given, startMatch('json')) as AnyMatch
}

function isWebAddress(address: unknown): boolean {
  return typeof address === 'string' && URL.canParse(address) && /^https?:$/.test(new URL(address).protocol)
}

/** Checks an address and drops its closing slashes. No error quotes it, since it may hold a credential. */
function normaliseBaseUrl(address: string, name: string): string {
  if (!isWebAddress(address)) failedMatch([finding(INVALID_URL, 'contract', ['baseUrl'])]).unpack()
  const { href, origin, pathname } = new URL(address)
  demand(href === origin + pathname, `The baseUrl of ${name} must not hold a user, a query or a fragment; see auth`)
  return href.replace(/(?<!\/)\/+$/, '')
}

type Bind = (config: ClientConfig) => unknown

/** Checks a group of operations once, and gives a function that binds them to one client's config. */
function groupOf(group: unknown, name: string): Bind {
  demand(
    isKeyed(group) && !(group instanceof Type),
    `${name} must be an operation with a method and a path, or a group of operations`,
  )
  demand(!Object.hasOwn(group, 'then'), `${name} cannot have a member "then", which would make it look like a promise`)
  const members = Object.entries(group).map(([key, member]): [string, Bind] => {
    const isOperation = isKeyed(member) && (typeof member.method === 'string' || typeof member.path === 'string')
    return [key, (isOperation ? operationOf : groupOf)(member, `${name}.${key}`)]
  })
  return (config) => Object.fromEntries(members.map(([key, bind]) => [key, bind(config)]))
}

function operationOf(operation: unknown, name: string): Bind {
  const endpoint = endpointOf(operation as Operation, name)
  return (config) => {
    const perform = (request?: unknown, options?: CallOptions): Promise<AnyMatch> =>
      call(endpoint, config, request, options)
    clientContracts.set(perform, endpoint.contract)
    return perform
  }
}
