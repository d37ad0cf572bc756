import { isKeyed } from '../../engine/values.js'
import { checkSchemes } from '../../http/security.js'
import type { Entry } from '../reading/entry.js'
import type { Reader } from './operation.js'

type Data = Record<string, unknown>

/** Swagger 2's names for the flows of OAuth 2, where OpenAPI 3 has others. */
const FLOWS = new Map([
  ['application', 'clientCredentials'],
  ['accessCode', 'authorizationCode'],
])

const KEYS = new Map([
  ['http', ['scheme', 'bearerFormat']],
  ['apiKey', ['in', 'name']],
  ['openIdConnect', ['openIdConnectUrl']],
])

function texts(entry: Entry, keys: readonly string[]): Data {
  return Object.fromEntries(keys.flatMap((key) => (entry.text(key) === undefined ? [] : [[key, entry.get(key)]])))
}

function flowOf(entry: Entry): Data {
  const scopes = entry.members('scopes').map(({ key, value }) => [key, typeof value === 'string' ? value : ''])
  return { ...texts(entry, ['authorizationUrl', 'tokenUrl', 'refreshUrl']), scopes: Object.fromEntries(scopes) }
}

function schemeOf(entry: Entry): Data {
  const [type = '', flow] = [entry.text('type'), entry.text('flow')]
  const description = texts(entry, ['description'])
  if (type === 'basic') return { type: 'http', scheme: 'basic', ...description }
  if (type !== 'oauth2') return { type, ...texts(entry, KEYS.get(type) ?? []), ...description }
  const flows = flow
    ? [[FLOWS.get(flow) ?? flow, flowOf(entry)]]
    : entry.members('flows').map((each) => [each.key, flowOf(each)])
  return { type, flows: Object.fromEntries(flows), ...description }
}

/** The document's security schemes, as OpenAPI 3 has them. */
export function schemesOf(reader: Reader): Map<string, Data> {
  const { root } = reader
  const schemes = new Map<string, Data>()
  for (const given of reader.isSwagger
    ? root.members('securityDefinitions')
    : root.at('components').members('securitySchemes')) {
    const entry = reader.target(given)
    if (!entry) continue
    const scheme = schemeOf(entry)
    try {
      checkSchemes({ [given.key]: scheme } as never)
      schemes.set(given.key, scheme)
    } catch (error) {
      reader.note(given, `${(error as Error).message}. It is left out.`)
    }
  }
  return schemes
}

/** An operation's alternatives: its own, or else the document's. */
export function securityOf(operation: Entry, schemes: ReadonlyMap<string, Data>, reader: Reader): Data[] | undefined {
  const holder = [operation, reader.root].find((entry) => Array.isArray(entry.get('security')))
  const alternatives = holder?.items('security') ?? []
  const usable = alternatives.filter((entry) => {
    const isUsable = isKeyed(entry.value) && entry.parts().every(({ key }) => schemes.has(key))
    if (!isUsable) reader.note(entry, 'It names no usable security scheme, so it is left out and not checked.')
    return isUsable
  })
  // An empty list would say that the operation is open to all.
  if (!holder || (usable.length === 0 && alternatives.length > 0)) return undefined
  const scopesOf = (entry: Entry, key: string): string[] => entry.items(key).map(({ value }) => String(value))
  return usable.map((entry) => Object.fromEntries(entry.parts().map(({ key }) => [key, scopesOf(entry, key)])))
}
