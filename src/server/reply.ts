import { builtIn, Failure, wrongType } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import type { AnyMatch, FailedMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { after, type Eventual, guarded, Pending, waitFor } from '../engine/pending.js'
import { DEFAULT_MAX_DEPTH } from '../engine/run.js'
import { forStatus, rawTypesOf } from '../http/contract.js'
import { fitsMediaType, isJson, JSON_TYPE, parseMediaType } from '../http/media-type.js'
import { attached } from '../types/matching/instrument.js'
import { isBinary } from '../types/opaque/bodies.js'
import { parseJson } from '../types/opaque/json.js'
import { ANYTHING } from '../types/opaque/open.js'
import type { Exchange } from './exchange.js'
import { reportBroken } from './refusal.js'
import { discard } from './streams.js'
import { type ReplyMode, trim } from './trim.js'
import { jsonWriter } from './writer/index.js'

/** What a handler gave. */
export interface Given {
  readonly status: number
  readonly payload: unknown
  /** The content type, if the handler set one. */
  readonly contentType: string | undefined
  /** Set if even a string is a value to be written as JSON, and not yet its text. */
  readonly isValue: boolean
}

/** What to do with it: send a body in its place, or replace it with a 500. With no decision it goes as it is. */
export type Decision =
  | { readonly body: unknown; readonly contentType: string | undefined; readonly broken?: undefined }
  | { readonly broken: FailedMatch }
  | undefined

/** What is declared for one status. */
interface Declared {
  readonly node: Node
  readonly mediaTypes: readonly string[]
  readonly write: (wire: unknown) => string
}

/** How what was given is to be read. */
interface Payload {
  readonly given: Given
  readonly declared: Declared | undefined
  readonly essence: string
  readonly isRaw: boolean
  /** The payload or, if that is JSON text, what it holds. */
  readonly value: unknown
  readonly mode: ReplyMode
}

const NOT_JSON = wrongType('json')

function failed(reason: Failure, ...path: string[]): FailedMatch {
  return failedMatch([finding(reason, 'contract', path)])
}

/** Checks and writes the replies of one route. */
export class ReplyGuard {
  private readonly byStatus = new Map<number, Declared>()

  constructor(
    private readonly replies: ReadonlyMap<string, Node>,
    private readonly reports: boolean,
  ) {}

  check(exchange: Exchange, given: Given): Eventual<Decision> {
    const { status, payload, contentType } = given
    const declared = this.declaredFor(status)
    if (status === 304 || (!declared && (status < 200 || status > 299))) return undefined
    const { essence } = parseMediaType(contentType)
    const isText = typeof payload === 'string' && !given.isValue
    const isRaw = declared !== undefined && goesRaw(declared, payload, isText, essence)
    const isJsonText = isText && !isRaw && isJson(essence) && payload !== ''
    const value = isJsonText ? parseJson(payload) : payload
    const reading: Payload = { given, declared, essence, isRaw, value, mode: isJsonText ? 'json' : 'encode' }
    const match =
      attached.length === 0
        ? this.match(exchange, reading)
        : exchange.observe(
            'reply',
            declared?.node ?? ANYTHING,
            value,
            reading.mode,
            this.match.bind(this, exchange, reading),
          )
    if (match instanceof Pending) return after(match, this.decide.bind(this, exchange, reading))
    return this.decide(exchange, reading, match)
  }

  private match(exchange: Exchange, { given, declared, essence, isRaw, value, mode }: Payload): Eventual<AnyMatch> {
    if (!declared) return failed(builtIn('unexpected_status', { status: given.status }))
    if (isRaw) return this.matchRaw(exchange, declared, value, essence)
    if (value instanceof Failure || isBinary(value)) return failed(value instanceof Failure ? value : NOT_JSON)
    return encode(exchange, declared.node, value, mode)
  }

  private decide(exchange: Exchange, reading: Payload, match: AnyMatch): Eventual<Decision> {
    if (!match.valid) return this.whenBroken(exchange, reading, match)
    const { mediaTypes, write } = reading.declared as Declared
    return reading.isRaw
      ? asRaw(match.value, reading.given.contentType, mediaTypes)
      : asJson(match.value, reading.essence, write)
  }

  private whenBroken(exchange: Exchange, reading: Payload, broken: FailedMatch): Eventual<Decision> {
    const { given, declared, essence, isRaw, value, mode } = reading
    const fault = declared ? 'breaks its contract' : `is not declared (only ${[...this.replies.keys()].join(', ')})`
    reportBroken(exchange, broken, `the ${given.status} reply ${fault}`)
    const isOpaque = isRaw || isBinary(value)
    // Bytes cannot be trimmed, so they are let through only if they are not JSON.
    if (this.reports && isOpaque && !isJson(essence)) return undefined
    if (this.reports && !isOpaque && !(value instanceof Failure))
      return this.sendTrimmed(exchange, given, value, mode, broken)
    discard(given.payload)
    return { broken }
  }

  private matchRaw(
    exchange: Exchange,
    { node, mediaTypes }: Declared,
    payload: unknown,
    essence: string,
  ): Eventual<AnyMatch> {
    const fits = essence === '' || mediaTypes.some((type) => fitsMediaType(essence, type))
    return fits
      ? exchange.match(node, payload, 'encode')
      : failed(builtIn('not_allowed', { values: mediaTypes }), 'content-type')
  }

  /** Sends what can be sent of a broken reply. JSON that cannot be rid of undeclared keys is still replaced. */
  private sendTrimmed(
    exchange: Exchange,
    given: Given,
    value: unknown,
    mode: ReplyMode,
    broken: FailedMatch,
  ): Eventual<Decision> {
    const { essence } = parseMediaType(given.contentType)
    // An undeclared success most likely has the shape of a declared one.
    const node =
      this.declaredFor(given.status)?.node ?? [...this.replies].find(([status]) => status.startsWith('2'))?.[1]
    const reading = { mode, encode: (part: Node, each: unknown) => encode(exchange, part, each, mode) }
    const room = exchange.settings.maxDepth ?? DEFAULT_MAX_DEPTH
    return guarded<Decision>(
      () => waitFor(trim(node, value, reading, room), (wire) => asJson(wire, essence)),
      () => ({ broken }),
    )
  }

  private declaredFor(status: number): Declared | undefined {
    const known = this.byStatus.get(status)
    const node = known ? undefined : forStatus(this.replies, status)
    if (!node) return known
    const declared = { node, mediaTypes: rawTypesOf(node), write: jsonWriter(node) }
    this.byStatus.set(status, declared)
    return declared
  }
}

/** Whether a payload is for a `t.raw`. JSON text is only if that is the very media type declared. */
function goesRaw({ mediaTypes }: Declared, payload: unknown, isText: boolean, essence: string): boolean {
  if (mediaTypes.length === 0) return false
  return isText ? !isJson(essence) || mediaTypes.some((type) => fitsMediaType(essence, type)) : isBinary(payload)
}

/** What was parsed from JSON text is in its wire form, and is read before it is encoded. */
function encode(exchange: Exchange, node: Node, value: unknown, mode: ReplyMode): Eventual<AnyMatch> {
  const match = exchange.match(node, value, mode)
  return mode === 'encode'
    ? match
    : after(match, (read) => (read.valid ? exchange.match(node, read.value, 'encode') : read))
}

function asJson(wire: unknown, essence: string, write: Declared['write'] = JSON.stringify): Decision {
  if (wire === undefined) return { body: undefined, contentType: undefined }
  return {
    body: write(wire),
    contentType: essence.endsWith('+json') ? `${essence}; charset=utf-8` : JSON_TYPE,
  }
}

function asRaw(body: unknown, contentType: string | undefined, [declared = '']: readonly string[]): Decision {
  if (contentType !== undefined) return { body, contentType }
  if (declared.includes('*'))
    return { body, contentType: typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/octet-stream' }
  return {
    body,
    contentType: typeof body === 'string' && !/charset=/i.test(declared) ? `${declared}; charset=utf-8` : declared,
  }
}
