import { demand } from '../engine/definition.js'
import { isPlainObject } from '../engine/values.js'

interface Described {
  readonly description?: string
  readonly [extension: `x-${string}`]: unknown
}

/** OpenAPI's Security Scheme Object. */
export type SecurityScheme = Described &
  (
    | { readonly type: 'http'; readonly scheme: string; readonly bearerFormat?: string }
    | { readonly type: 'apiKey'; readonly in: 'header' | 'query' | 'cookie'; readonly name: string }
    | { readonly type: 'oauth2'; readonly flows: object }
    | { readonly type: 'openIdConnect'; readonly openIdConnectUrl: string }
    | { readonly type: 'mutualTLS' }
  )

/** The ways in which callers of an API prove who they are, by name. */
export type SecuritySchemes = { readonly [name: string]: SecurityScheme }

/** One way to be let in: the schemes that must all pass, each with the scopes that it must grant. */
export type Alternative = Readonly<Record<string, readonly string[]>>

/** What the scheme `basic` sends. */
export interface BasicCredential {
  readonly user: string
  readonly password: string
}

/** What each scheme's `authenticate` callback gives. Augment it: `interface Principals { token: User }`. */
// biome-ignore lint/suspicious/noEmptyInterface: apps add their own keys
export interface Principals {}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

const isToken = (text: unknown): boolean => typeof text === 'string' && TOKEN.test(text)

/** What a scheme of each type lacks, if anything. */
const FAULTS: Record<SecurityScheme['type'], (scheme: Record<string, unknown>) => string | false> = {
  http: ({ scheme }) => !isToken(scheme) && "a scheme, such as 'bearer' or 'basic'",
  apiKey(scheme) {
    if (!['header', 'query', 'cookie'].includes(scheme.in as string)) return "`in`: 'header', 'query' or 'cookie'"
    const isName = scheme.in === 'header' ? isToken(scheme.name) : typeof scheme.name === 'string' && scheme.name !== ''
    return !isName && `the name of its ${scheme.in === 'query' ? 'parameter' : scheme.in}`
  },
  oauth2: ({ flows }) => !isPlainObject(flows) && 'flows',
  openIdConnect: ({ openIdConnectUrl }) => typeof openIdConnectUrl !== 'string' && 'an openIdConnectUrl',
  mutualTLS: () => false,
}

export function checkSchemes(schemes: SecuritySchemes | undefined = {}): SecuritySchemes {
  demand(isPlainObject(schemes), 'securitySchemes must be an object of schemes by name')
  for (const [name, scheme] of Object.entries(schemes)) {
    demand(
      isPlainObject(scheme) && Object.hasOwn(FAULTS, scheme.type),
      `The security scheme "${name}" needs a type: ${Object.keys(FAULTS).join(', ')}`,
    )
    const fault = FAULTS[scheme.type](scheme)
    demand(!fault, `The security scheme "${name}" needs ${fault}`)
  }
  return schemes
}

/** Checks a contract's `security`, and copies it so that no later change can open a route. */
export function checkSecurity(security: unknown, what: string): readonly Alternative[] {
  const advice = `In ${what}, security must be a list of alternatives, as in [{ token: [] }]; [] lets everyone in`
  demand(Array.isArray(security), advice)
  return Array.from(security, (alternative) => {
    demand(isPlainObject(alternative), advice)
    const entries = Object.entries(alternative).map(([name, scopes]) => {
      const isList = Array.isArray(scopes) && Array.from(scopes).every((scope) => typeof scope === 'string')
      demand(isList, `In ${what}, the security scheme "${name}" needs a list of scopes, which may be empty`)
      return [name, Object.freeze([...scopes])]
    })
    return Object.fromEntries(entries)
  })
}

export function schemeNamesIn(security: readonly Alternative[] = []): string[] {
  return [...new Set(security.flatMap(Object.keys))]
}

export function demandKnownSchemes(
  security: readonly Alternative[] | undefined,
  schemes: SecuritySchemes,
  owner: string,
): void {
  for (const name of schemeNamesIn(security)) {
    demand(
      Object.hasOwn(schemes, name),
      `The contract of ${owner} names the scheme "${name}", which securitySchemes lacks`,
    )
  }
}

/** The keys of a query that hold credentials. A client may send them to any operation, an open one too. */
export function queryKeysOf(schemes: SecuritySchemes = {}): string[] {
  return Object.values(schemes).flatMap((each) => (each.type === 'apiKey' && each.in === 'query' ? each.name : []))
}
