// The rule for what a handler sends: it is encoded by its type, and a broken reply is logged, then replaced or reported.
import { Failure } from '../../engine/failure.js'
import type { AnyMatch, FailedMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual, guarded, Pending, waitFor } from '../../engine/pending.js'
import { DEFAULT_MAX_DEPTH } from '../../engine/run.js'
import { equal } from '../../engine/values.js'
import { decodeText } from '../../http/charset.js'
import { streamOf } from '../../http/contract.js'
import { isJson, parseMediaType } from '../../http/media-type.js'
import { attached } from '../../types/matching/instrument.js'
import { isBinary } from '../../types/opaque/bodies.js'
import { parseJson } from '../../types/opaque/json.js'
import { ANYTHING } from '../../types/opaque/open.js'
import type { Exchange } from '../exchange.js'
import { reportBroken } from '../refusal.js'
import { discard, isStream } from '../streams.js'
import { encodeWhatFits } from './best-effort.js'
import { type Content, faultIn, haveSameStrings, JSON_START, jsonBody, NO_BODY, type ReplyMode } from './content.js'
import type { Declared, DeclaredReplies } from './declared.js'
import { type Body, type Decision, type Outgoing, PASS } from './payload.js'

export class HandlerRule {
  constructor(
    private readonly replies: DeclaredReplies,
    /** Whether a broken reply is sent all the same. */
    private readonly reports: boolean,
  ) {}

  judge(exchange: Exchange, content: Content): Eventual<Decision> {
    const { outgoing, declared, value, mode } = content
    if (!declared && (outgoing.status < 200 || outgoing.status > 299)) return PASS
    if (outgoing.payload === undefined && declared && needsNoBody(exchange, outgoing.status)) return PASS
    const match =
      attached.length === 0
        ? matchContent(exchange, content)
        : exchange.observe('reply', declared?.node ?? ANYTHING, value, mode, matchContent.bind(null, exchange, content))
    if (match instanceof Pending) return after(match, this.decide.bind(this, exchange, content))
    return this.decide(exchange, content, match)
  }

  private decide(exchange: Exchange, content: Content, match: AnyMatch): Eventual<Decision> {
    if (match.valid) return content.isRaw ? rawBody(match.value, content) : encodedBody(match.value, content)
    const { status, payload } = content.outgoing
    const fault = content.declared
      ? 'breaks its contract'
      : `is not declared (only ${this.replies.statuses.join(', ')})`
    reportBroken(exchange, match, `the ${status} reply ${fault}`)
    const reported = this.reports ? this.report(exchange, content) : undefined
    return after(reported, (decision) => decision ?? replace(payload, match))
  }

  /** What can be sent of a broken reply. There is nothing for JSON that cannot be rid of its undeclared keys. */
  private report(exchange: Exchange, content: Content): Eventual<Decision | undefined> {
    const { outgoing, essence, isRaw, value, mode } = content
    if (value instanceof Failure) return undefined
    // Ready-made lines or events hold JSON that cannot be trimmed.
    if (streamOf(content.declared?.node) && !isRaw && (typeof value === 'string' || isBinary(value))) return undefined
    if (isStream(value)) {
      // A stream cannot be trimmed, so it leaves only if its content type says that it is not JSON.
      const label = essence || parseMediaType(exchange.getHeader('content-type') as string | undefined).essence
      return isJson(label) || (label === '' && !isRaw) ? undefined : PASS
    }
    const isBytes = ArrayBuffer.isView(value)
    if (!isBytes && typeof value !== 'string') return this.encodeLeniently(exchange, outgoing, value, mode)
    if (isBytes && isJson(essence)) return undefined
    // Text or bytes may be JSON, whatever their content type says.
    const held = jsonWithin(isBytes ? textIn(value) : value)
    if (held instanceof Failure) return essence === '' || isJson(essence) ? undefined : PASS
    return held === undefined ? PASS : this.encodeLeniently(exchange, outgoing, held, 'json')
  }

  private encodeLeniently(
    exchange: Exchange,
    { status, contentType }: Outgoing,
    value: unknown,
    mode: ReplyMode,
  ): Eventual<Decision | undefined> {
    const node = this.replies.get(status)?.node ?? this.replies.firstSuccess
    const encoder = { mode, encode: (part: Node, each: unknown) => encode(exchange, part, each, mode) }
    const room = exchange.settings.maxDepth ?? DEFAULT_MAX_DEPTH
    return guarded<Decision | undefined>(
      () =>
        waitFor(encodeWhatFits(node, value, encoder, room), (wire) =>
          wire === undefined ? NO_BODY : jsonBody(JSON.stringify(wire), contentType),
        ),
      () => undefined,
    )
  }
}

/** A redirect has no body, whatever `default` declares; nor has the answer to a HEAD whose handler gives the length. */
function needsNoBody(exchange: Exchange, status: number): boolean {
  if (status >= 300 && status <= 399) return exchange.getHeader('location') !== undefined
  return exchange.method === 'HEAD' && exchange.getHeader('content-length') !== undefined
}

function matchContent(exchange: Exchange, content: Content): Eventual<AnyMatch> {
  const { declared, value, mode, outgoing } = content
  return faultIn(content) ?? encode(exchange, (declared as Declared).node, value, mode, outgoing.payload as string)
}

/** What was parsed from JSON text is in its wire form, and is read before it is encoded. */
function encode(exchange: Exchange, node: Node, value: unknown, mode: ReplyMode, json?: string): Eventual<AnyMatch> {
  if (mode === 'encode') return exchange.match(node, value, mode)
  return after(exchange.match(node, value, mode, json), (read) =>
    read.valid ? exchange.match(node, read.value, 'encode') : read,
  )
}

function encodedBody(wire: unknown, { outgoing, declared, value, mode }: Content): Body {
  if (wire === undefined) return NO_BODY
  const text = (declared as Declared).write(wire)
  if (mode === 'encode') return jsonBody(text, outgoing.contentType, wire)
  // JSON text that encoding leaves as it is keeps its spacing, its order and all its digits.
  const given = outgoing.payload as string
  const isSame = given === text || (haveSameStrings(given, text) && equal(value, wire, Number.POSITIVE_INFINITY))
  return jsonBody(isSame ? given : text, outgoing.contentType)
}

export function rawBody(body: unknown, { outgoing, declared }: Pick<Content, 'outgoing' | 'declared'>): Body {
  const [mediaType = ''] = (declared as Declared).mediaTypes
  return { action: 'send', body, contentType: outgoing.contentType ?? defaultTypeFor(body, mediaType) }
}

function defaultTypeFor(body: unknown, declared: string): string {
  const isText = typeof body === 'string'
  if (declared.includes('*')) return isText ? 'text/plain; charset=utf-8' : 'application/octet-stream'
  return isText && !/charset=/i.test(declared) ? `${declared}; charset=utf-8` : declared
}

function replace(payload: unknown, broken: FailedMatch): Decision {
  discard(payload)
  return { action: 'replace', sender: 'handler', broken, status: 500 }
}

function textIn({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const text = decodeText(new Uint8Array(buffer, byteOffset, byteLength), undefined)
  return text instanceof Failure ? '' : text
}

/** The object or list that text holds; a failure if it only starts like one; or else nothing. */
function jsonWithin(text: string): unknown {
  if (!JSON_START.test(text)) return undefined
  const held = parseJson(text)
  return typeof held === 'string' ? jsonWithin(held) : held
}
