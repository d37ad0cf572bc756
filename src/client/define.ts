import { demand, demandKeys, demandName } from '../engine/definition.js'
import { evaluate, startMatch } from '../engine/evaluate.js'
import { builtIn } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import type { AnyMatch } from '../engine/match.js'
import { ALWAYS, type Node } from '../engine/node.js'
import { clientContracts } from '../http/client-contracts.js'
import { mapOperations, type Operations } from '../http/operations.js'
import type { Problem } from '../http/problem.js'
import { checkProblemForm, type ProblemForm } from '../http/problem-form.js'
import { ProblemDetails } from '../http/problem-type.js'
import type { SecuritySchemes } from '../http/security.js'
import type { AnyType, Infer, Input } from '../types/static-types.js'
import { t } from '../types/t.js'
import { nodeOf, type Type } from '../types/type.js'
import { type Auth, credentialsOf } from './auth.js'
import { call } from './call.js'
import { type Endpoint, endpointOf } from './endpoint.js'
import { type CallOptions, type ClientOptions, transportOf } from './options.js'
import type { ClientConfig } from './request.js'
import type { Client } from './static-types.js'

/** What `defineClient` takes. */
interface ClientDefinition<Settings extends AnyType, Ops extends Operations, ProblemType extends AnyType> {
  /** The type of what differs between installations, such as a domain and a password. */
  readonly settings?: Settings
  /**
   * An http or https address, to which each operation's `path` is joined. In a browser it may be relative. It may have
   * no user, query or fragment.
   */
  readonly baseUrl: string | ((settings: Infer<Settings>) => string)
  /** The credentials for every request. They appear in no error, message or sample. */
  readonly auth?: Auth | ((settings: Infer<Settings>) => Auth | undefined)
  readonly operations: Ops
  /** Has no effect here, so that a whole API can be spread into the definition. Credentials come from `auth`. */
  readonly securitySchemes?: SecuritySchemes
  /** With a `type`, a failed match's `problem` is of that type, and not the built-in one. */
  readonly problem?: Omit<ProblemForm, 'type'> & { readonly type?: ProblemType }
}

/** Settings often come from the environment, where any may be missing. The settings type checks that at run time. */
type Unchecked<Wire> = Wire extends object ? { readonly [Key in keyof Wire]: Wire[Key] | undefined } : Wire

/** Makes a client from settings. It throws a `ContractError` if they do not fit. */
export type ClientFactory<Settings extends AnyType, Ops, Refusal = Problem> =
  undefined extends Input<Settings>
    ? (settings?: Unchecked<Input<Settings>>, options?: ClientOptions) => Client<Ops, Refusal>
    : (settings: Unchecked<Input<Settings>>, options?: ClientOptions) => Client<Ops, Refusal>

type NoSettings = Type<undefined, Record<string, never> | undefined>

/** Strict, so that options that are passed in the place of settings are not ignored. */
const NO_SETTINGS = t.struct({}).strict().optional()
const INVALID_URL = builtIn('invalid_url')

/**
 * Describes another service, and gives a function that makes clients for it. Each operation becomes a function that
 * checks its request, calls `fetch`, and resolves to the match of the answer.
 *
 * Settings are matched, and `baseUrl` and `auth` called, once for each client. Groups of operations nest up to 32 deep.
 * An answer's text is decoded by its byte-order mark, then its declared charset, then as UTF-8. An answer with no body
 * is `undefined`, or `''` for a string under a content type other than JSON. A browser hides redirects, so there they
 * are `unexpected_status` with status 0.
 */
export function defineClient<
  const Ops extends Operations,
  Settings extends AnyType = NoSettings,
  ProblemType extends AnyType = Type<Problem>,
>(
  name: string,
  definition: ClientDefinition<Settings, Ops, ProblemType>,
): ClientFactory<Settings, Ops, Infer<ProblemType>>
export function defineClient(name: string, definition: ClientDefinition<AnyType, Operations, AnyType>): unknown {
  demandName(name)
  demandKeys(
    definition,
    ['settings', 'baseUrl', 'auth', 'operations', 'securitySchemes', 'problem'],
    `the client ${name}`,
  )
  const { baseUrl, auth } = definition
  const settingsNode = nodeOf('settings' in definition ? definition.settings : NO_SETTINGS, `The settings of ${name}`)
  if (typeof baseUrl !== 'function') {
    demand(
      webAddressOf(baseUrl),
      `The baseUrl of ${name} must be an http or https address, or a function that gives one. Only in a browser may it be relative`,
    )
    normaliseBaseUrl(baseUrl, name)
  }
  if (typeof auth !== 'function' && auth !== undefined) credentialsOf(auth, name)
  const problem = checkProblemForm(definition.problem).node ?? ProblemDetails.node
  const bind = binderOf(definition.operations, name)
  return (given: unknown, options: ClientOptions = {}): unknown => {
    const match = matchSettings(settingsNode, given, name)
    const settings = match.unpack()
    const transport = transportOf(options, name)
    return bind({
      settings: { value: given, node: settingsNode, mode: 'json', match },
      baseUrl: normaliseBaseUrl(typeof baseUrl === 'function' ? baseUrl(settings) : baseUrl, name),
      credentials: credentialsFor(options.auth, () => (typeof auth === 'function' ? auth(settings) : auth), name),
      problem,
      transport,
    })
  }
}

/** Matches the settings without an event for instruments, since they hold credentials. */
function matchSettings(node: Node, given: unknown, name: string): AnyMatch {
  demand(node.waits !== ALWAYS, `The settings of ${name} cannot hold a refinedAsync or validateAsync`)
  return evaluate(node, given, startMatch('json')) as AnyMatch
}

/** The address, if it is one for http or https. Where there is a `location`, it may be relative to that. */
function webAddressOf(address: unknown): URL | undefined {
  if (typeof address !== 'string') return undefined
  const base = URL.canParse(address) ? undefined : (globalThis as { location?: { href: string } }).location?.href
  // An empty address would stand for the page itself, with its query.
  const url = URL.canParse(address || '/', base) ? new URL(address || '/', base) : undefined
  return url && /^https?:$/.test(url.protocol) ? url : undefined
}

/** Checks an address and drops its closing slashes. No error quotes it, since it may hold a credential. */
function normaliseBaseUrl(address: string, name: string): string {
  const url = webAddressOf(address) ?? failedMatch([finding(INVALID_URL, 'contract', ['baseUrl'])]).unpack()
  const { href, origin, pathname } = url as URL
  demand(href === origin + pathname, `The baseUrl of ${name} must not hold a user, a query or a fragment; see auth`)
  return href.replace(/(?<!\/)\/+$/, '')
}

/** The credentials of one client: those of its option `auth`, asked for anew each time, or else the definition's. */
function credentialsFor(
  own: ClientOptions['auth'],
  defined: () => Auth | undefined,
  name: string,
): ClientConfig['credentials'] {
  return own ? async () => credentialsOf((await own()) ?? {}, name) : credentialsOf(defined() ?? {}, name)
}

/** Checks the operations once, and gives a function that binds them to one client's config. */
function binderOf(operations: unknown, name: string): (config: ClientConfig) => unknown {
  const endpoints = new Map<string, Endpoint>()
  const shape = mapOperations(operations, name, ({ keys, operation }) => {
    const outer = keys.slice(0, keys.indexOf('then'))
    demand(
      !keys.includes('then'),
      `${[name, ...outer].join('.')} cannot have a member "then", which would make it look like a promise`,
    )
    endpoints.set(JSON.stringify(keys), endpointOf(operation, [name, ...keys].join('.')))
    return { ...operation }
  })
  return (config) =>
    mapOperations(shape, name, ({ keys }) => {
      const endpoint = endpoints.get(JSON.stringify(keys)) as Endpoint
      const perform = (request?: unknown, options?: CallOptions): Promise<AnyMatch> =>
        call(endpoint, config, request, options)
      clientContracts.set(perform, endpoint.contract)
      return perform
    })
}
