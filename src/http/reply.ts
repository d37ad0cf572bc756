import { builtIn, Failure, wrongType } from '../core/failure.js'
import { failedMatch, finding } from '../core/finding.js'
import type { AnyMatch, FailedMatch } from '../core/match.js'
import type { Node } from '../core/node.js'
import { after, type Eventual, guarded, waitFor } from '../core/pending.js'
import { DEFAULT_MAX_DEPTH } from '../core/run.js'
import { isBinary } from '../types/bodies.js'
import { parseJson } from '../types/json.js'
import { ANYTHING } from '../types/readers.js'
import { forStatus, rawsOf } from './contract.js'
import type { Exchange } from './exchange.js'
import { fitsMediaType, isJson, JSON_TYPE, parseMediaType } from './media-type.js'
import { reportBroken } from './refusal.js'
import { type ReplyMode, salvage } from './salvage.js'
import { discard } from './streams.js'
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

/** What to do with it: send a body in its place, or replace it with a 500. With no verdict it goes as it is. */
export type Verdict =
  | { readonly body: unknown; readonly contentType: string | undefined; readonly broken?: undefined }
  | { readonly broken: FailedMatch }
  | undefined

/** What is declared for one status. */
interface Declared {
  readonly node: Node
  readonly mediaTypes: readonly string[]
  readonly write: (wire: unknown) => string
}

const NOT_JSON = wrongType('json')

function failed(reason: Failure, ...path: string[]): FailedMatch {
  return failedMatch([finding(reason, 'contract', path)])
}

/** Checks and writes the replies of one route. */
export class ReplyGuard {
  private readonly byStatus = new Map<number, Declared | undefined>()

  constructor(
    private readonly replies: ReadonlyMap<string, Node>,
    private readonly reports: boolean,
  ) {}

  check(exchange: Exchange, given: Given): Eventual<Verdict> {
    const { status, payload, contentType } = given
    const declared = this.declaredFor(status)
    if (status === 304 || (!declared && (status < 200 || status > 299))) return undefined
    const { essence } = parseMediaType(contentType)
    const isText = typeof payload === 'string' && !given.isValue
    const isRaw = declared !== undefined && goesRaw(declared, payload, isText, essence)
    const isJsonText = isText && !isRaw && isJson(essence) && payload !== ''
    const value = isJsonText ? parseJson(payload) : payload
    const mode = isJsonText ? 'json' : 'encode'
    const work = (): Eventual<AnyMatch> => {
      if (!declared) return failed(builtIn('unexpected_status', { status }))
      if (isRaw) return this.matchRaw(exchange, declared, payload, essence)
      if (value instanceof Failure || isBinary(value)) return failed(value instanceof Failure ? value : NOT_JSON)
      return encode(exchange, declared.node, value, mode)
    }
    return after(exchange.observe('reply', declared?.node ?? ANYTHING, value, mode, work), (match) => {
      if (match.valid && isRaw) return asRaw(match.value, contentType, declared.mediaTypes)
      if (match.valid) return asJson(match.value, essence, declared?.write)
      const fault = declared ? 'breaks its contract' : `is not declared (only ${[...this.replies.keys()].join(', ')})`
      reportBroken(exchange, match, `the ${status} reply ${fault}`)
      // Bytes cannot be trimmed, so they are let through only if they are not JSON.
      if (this.reports && (isRaw || isBinary(value)) && !isJson(essence)) return undefined
      if (this.reports && !(isRaw || isBinary(value) || value instanceof Failure))
        return this.salvage(exchange, given, value, mode, match)
      discard(payload)
      return { broken: match }
    })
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
  private salvage(
    exchange: Exchange,
    given: Given,
    value: unknown,
    mode: ReplyMode,
    broken: FailedMatch,
  ): Eventual<Verdict> {
    const { essence } = parseMediaType(given.contentType)
    // An undeclared success most likely has the shape of a declared one.
    const node =
      this.declaredFor(given.status)?.node ?? [...this.replies].find(([status]) => status.startsWith('2'))?.[1]
    const reading = { mode, encode: (part: Node, each: unknown) => encode(exchange, part, each, mode) }
    const room = exchange.settings.maxDepth ?? DEFAULT_MAX_DEPTH
    return guarded<Verdict>(
      () => waitFor(salvage(node, value, reading, room), (wire) => asJson(wire, essence)),
      () => ({ broken }),
    )
  }

  private declaredFor(status: number): Declared | undefined {
    if (!this.byStatus.has(status)) {
      const node = forStatus(this.replies, status)
      this.byStatus.set(
        status,
        node && { node, mediaTypes: rawsOf(node).map(({ mediaType }) => mediaType), write: jsonWriter(node) },
      )
    }
    return this.byStatus.get(status)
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

function asJson(wire: unknown, essence: string, write: Declared['write'] = JSON.stringify): Verdict {
  if (wire === undefined) return { body: undefined, contentType: undefined }
  return {
    body: write(wire),
    contentType: essence.endsWith('+json') ? `${essence}; charset=utf-8` : JSON_TYPE,
  }
}

function asRaw(body: unknown, contentType: string | undefined, [declared = '']: readonly string[]): Verdict {
  if (contentType !== undefined) return { body, contentType }
  if (declared.includes('*'))
    return { body, contentType: typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/octet-stream' }
  return {
    body,
    contentType: typeof body === 'string' && !/charset=/i.test(declared) ? `${declared}; charset=utf-8` : declared,
  }
}
