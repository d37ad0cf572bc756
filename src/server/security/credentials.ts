// Finds what a request has sent for a security scheme.
import { isUtf8 } from 'node:buffer'
import { readKey } from '../../engine/values.js'
import type { BasicCredential, SecurityScheme } from '../../http/security.js'
import { cookiesOf } from '../cookies.js'
import type { Exchange } from '../exchange.js'
import { queryIn } from '../form.js'

export interface Sent {
  /** Absent if what was sent is malformed or repeated, which no callback is asked about. */
  readonly credential: string | BasicCredential | undefined
  /** The texts that must reach no log or sample. */
  readonly secrets: readonly string[]
}

/** What requests of either host have. */
interface Request {
  readonly url: string
  readonly headers: Readonly<Record<string, unknown>>
}

const BASE64 = /^[A-Za-z\d+/]+={0,2}$/

/** The word that opens a scheme's `Authorization` header, in lower case. */
function authSchemeOf(scheme: SecurityScheme): string | undefined {
  if (scheme.type === 'http') return scheme.scheme.toLowerCase()
  return scheme.type === 'oauth2' || scheme.type === 'openIdConnect' ? 'bearer' : undefined
}

/** What was sent for a scheme, if anything was. */
export function sentFor(scheme: SecurityScheme, exchange: Exchange): Sent | undefined {
  const request = exchange.request as Request
  const word = authSchemeOf(scheme)
  if (word) return fromAuthorization(word, headerValues('authorization', exchange))
  if (scheme.type !== 'apiKey') return undefined
  if (scheme.in === 'header') return single(headerValues(scheme.name.toLowerCase(), exchange))
  if (scheme.in === 'query') return single(new URLSearchParams(queryIn(request.url)).getAll(scheme.name))
  return single([readKey(cookiesOf(request, request.headers.cookie), scheme.name) ?? []].flat())
}

/** Node.js keeps only the first of two `Authorization` headers, where a proxy may have checked the second. */
function headerValues(name: string, { request, response }: Exchange): unknown[] {
  const lines = (response.req.rawHeaders ?? []).filter(
    (_, index, all) => index % 2 === 1 && all[index - 1]?.toLowerCase() === name,
  )
  // A hook may have set or removed the header.
  return lines.length > 1 ? lines : [readKey((request as Request).headers, name) ?? []].flat()
}

function single(values: readonly unknown[]): Sent | undefined {
  const [first] = values
  if (values.every((value) => value === '')) return undefined
  const secrets = values.filter((value) => typeof value === 'string')
  return { credential: values.length === 1 && typeof first === 'string' ? first : undefined, secrets }
}

function fromAuthorization(word: string, values: readonly unknown[]): Sent | undefined {
  const sent = single(values)
  if (typeof sent?.credential !== 'string') return sent
  const [opening = ''] = sent.credential.split(/[ \t]/, 1)
  if (opening.toLowerCase() !== word) return undefined
  const rest = sent.credential.slice(opening.length).trim()
  if (word === 'basic') return fromBasic(rest)
  // A proxy joins repeated headers with a comma.
  const isMalformed = rest === '' || (word === 'bearer' && /[\s,]/.test(rest))
  return { credential: isMalformed ? undefined : rest, secrets: [rest] }
}

function fromBasic(encoded: string): Sent {
  const bytes = Buffer.from(encoded, 'base64')
  const text = BASE64.test(encoded) && isUtf8(bytes) ? bytes.toString() : ''
  const colon = text.indexOf(':')
  if (colon < 0) return { credential: undefined, secrets: [encoded] }
  const [user, password] = [text.slice(0, colon), text.slice(colon + 1)]
  return { credential: { user, password }, secrets: [encoded, user, password] }
}

/** A scheme's entry in `WWW-Authenticate`. An API key has no registered one, but a 401 must have the header. */
export function challengeOf(name: string, scheme: SecurityScheme, wasRefused: boolean): string {
  const word = authSchemeOf(scheme)
  if (word === 'bearer') return wasRefused ? 'Bearer error="invalid_token"' : 'Bearer'
  const realm = `realm="${name.replace(/[^\w .-]/g, '_')}"`
  if (word === 'basic') return `Basic ${realm}, charset="UTF-8"`
  return `${scheme.type === 'http' ? scheme.scheme : 'ApiKey'} ${realm}`
}
