import { evaluate } from '../engine/evaluate.js'
import { UNKNOWN_KEY } from '../engine/failure.js'
import { ABSENT, isObject } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import { settle } from '../engine/pending.js'
import type { Place } from '../engine/place.js'
import { isUtf8Label } from '../http/charset.js'
import { isMultipart, rawTypesOf, streamOf } from '../http/contract.js'
import { FORM, JSON_TYPE, parseMediaType } from '../http/media-type.js'
import { isTextPart, type Part } from '../http/parts.js'
import type { TypedValue } from '../types/matching/details.js'
import { filterRaw, isBinary, type Raw } from '../types/opaque/bodies.js'
import { ANYTHING } from '../types/opaque/open.js'
import type { Credentials } from './auth.js'
import type { Endpoint } from './endpoint.js'
import { cookiesOf, headersOf } from './headers.js'
import { multipartOf } from './multipart.js'
import type { Transport } from './options.js'
import { formatPairs, type Pair, pairsOf } from './query.js'
import { dataBranchesOf, rawTypeOfBody } from './raw.js'
import { STREAM_TYPES_READ } from './stream/frames.js'
import { isWellFormed, WireValue } from './wire-value.js'

/** One client's settings and options, checked and resolved. */
export interface ClientConfig {
  /** Without a closing slash. */
  readonly baseUrl: string
  /** Kept for the sampler, which masks their secrets wherever an answer echoes them. */
  readonly settings: TypedValue
  /** The credentials, or a function that is asked for them before each attempt. */
  readonly credentials: Credentials | (() => Promise<Credentials>)
  /** The type of the other side's problems. */
  readonly problem: Node
  readonly transport: Transport
}

/** A request that is ready to be sent. */
export interface HttpRequest {
  readonly url: string
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: Raw | Blob | undefined
}

/** A request that lacks only its credentials. */
export interface PreparedRequest {
  readonly method: string
  readonly body: HttpRequest['body']
  withCredentials(credentials: Credentials): HttpRequest
}

type Wire = Partial<Record<Part, unknown>>

interface Body {
  readonly content: Raw | Blob
  /** Left out for JSON, whose media type the client's `headers` may choose. */
  readonly mediaType?: string
}

/** The parts of a request, as HTTP has them. */
interface Written {
  readonly params: string
  readonly query: readonly Pair[]
  readonly headers: readonly Pair[]
  readonly cookies: readonly string[]
  readonly body: Body | undefined
}

/** The request with `{}` for a text part that was left out, since a server finds an empty one there too. */
export function withEmptyParts({ contract }: Endpoint, request: unknown): unknown {
  if (!isObject(request)) return request
  const missing = Object.entries(contract.parts).filter(
    ([part, node]) => isTextPart(part) && request[part] === undefined && !(node.kinds('json') & ABSENT),
  )
  return missing.length === 0 ? request : { ...request, ...Object.fromEntries(missing.map(([part]) => [part, {}])) }
}

/** Reports parts that the operation does not declare. Encoding would drop them, and send a different request. */
function refuseUndeclared({ contract }: Endpoint, request: unknown, at: Place): void {
  for (const [key, value] of Object.entries(isObject(request) ? request : {})) {
    if (value !== undefined && !Object.hasOwn(contract.parts, key)) at.down(key).fail(UNKNOWN_KEY)
  }
}

/** Checks and encodes the parts, and gives the request that is to be sent; nothing if any of it is wrong. */
export async function prepareRequest(
  endpoint: Endpoint,
  config: ClientConfig,
  parts: unknown,
  at: Place,
): Promise<PreparedRequest | undefined> {
  const declared = rawTypesOf(endpoint.contract.parts.body)
  let encodedAs = 0
  if (declared.length > 1) {
    filterRaw(at, (mediaType) => {
      encodedAs = Math.max(declared.indexOf(mediaType), 0)
      return true
    })
  }
  refuseUndeclared(endpoint, parts, at)
  const encoded = await settle(evaluate(endpoint.request, parts, at))
  if (!encoded.valid) return undefined
  const wire = encoded.value as Wire
  // A body that a tag or a `map` has unwrapped belongs to that branch. Bare text or bytes fit the later ones too.
  const isBare = declared.length < 2 || wire.body === (parts as Wire).body
  const request = toPrepared(endpoint, config, wire, declared.slice(encodedAs, isBare ? undefined : encodedAs + 1), at)
  return at.run.errors.length === 0 ? request : undefined
}

/** Turns the encoded parts into HTTP. What cannot be sent is reported through `at`; the result is then unusable. */
function toPrepared(
  endpoint: Endpoint,
  config: ClientConfig,
  wire: Wire,
  rawTypes: readonly string[],
  at: Place,
): PreparedRequest {
  const value = (part: Part): WireValue =>
    new WireValue(endpoint.contract.parts[part] ?? ANYTHING, wire[part], at.down(part))
  // One entry for each part, so that a new part does not compile until it is written too.
  const written = {
    params: endpoint.path.fill(value('params')),
    query: pairsOf(value('query')),
    headers: headersOf(value('headers')),
    cookies: cookiesOf(value('cookies')),
    body: wire.body === undefined ? undefined : bodyOf(value('body'), endpoint, rawTypes),
  } satisfies Record<Part, unknown>
  return {
    method: endpoint.method,
    body: written.body?.content,
    withCredentials: (credentials) => toHttpRequest(endpoint, config, written, credentials),
  }
}

function toHttpRequest(
  endpoint: Endpoint,
  { baseUrl, transport }: ClientConfig,
  written: Written,
  credentials: Credentials,
): HttpRequest {
  const { body } = written
  const ownQuery = written.query.filter(([key]) => !credentials.query.some(([taken]) => taken === key))
  const query = formatPairs([...ownQuery, ...credentials.query])
  const contentType = (type: string | undefined): Pair[] => (body && type ? [['content-type', type]] : [])
  const layers: Pair[] = [
    ['accept', acceptOf(endpoint)],
    ...contentType('application/json'),
    // A content type without a body makes some servers look for one.
    ...Object.entries(transport.headers).filter(([name]) => body || name.toLowerCase() !== 'content-type'),
    ...contentType(body?.mediaType),
    ...written.headers,
    ...credentials.headers,
  ]
  const headers = Object.fromEntries(layers.map(([name, value]) => [name.toLowerCase(), value]))
  if (written.cookies.length > 0) {
    // Of two cookies with one name the first counts. As with headers, `auth` goes before the call, and that before the options.
    const isFromAuth = credentials.headers.some(([name]) => name.toLowerCase() === 'cookie')
    const others = headers.cookie ? [headers.cookie] : []
    headers.cookie = (isFromAuth ? [...others, ...written.cookies] : [...written.cookies, ...others]).join('; ')
  }
  return {
    url: baseUrl + written.params + (query && `?${query}`),
    method: endpoint.method,
    headers,
    body: body?.content,
  }
}

function acceptOf({ replies }: Endpoint): string {
  const types = [...replies.values()].flatMap((node) => {
    const format = streamOf(node)?.format
    const raw = [...rawTypesOf(node), ...(format ? STREAM_TYPES_READ[format] : [])]
    return raw.length === 0 || dataBranchesOf(node).length > 0 ? [...raw, JSON_TYPE] : raw
  })
  return [...new Set(types.map((type) => parseMediaType(type).essence))].join(', ')
}

function bodyOf(body: WireValue, { contract }: Endpoint, rawTypes: readonly string[]): Body {
  const { wire } = body
  if (rawTypes.length > 0 && (typeof wire === 'string' || isBinary(wire))) {
    const mediaType = rawTypeOfBody(rawTypes, wire)
    const { charset } = parseMediaType(mediaType)
    // Text always goes out as UTF-8, which another charset agrees with only in ASCII.
    if (typeof wire === 'string' && (isUtf8Label(charset) ? !isWellFormed(wire) : /\P{ASCII}/u.test(wire)))
      body.refuse()
    return { content: wire, mediaType }
  }
  if (isMultipart(contract)) return multipartOf(body)
  if (contract.encoding !== 'form') return { content: JSON.stringify(wire) }
  if (!isObject(wire)) body.refuse()
  return { content: isObject(wire) ? formatPairs(pairsOf(body)) : '', mediaType: FORM }
}
